"""Having the kernels and the catalogue ready before the first page asks for them."""

import atexit
import contextlib
import gc
import subprocess
import sys
from pathlib import Path

import numpy as np

from oobcore import MetricForest
from oobcore.jit import kernel_folder
from oobcore.spaces import SPD, Hyperboloid, Sphere, Spheroid
from oobcore.sunspots import load_catalog


def _marker() -> Path:
    return Path(kernel_folder()) / "ready"


def is_first_start() -> bool:
    return not _marker().exists()


def _load_geometry() -> None:
    space, points = Spheroid(0.5, 1), np.eye(3)
    space.volume(space.medoid(points), space.distance(*points[:2]) / 9)
    space.boundary(points[0], 0.1)
    Sphere(2).distance(*points[:2])


def _load_forest() -> None:
    X = np.arange(12.0)[:, None]
    MetricForest(n_estimators=40, random_state=0).fit(X, X).weights(X)


def warm_up() -> None:
    """Numba compiles one function at a time, so on a first start a second process takes a share."""
    if is_first_start():
        print(
            "First start: compiling the kernels, which takes about half a minute, once.", flush=True
        )
        quiet = subprocess.DEVNULL
        atexit.register(
            subprocess.Popen([sys.executable, "-m", __name__], stdout=quiet, stderr=quiet).kill
        )
    _load_forest()
    _load_geometry()
    with contextlib.suppress(OSError):
        _marker().touch()
    gc.freeze()  # what is loaded by now stays for good, and need not be searched for garbage


if __name__ == "__main__":
    with contextlib.suppress(OSError, ValueError):  # the page reports these
        load_catalog()
    _load_geometry()
    Sphere(2).mean(np.eye(3))
    for later in (Hyperboloid(2), SPD(2)):
        later.geometry()
