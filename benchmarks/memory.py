"""The dashboard's peak memory on Linux: with ten visitors, and with the largest tables it takes."""

import re
import tempfile
import time
from pathlib import Path

from playwright.sync_api import Browser, Page, sync_playwright

from benchmarks.browser import dashboard, file_box, launch, settle, wait_for_draw
from benchmarks.large_table import write_table
from benchmarks.report import heading, row

_CROWD = (
    "/your_data?example=cyclones&shape=auto&blend=1",
    "/your_data?example=wind&shape=density&blend=1",
    "/your_data?example=ages&shape=ellipsoid&blend=1",
    "/your_data?example=stocks&shape=auto&blend=1",
    "/?kind=drift",
)
_PATIENCE = 900_000  # milliseconds; ten fits share the cores


def peak_megabytes(process: int) -> int:
    status = Path(f"/proc/{process}/status").read_text()
    return round(int(re.findall(r"VmHWM:\s*(\d+)", status)[0]) * 1024 / 1e6)


def _errors(page: Page) -> int:
    return page.locator("[data-testid=stException], [data-testid=stAlertContentError]").count()


def _crowd(browser: Browser) -> None:
    title = "Ten visitors at once, each with a new seed every round"
    heading(title, "Round", "Errors", "Seconds until all are drawn", "Peak MB")
    with dashboard(NUMBA_THREADING_LAYER="workqueue") as (address, server):
        pages = [browser.new_page(viewport={"width": 800, "height": 500}) for _ in range(10)]
        visits = list(zip(pages, _CROWD * 2, strict=True))
        for turn in range(1, 4):
            start = time.perf_counter()
            for k, (page, path) in enumerate(visits):
                page.goto(f"{address}{path}&seed={10 * turn + k}", wait_until="commit")
            for page, path in visits:
                wait_for_draw(page, "ball" if "your_data" in path else "close_up", 0, _PATIENCE)
            seconds = time.perf_counter() - start
            for page in pages:
                settle(page)
            row(turn, sum(map(_errors, pages)), round(seconds), peak_megabytes(server))
        for page in pages:
            page.close()


def _largest_table(browser: Browser, rows: int, columns: int) -> None:
    with dashboard() as (address, server), tempfile.TemporaryDirectory() as folder:
        write_table(path := Path(folder, "simulated.csv"), 1, rows, columns=columns)
        page = browser.new_page()
        page.goto(f"{address}/your_data?example=numbers&shape=auto&blend=1")
        wait_for_draw(page, "ball")
        settle(page)
        start = time.perf_counter()
        file_box(page, "file").set_input_files(path)
        wait_for_draw(page, "provisional")
        page.wait_for_selector("[data-name=provisional]", state="detached", timeout=_PATIENCE)
        wait_for_draw(page, "ball")
        seconds = time.perf_counter() - start
        settle(page)
        row(rows, columns, _errors(page), round(seconds), peak_megabytes(server))
        page.close()


def main() -> None:
    with sync_playwright() as playwright:
        browser = launch(playwright)
        _crowd(browser)
        heading("One simulated table", "Rows", "Columns", "Errors", "Seconds", "Peak MB")
        _largest_table(browser, 150_000, 11)
        _largest_table(browser, 55_000, 30)
