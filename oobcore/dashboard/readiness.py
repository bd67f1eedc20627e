"""What the server and the pages know of each other's progress. It imports nothing heavy."""

import contextlib
import threading
import time
from collections.abc import Iterator
from pathlib import Path

from oobcore.runtime.kernel_cache import kernel_folder

FIRST_START = "First start: compiling for this computer. That takes about half a minute, once."
imported, first_page_done = threading.Event(), threading.Event()
compiling = threading.Lock()  # held on a first start, until the first page has its kernels
_runs: set[int] = set()
_last_run = 0.0
_PAUSE = 3  # seconds without a page run


@contextlib.contextmanager
def page_run() -> Iterator[None]:
    """Mark a page as running, so that work for later pages holds back."""
    global _last_run
    _runs.add(threading.get_ident())
    try:
        yield
    finally:
        _runs.discard(threading.get_ident())
        _last_run = time.monotonic()
    first_page_done.set()


def ready_marker() -> Path:
    return kernel_folder() / "ready"


def is_first_start() -> bool:
    return not ready_marker().exists()


def wait_for_pause() -> None:
    while _runs or time.monotonic() < _last_run + _PAUSE:
        time.sleep(0.2)
