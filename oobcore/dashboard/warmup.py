"""Loading first what the first page needs, and behind it what the later ones do.

The library is imported inside the functions, because the server starts before it is loaded.
"""

import atexit
import contextlib
import gc
import os
import subprocess
import sys
import threading
from collections.abc import Iterator

from oobcore.dashboard.heap import share_one_heap
from oobcore.dashboard.readiness import (
    FIRST_START,
    compiling,
    first_page_done,
    imported,
    is_first_start,
    ready_marker,
    wait_for_pause,
)

_PATIENCE = 20  # seconds to wait for a first visitor
_started = threading.Lock()


def _flat_forest() -> None:
    from oobcore import MetricForest

    X = [[float(k)] for k in range(12)]
    MetricForest(n_estimators=40, random_state=0).fit(X, X)


def _spheroid() -> None:
    from oobcore.spaces import Sphere, Spheroid

    space = Spheroid(0.5, 1)
    points = [[1, 0, 0], [0, 1, 0]]
    Sphere(2).distance(*points)
    space.volume(points[0], space.distance(*points) / 9)
    space.boundary(points[0], 0.1)


def _other_kernels() -> None:
    """The paper's forest first, since the first page compares with it."""
    import numpy as np

    from oobcore import MetricForest
    from oobcore.spaces import SPD, Hyperboloid, Sphere, from_lonlat

    points = from_lonlat(range(12), 0)
    forest = MetricForest(None, [Sphere(2)], n_estimators=40, random_state=0)
    forest.fit(points, points).weights(points)
    Sphere(2).medoid(points), Sphere(2).mean(points), Sphere(1).mean([[1, 0]])
    Hyperboloid(2).log([1, 0, 0], [1, 0, 0])
    SPD(3).log(np.eye(3), np.eye(3))
    for space in (Hyperboloid(2), SPD(2), SPD(3)):
        space.geometry()


def _in_background(task: str) -> "subprocess.Popen[bytes]":
    quiet = subprocess.DEVNULL
    process = subprocess.Popen([sys.executable, "-m", __name__, task], stdout=quiet, stderr=quiet)
    atexit.register(process.kill)
    return process


def _later_pages() -> None:
    """Each step waits for a pause, so that it does not slow the page that is being used."""
    from oobcore.dashboard.forecast import issue
    from oobcore.dashboard.your_data import fits

    wait_for_pause()
    models = _in_background("tracks")
    fits.prepare_default()
    models.wait()
    wait_for_pause()
    issue.prepare_default()


@contextlib.contextmanager
def _importing() -> Iterator[None]:
    gc.disable()  # what imports create stays for good, so searching it for garbage is wasted
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()
        imported.set()


def warm_up(serving: bool = False) -> None:
    """Numba compiles one function at a time, so on a first start a second process takes a share."""
    helper = None
    with contextlib.ExitStack() as held:
        with _importing():
            if is_first_start():
                print(FIRST_START, flush=True)
                held.enter_context(compiling)
                helper = _in_background("kernels")
            from oobcore.dashboard.sunspots import answer  # noqa: F401
        _flat_forest()
        _spheroid()
    if helper:
        helper.wait()
    if serving:
        first_page_done.wait(_PATIENCE)
    _other_kernels()
    with contextlib.suppress(OSError):
        ready_marker().touch()
    if serving and os.environ.get("OOBCORE_PREPARE") != "no":
        _later_pages()


def start() -> None:
    """Begin to warm a server up, once. `oobcore` does so at its start, and a page otherwise."""
    if _started.acquire(blocking=False):
        share_one_heap()
        threading.Thread(target=warm_up, args=(True,), daemon=True).start()


if __name__ == "__main__" and sys.argv[1] == "tracks":
    from oobcore.dashboard.forecast import issue

    if sys.platform != "win32":
        os.nice(19)  # nobody is waiting for this yet
    issue.prepare_default()  # this leaves the Forecast page's models in the cache on disk
elif __name__ == "__main__":
    from oobcore.sunspots import load_catalog

    with contextlib.suppress(OSError, ValueError):  # the page reports these
        load_catalog()
    _spheroid()
    _other_kernels()
