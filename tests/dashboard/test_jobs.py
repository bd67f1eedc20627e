"""Fits are shared, outlast a page's run, and stop when nobody waits for them."""

import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from oobcore.dashboard import jobs
from oobcore.dashboard.caching import cached
from oobcore.runtime.threads import in_slices, report_progress, reporting, stage


class RunEnded(Exception):
    pass


def leave(*_):
    raise RunEnded


def test_a_job_outlasts_the_run_that_began_it(monkeypatch):
    monkeypatch.setattr(jobs, "_GRACE", 600)
    calls = []
    may_end = threading.Event()

    @cached(1)
    def fit(x):
        calls.append(x)
        while not may_end.wait(0.01):
            report_progress("Fitting", 1, 2)
        return 2 * x

    with reporting(leave), pytest.raises(RunEnded):
        fit(4)
    assert not fit.has(4)
    with reporting(lambda *report: report == ("Fitting", 1, 2) and may_end.set()):
        assert fit(4) == 8
    assert calls == [4]
    assert fit.has(4)


def test_a_job_that_nobody_waits_for_stops_even_within_nested_threads(monkeypatch):
    monkeypatch.setattr(jobs, "_GRACE", 0.3)
    stopped = threading.Event()

    def fold(_):
        try:
            in_slices(lambda _: time.sleep(0.01), 10**6, 1, 1)
        finally:
            stopped.set()

    with reporting(leave), pytest.raises(RunEnded):
        jobs.result_of("endless", lambda: in_slices(fold, 2, 1, 1))
    assert stopped.wait(60)


def test_visitors_share_one_job_and_its_error():
    calls = []
    all_waiting = threading.Barrier(4)

    @cached(1)
    def fit():
        calls.append(1)
        all_waiting.wait(60)
        raise ValueError("too few rows")

    def visit(_):
        waits = [all_waiting.wait]
        with (
            reporting(lambda *_: waits and waits.pop()(60)),
            pytest.raises(ValueError, match="few"),
        ):
            fit()

    with ThreadPoolExecutor(3) as pool:
        list(pool.map(visit, range(3)))
    assert calls == [1]


def test_a_stage_names_its_place_before_its_tasks():
    reports = []
    with reporting(lambda *report: reports.append(report)), stage("survival", 2, 5):
        report_progress("Growing trees", 3, 60)
    assert reports[-1] == ("Step 2 of 5, survival. Growing trees", 3, 60)
