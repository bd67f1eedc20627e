"""How soon the dashboard draws, beside the last release, on cycle 23 of the real catalogue.

The last row installs from the package index, as a new user does.
"""

import os
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import psutil
from playwright.sync_api import Browser, Page, sync_playwright

from benchmarks.browser import dashboard, draws, grab, launch, middle, nudge, settle, wait_for_draw
from benchmarks.release import RELEASE, checkout
from benchmarks.report import heading, row
from oobcore.sunspots import load_catalog
from oobcore.sunspots.catalog import data_folder

_MODELS = ("drift", "position")
_TARGETS = {
    "New level, s": 0.35,
    "A click on a group, s": 0.35,
    "New a, s": 0.5,
    "Dragging the globe, frames a second": 20,
    "Scrubbing x in Simulations, frames a second": 20,
    "Scrubbing the lesson's point, frames a second": 20,
    "Scrubbing a in Anisotropy, frames a second": 20,
    "A warm forecast at a new level, s": 2,
    "Warm start, s": 5,
    "`make run` in a fresh clone, s": 60,
}
_FRAME = "() => new Promise(requestAnimationFrame)"
# From the input event to the animation frame after the next draw, by the browser's own clock.
_STOPWATCH = """chart => {
  window.taken = new Promise(resolve => {
    let start;
    const begin = event => (start ??= event.timeStamp);
    for (const kind of ["keydown", "pointerdown"])
      addEventListener(kind, begin, {capture: true, once: true});
    const stop = () => requestAnimationFrame(() => resolve(performance.now() - start));
    const box = document.querySelector(`[data-name=${chart}]`);
    new MutationObserver(stop).observe(box, {attributeFilter: ["data-draws"]});
  });
}"""


def _open(browser: Browser, address: str, chart: str = "globe") -> Page:
    page = browser.new_page(viewport={"width": 1440, "height": 900})
    page.goto(address)
    wait_for_draw(page, chart)
    return page


def _until_quiet(server: int) -> None:
    """Wait until the server has finished preparing the later pages."""
    process, calm = psutil.Process(server), 0
    while calm < 5:
        busy = process.cpu_percent(1) > 10 or any(
            c.status() != psutil.STATUS_ZOMBIE for c in process.children()
        )
        calm = 0 if busy else calm + 1


def _to_frame(page: Page, acts: list[Callable[[], None]], chart: str = "globe") -> float:
    seconds = []
    for act in acts:
        settle(page)
        time.sleep(1)
        page.evaluate(_STOPWATCH, chart)
        act()
        seconds.append(page.evaluate("() => window.taken") / 1000)
    return float(np.median(seconds))


def _sweep(page: Page, x: float, y: float, reach: float, wait: bool) -> tuple[int, float]:
    """Move to and fro for three seconds. To count frames by moves, `wait` for one after each."""
    start, moves = time.perf_counter(), 0
    while time.perf_counter() < start + 3:
        moves += 1
        page.mouse.move(x + reach * (abs(moves % 20 - 10) / 5 - 1), y)
        if wait:
            page.evaluate(_FRAME)
    return moves, time.perf_counter() - start


def _drag(page: Page) -> float:
    settle(page)
    x, y = middle(page, "globe")
    page.mouse.move(x, y)
    page.mouse.down()
    moves, seconds = _sweep(page, x, y, 100, True)
    page.mouse.up()
    return moves / seconds


def _scrub(browser: Browser, address: str, chart: str, slider: str) -> float:
    page = _open(browser, address, chart)
    settle(page)
    before = draws(page, chart)
    # Each move passes at least one of the slider's steps, and the chart counts its own frames.
    _, seconds = _sweep(page, *grab(page, slider), 75, False)
    shown = (
        int(page.locator(f"[data-name={chart}]").get_attribute("data-frames") or 0)
        + draws(page, chart)
        - before
    )
    page.close()
    return shown / seconds


def _click_on_map(page: Page, k: int) -> None:
    markers = page.locator("[data-name=map] .scatterlayer .trace", has=page.locator(".point"))
    markers.nth(1).locator(".point").nth(7 * k).click(force=True)


def _start(browser: Browser, folder: Path, *command: str, **environment: str) -> float:
    start = time.perf_counter()
    with dashboard(command or (sys.executable, "-m", "oobcore"), folder, None, **environment) as (
        address,
        _,
    ):
        page = _open(browser, address, "close_up")
        seconds = time.perf_counter() - start
        page.close()
    return seconds


def _measure(browser: Browser, folder: Path) -> list[float]:
    with dashboard(cwd=folder) as (address, server):
        page = _open(browser, f"{address}/?shape=spheroid")
        _until_quiet(server)
        level, a = (
            _to_frame(page, [partial(nudge, page, name)] * 5)
            for name in ("Coverage level", "Equatorial axis a")
        )
        drag = _drag(page)
        page.set_viewport_size({"width": 1440, "height": 1400})
        click = _to_frame(page, [partial(_click_on_map, page, k) for k in range(5)])
        page.close()
        scrubs = [
            _scrub(browser, address + path, chart, slider)
            for path, chart, slider in (
                ("/simulations", "scene", "Predictor x"),
                ("/how_it_works?step=4", "lesson", "The point x"),
                ("/anisotropy?sweep_cycles=23&a=1", "on_spheroid", "Equatorial axis a"),
            )
        ]
        forecast = np.nan
        if (folder / "pages" / "forecast.py").exists():
            page = _open(browser, f"{address}/forecast?date=2003-10-25", "disc")
            forecast = _to_frame(page, [partial(nudge, page, "Coverage level")] * 3, "disc")
            page.close()
    warm = float(np.median([_start(browser, folder) for _ in range(3)]))
    with tempfile.TemporaryDirectory() as empty:
        caches = dict.fromkeys(("OOBCORE_CACHE", "UV_CACHE_DIR", "PIP_CACHE_DIR"), empty)
        fresh = _start(
            browser,
            folder,
            "sh",
            "-c",
            'exec make run ARGS="$*"',
            "sh",
            OOBCORE_DATA=str(data_folder()),
            **caches,
        )
    return [level, click, a, drag, *scrubs, forecast, warm, fresh]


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
                    f"{address}/?kind={_MODELS[k % 2]}&seed={10 * turn + k}",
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
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    with sync_playwright() as playwright:
        browser, columns = launch(playwright), []
        for commit in ("HEAD", RELEASE):
            with checkout(commit) as folder:
                columns.append(_measure(browser, folder))
        heading("To the drawn frame", "", "Now", "Release", "Target")
        for (name, target), *values in zip(_TARGETS.items(), *columns, strict=True):
            met = values[0] >= target if "frames" in name else values[0] <= target
            row(
                name,
                *("" if np.isnan(v) else f"{v:.3g}" for v in values),
                f"{target}, {'met' if met else '**missed**'}",
            )
        _crowd(browser)
