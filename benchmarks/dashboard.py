"""How long the dashboard takes on cycle 23 of the real catalogue, and how it bears ten visitors."""

import tempfile
import time
from collections.abc import Callable
from functools import partial
from typing import Any
from unittest.mock import patch

import numpy as np
import psutil
from playwright.sync_api import Browser, Page, sync_playwright
from streamlit.testing.v1 import AppTest

from benchmarks.browser import dashboard, draws, launch, nudge, settle, wait_for_draw
from benchmarks.report import heading, row
from benchmarks.speed import timed
from oobcore.dashboard import _shell
from oobcore.paths import APP
from oobcore.sunspots import load_catalog
from oobcore.sunspots.catalog import data_folder

_MODELS = {"drift": "Drift", "position": "Paper"}
_CYCLES = (22, 21, 20)


def _server_side(kind: str) -> list[float]:
    """Whole script runs, figures encoded, with no browser to share the cores."""
    app = AppTest.from_file(APP / "app.py", default_timeout=300)
    navigate = _shell.navigate

    def run() -> float:
        seconds = []
        with patch.object(_shell, "navigate", lambda: seconds.append(timed(navigate))):
            app.run()
        assert not app.exception and not app.error and app.dataframe
        return seconds[0]

    def median(widget: Callable[[], Any], values: Any) -> float:
        return float(np.median([widget().set_value(value) and run() for value in values]))

    app.query_params.update(kind=kind, shape="spheroid")
    run()
    times = [
        median(lambda: app.slider("level"), range(81, 90)),
        median(lambda: app.slider("a"), (0.45, 0.4, 0.35, 0.3, 0.25)),
        median(lambda: app.multiselect("cycles"), [[cycle] for cycle in _CYCLES]),
    ]
    app = AppTest.from_file(APP / "app.py", default_timeout=300).switch_page("pages/anisotropy.py")
    app.query_params.update(sweep_kind=kind, sweep_cycles="23", seed="1")
    return [*times, run()]


def _open(browser: Browser, address: str, chart: str = "globe") -> Page:
    page = browser.new_page(viewport={"width": 1440, "height": 900})
    page.goto(address)
    wait_for_draw(page, chart)
    return page


def _to_frame(page: Page, act: Callable[[], None]) -> float:
    settle(page)
    time.sleep(0.5)
    before, start = draws(page, "globe"), time.perf_counter()
    act()
    wait_for_draw(page, "globe", before)
    page.evaluate("() => new Promise(requestAnimationFrame)")
    return time.perf_counter() - start


def _swap_cycle(page: Page, cycle: int) -> float:
    box = page.get_by_role("combobox", name="Solar cycles")
    box.press("Backspace")
    page.get_by_text("0 groups are left").wait_for()
    box.fill(str(cycle))
    start = time.perf_counter()
    page.get_by_role("option", name=str(cycle), exact=True).click()
    wait_for_draw(page, "globe")
    seconds = time.perf_counter() - start
    box.press("Escape")
    settle(page)
    return seconds


def _in_browser(browser: Browser, address: str, kind: str) -> list[float]:
    page = _open(browser, f"{address}/?kind={kind}&shape=spheroid")
    times = [
        float(np.median([_to_frame(page, partial(nudge, page, name)) for _ in range(5)]))
        for name in ("Coverage level", "Equatorial axis a")
    ]
    times.append(float(np.median([_swap_cycle(page, cycle) for cycle in _CYCLES])))
    page.close()
    start = time.perf_counter()
    page = _open(
        browser, f"{address}/anisotropy?sweep_kind={kind}&sweep_cycles=23&seed=1", "area_change"
    )
    times.append(time.perf_counter() - start)
    page.close()
    return times


def _start(browser: Browser, **environment: str) -> float:
    start = time.perf_counter()
    with dashboard(**environment) as (address, _):  # type: ignore[arg-type]
        page = _open(browser, address, "close_up")
        seconds = time.perf_counter() - start
        page.close()
    return seconds


def _crowd(browser: Browser) -> None:
    heading(
        "Ten sessions at once, each with a new seed every round (workqueue layer)",
        "Round",
        "Failed",
        "Server MB",
    )
    with dashboard(NUMBA_THREADING_LAYER="workqueue") as (address, server):
        pages = [browser.new_page(viewport={"width": 800, "height": 500}) for _ in range(10)]
        for turn in range(1, 8):
            for k, page in enumerate(pages):
                page.goto(
                    f"{address}/?kind={list(_MODELS)[k % 2]}&seed={10 * turn + k}",
                    wait_until="commit",
                )
            for page in pages:
                wait_for_draw(page, "close_up")
                settle(page)
            failed = sum(
                page.locator("[data-testid=stException], [data-testid=stAlertContentError]").count()
                for page in pages
            )
            row(turn, failed, round(psutil.Process(server).memory_info().rss / 1e6))
        for page in pages:
            page.close()


def main() -> None:
    load_catalog()
    heading(
        "Seconds to answer",
        "Model",
        "Measured",
        "New level",
        "New a",
        "New cycle",
        "13-value sweep",
    )
    for kind, name in _MODELS.items():
        row(name, "Server", *(f"{seconds:.2f}" for seconds in _server_side(kind)))
    with sync_playwright() as playwright:
        browser = launch(playwright)
        with dashboard() as (address, _):
            for kind, name in _MODELS.items():
                row(
                    name,
                    "To the drawn frame",
                    *(f"{seconds:.2f}" for seconds in _in_browser(browser, address, kind)),
                )
        heading("Seconds from the command to the first ball", "Start", "Seconds")
        row("Warm", f"{np.median([_start(browser) for _ in range(3)]):.1f}")
        with tempfile.TemporaryDirectory() as empty:
            row(
                "First ever",
                f"{_start(browser, OOBCORE_CACHE=empty, OOBCORE_DATA=str(data_folder())):.1f}",
            )
        _crowd(browser)
