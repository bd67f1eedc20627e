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

from benchmarks.browser import (
    PATIENCE,
    click_mark,
    dashboard,
    draws,
    grab,
    launch,
    middle,
    nudge,
    settle,
    wait_for_draw,
)
from benchmarks.large_table import write_table
from benchmarks.release import RELEASE, checkout
from benchmarks.report import heading, row
from oobcore.sunspots import load_catalog
from oobcore.sunspots.catalog import data_folder

_LEVEL = "Coverage level"
_PAGES = {
    "Sunspots": ("/", "globe"),
    "Forecast": ("/forecast?date=2003-10-25", "disc"),
    "Your data, cyclones": ("/your_data", "ball"),
    "Your data, wind": ("/your_data?example=wind&shape=auto&blend=1", "ball"),
}
_SCRUBS = {
    "x in Simulations": ("/simulations", "scene", "Predictor x"),
    "x on the hyperboloid": ("/simulations?scenario=hyperboloid", "scene", "Predictor x"),
    "x in the cone": ("/simulations?scenario=spd-ai", "scene", "Predictor x"),
    "a in Anisotropy": ("/anisotropy?sweep_cycles=23&a=1", "on_spheroid", "Equatorial axis a"),
} | {f"the level, {name}": (*place, _LEVEL) for name, place in _PAGES.items()}
_FIRST_PICTURE = """before => document.querySelector('[data-name=provisional]')?.dataset.draws > 0
    || document.querySelector('[data-name=ball]')?.dataset.draws > before"""
# Like a hand, it does not wait for the page: each frame has a move, past one step or more.
_SWEEP = """async ([chart, x, y]) => {
  const box = document.querySelector(`[data-name=${chart}]`);
  const target = document.elementFromPoint(x, y), start = performance.now();
  const canvas = box.querySelector("canvas");
  const count = () => Number(canvas?.dataset.paints ?? box.dataset.frames ?? 0);
  const before = count();
  for (let k = 0; performance.now() < start + 3000; k++) {
    const place = {clientX: x - 10 * Math.abs(k % 20 - 10) + 10, clientY: y};
    const mouse = {bubbles: true, pointerId: 1, pointerType: "mouse", buttons: 1};
    target.dispatchEvent(new PointerEvent("pointermove", {...place, ...mouse}));
    await new Promise(requestAnimationFrame);
  }
  return (1000 * (count() - before)) / (performance.now() - start);
}"""
# From the input event to the animation frame after the next draw, by the browser's own clock.
_STOPWATCH = """chart => {
  window.taken = new Promise(resolve => {
    let start;
    const begin = event => (start ??= event.timeStamp);
    for (const kind of ["keydown", "pointerdown"])
      addEventListener(kind, begin, {capture: true, once: true});
    const stop = () => requestAnimationFrame(() => resolve(performance.now() - start));
    const box = document.querySelector(`[data-name=${chart}]`);
    new MutationObserver(stop).observe(box, {attributeFilter: ["data-draws", "data-frames"]});
  });
}"""


def _open(browser: Browser, address: str, chart: str = "globe") -> Page:
    page = browser.new_page(viewport={"width": 1440, "height": 1100 if "spd" in address else 900})
    page.goto(address)
    wait_for_draw(page, chart)
    return page


def _until_quiet(server: int) -> None:
    """Wait until the server has finished preparing the later pages."""
    process = psutil.Process(server)
    calm = 0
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


def _rate(page: Page, chart: str, x: float, y: float) -> float:
    """The frames that a chart draws in a second, while the pressed mouse moves to and fro."""
    rate = page.evaluate(_SWEEP, [chart, x, y])
    page.mouse.up()
    return float(rate)


def _drag(page: Page, chart: str) -> float:
    settle(page)
    x, y = middle(page, chart)
    page.mouse.move(x, y)
    page.mouse.down()
    if page.locator(f"[data-name={chart}] .oob-globe").count():
        return _rate(page, chart, x, y)
    return float("nan")  # a WebGL scene does not count its frames


def _scrub(browser: Browser, address: str, chart: str, slider: str) -> float:
    page = _open(browser, address, chart)
    settle(page)
    time.sleep(1)
    rate = _rate(page, chart, *grab(page, slider))
    page.close()
    return rate


def _large_upload(browser: Browser, address: str) -> float:
    """The seconds from choosing a file of 50,000 rows to its first picture."""
    page = _open(browser, f"{address}/your_data?example=numbers", "ball")
    settle(page)
    with tempfile.TemporaryDirectory() as folder:
        write_table(path := Path(folder, "simulated.csv"), 1)
        before = draws(page, "ball")
        start = time.perf_counter()
        page.locator("input[type=file]").first.set_input_files(path)
        page.wait_for_function(_FIRST_PICTURE, arg=before, timeout=PATIENCE)
        seconds = time.perf_counter() - start
    page.close()
    return seconds


def _click_on_map(page: Page, k: int) -> None:
    if page.locator("[data-name=map] canvas").count():
        click_mark(page, "map", 7 * k)
    else:  # the release draws it with Plotly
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


def _interactions(browser: Browser, folder: Path) -> dict[str, float]:
    found = {}
    with dashboard(cwd=folder) as (address, server):
        page = _open(browser, f"{address}/?shape=spheroid&panel=map")
        wait_for_draw(page, "map")
        _until_quiet(server)
        page.set_viewport_size({"width": 1440, "height": 1400})
        clicks: list[Callable[[], None]] = [partial(_click_on_map, page, k) for k in range(3)]
        found["A click on a group, s"] = _to_frame(page, clicks)
        page.close()
        for name, (path, chart) in _PAGES.items():
            page = _open(browser, address + path, chart)
            presses: list[Callable[[], None]] = [partial(nudge, page, _LEVEL)] * 3
            found[f"A key press on the level, {name}, s"] = _to_frame(page, presses, chart)
            page.close()
        for name, (path, chart, slider) in _SCRUBS.items():
            found[f"Scrubbing {name}, frames a second"] = _scrub(
                browser, address + path, chart, slider
            )
        for name in ("x in Simulations", "x on the hyperboloid", "x in the cone"):
            page = _open(browser, address + _SCRUBS[name][0], "scene")
            page.locator("[data-name=scene]").scroll_into_view_if_needed()
            thing = name.split()[-1].replace("Simulations", "globe")
            found[f"Turning the {thing}, frames a second"] = _drag(page, "scene")
            page.close()
        found["First picture of a table of 50,000 rows, s"] = _large_upload(browser, address)
    return found


def _starts(browser: Browser, folder: Path) -> dict[str, float]:
    warm = float(np.median([_start(browser, folder) for _ in range(3)]))
    with tempfile.TemporaryDirectory() as empty:
        caches = dict.fromkeys(("OOBCORE_CACHE", "UV_CACHE_DIR", "PIP_CACHE_DIR"), empty)
        command = "sh", "-c", 'exec make run ARGS="$*"', "sh"
        fresh = _start(browser, folder, *command, OOBCORE_DATA=str(data_folder()), **caches)
    return {"Warm start, s": warm, "`make run` in a fresh clone, s": fresh}


def main() -> None:
    load_catalog()
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    with sync_playwright() as playwright:
        browser = launch(playwright)
        columns = []
        for commit in ("HEAD", RELEASE):
            with checkout(commit) as folder:
                columns.append(_interactions(browser, folder) | _starts(browser, folder))
        heading("To the drawn frame", "", "Now", "Release")
        for name in columns[0]:
            row(name, *(f"{column[name]:.3g}" for column in columns))
