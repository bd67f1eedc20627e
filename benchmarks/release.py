"""The last release, checked out beside this code so that both can be timed in one run."""

import io
import pickle
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

RELEASE = "f234288"
ROOT = Path(__file__).parents[1]
_FIT = """
import pickle, sys, time, warnings
from oobcore import MetricForest, spaces
warnings.simplefilter("ignore")
(name, size), settings, X, y = pickle.load(sys.stdin.buffer)
space = getattr(spaces, name)(size)
MetricForest(space, **settings).fit(X[:12], y[:12])
start = time.perf_counter()
MetricForest(space, random_state=0, **settings).fit(X, y)
print(time.perf_counter() - start)
"""


@contextmanager
def checkout(commit: str = RELEASE) -> Iterator[Path]:
    archive = subprocess.check_output(["git", "archive", commit], cwd=ROOT)
    with (
        tempfile.TemporaryDirectory() as folder,
        tarfile.open(fileobj=io.BytesIO(archive)) as files,
    ):
        files.extractall(folder, filter="data")
        yield Path(folder)


def fit_seconds(
    folder: Path, space: tuple[str, int], settings: dict[str, Any], X: Any, y: Any
) -> float:
    """Time one fit by the code in `folder`, in a process of its own with warm kernels."""
    task = pickle.dumps((space, settings, X, y))
    return float(subprocess.check_output([sys.executable, "-c", _FIT], cwd=folder, input=task))
