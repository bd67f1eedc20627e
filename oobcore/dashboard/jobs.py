"""Work that runs on a thread of its own, for as long as some page waits for it.

Streamlit ends a page's run when a control changes. If the next run needs the same result, as after
a change of level, the work goes on. If no run asks for it any more, it stops at its next report of
progress. Visitors who need the same result share one job.
"""

import threading
import time
from collections.abc import Callable, Hashable
from concurrent.futures import CancelledError, Future, wait
from contextlib import suppress
from contextvars import copy_context
from typing import Any

from oobcore.runtime.threads import report_progress, reporting

DONE = "Done"  # the task of the last report
_POLL = 0.1  # seconds
_GRACE = 5.0  # seconds without a waiting page, in which the next run may still come
_jobs: dict[Hashable, "_Job"] = {}
_lock = threading.Lock()


class _Job:
    def __init__(self, key: Hashable, work: Callable[[], Any]) -> None:
        self.future: Future[Any] = Future()
        self.progress = "Working", 0, 0
        self.last_asked = time.monotonic()
        run = copy_context().run
        threading.Thread(target=run, args=(self._run, key, work), daemon=True).start()

    def _run(self, key: Hashable, work: Callable[[], Any]) -> None:
        settle: Callable[[Any], None] = self.future.set_result
        try:
            with reporting(self._advance):
                outcome = work()
        except BaseException as error:
            settle = self.future.set_exception
            outcome = error
        with _lock:
            del _jobs[key]
        settle(outcome)

    def _advance(self, task: str, done: int, total: int) -> None:
        self.progress = task, done, total
        if time.monotonic() > self.last_asked + _GRACE:
            raise CancelledError


def result_of(key: Hashable, work: Callable[[], Any]) -> Any:
    """Start `work`, or join the job of that `key`, and report its progress until it ends."""
    while True:
        with _lock:
            job = _jobs[key] = _jobs.get(key) or _Job(key, work)
        while not wait([job.future], _POLL).done:
            job.last_asked = time.monotonic()
            report_progress(*job.progress)
        report_progress(DONE, 1, 1)
        with suppress(CancelledError):  # it was stopping as we came
            return job.future.result()
