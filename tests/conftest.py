"""Fixtures for data that is not ours to ship, and for running the command."""

import os
import subprocess
import sys
import warnings
from pathlib import Path

import numpy as np
import pytest
from hypothesis import HealthCheck, settings
from sklearn.base import BaseEstimator
from threadpoolctl import threadpool_limits

from oobcore.sunspots import load_catalog, select_groups, simulate_catalog
from oobcore.sunspots.catalog import catalog_is_present, data_folder

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=60,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")
# The tests run on every core already, and idle BLAS threads would spin.
os.environ["OPENBLAS_NUM_THREADS"] = os.environ["OMP_NUM_THREADS"] = "1"
threadpool_limits(1)


@pytest.fixture(scope="session")
def real():
    if not catalog_is_present():
        pytest.skip("needs the real catalogue: run `oobcore fetch`, or set OOBCORE_DATA")
    return load_catalog()


@pytest.fixture(scope="session")
def samples():
    folder = Path(os.environ.get("OOBCORE_SAMPLES") or data_folder().parent / "catalogs")
    if not (folder / "srs").is_dir():
        pytest.skip(
            "needs real files in each format: set OOBCORE_SAMPLES (see docs/contributing.md)"
        )
    return folder


@pytest.fixture(scope="session")
def simulated():
    return simulate_catalog()


@pytest.fixture(scope="session")
def groups(simulated):
    return select_groups(simulated, [23])


@pytest.fixture
def command(monkeypatch, capsys):
    """Run `oobcore` in this process.

    Returns (the exit message or status, standard output and error).
    """
    from oobcore.cli import main

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["oobcore", *map(str, arguments)])
        with pytest.raises(SystemExit) as stop, warnings.catch_warnings(action="always"):
            main()
        return stop.value.code, "".join(capsys.readouterr())

    return run


@pytest.fixture
def spawn():
    """Start Python processes that end with the test."""
    processes = []

    def start(*arguments):
        quiet = subprocess.DEVNULL
        processes.append(
            subprocess.Popen([sys.executable, *map(str, arguments)], stdout=quiet, stderr=quiet)
        )
        return processes[-1]

    yield start
    for process in processes:
        process.kill()
        process.wait()


@pytest.fixture(autouse=True)
def seeded():
    """Models with `random_state=None` draw from NumPy's global generator."""
    np.random.seed(0)  # noqa: NPY002


@pytest.fixture(autouse=True)
def no_shared_model_is_fitted(request):
    """A model that outlives its test, once fitted, would make later tests depend on their order."""
    shared = [*vars(request.module).values()]
    shared += getattr(getattr(request.node, "callspec", None), "params", {}).values()
    shared += [model for value in shared if type(value) is dict for model in value.values()]
    models = [(model, set(vars(model))) for model in shared if isinstance(model, BaseEstimator)]
    yield
    assert [model for model, names in models if set(vars(model)) != names] == [], "fit a clone"
