"""A real server and a real Chromium.

Any console error, or request beyond loopback, fails a test.
"""

from urllib.parse import urlparse

import pytest
from noaa_server import stand_in
from playwright.sync_api import expect, sync_playwright

from benchmarks.browser import PATIENCE, chromium_path, dashboard, launch, wait_for_draw

PROBES = ("/_stcore/health", "/_stcore/host-config")


@pytest.fixture(scope="package")
def browser():
    """It has no WebGL, which no page needs."""
    with sync_playwright() as playwright:
        if chromium_path(playwright) is None:
            pytest.skip("needs Chromium: install it, or run `playwright install chromium`")
        expect.set_options(timeout=60_000)
        yield launch(playwright, webgl=False)


@pytest.fixture(scope="package")
def noaa():
    with stand_in() as server:
        yield server


@pytest.fixture(scope="package")
def address(browser, noaa, tmp_path_factory):
    log = tmp_path_factory.mktemp("server") / "errors.txt"
    settings = {"NUMBA_THREADING_LAYER": "workqueue", "OOBCORE_PREPARE": "no"}
    with (
        log.open("w") as file,
        dashboard(log=file, **settings, **noaa.environment) as (address, _),
    ):
        yield address
    assert "Traceback" not in log.read_text()


@pytest.fixture
def visit(browser, address):
    faults, pages = [], []

    def watch(request):
        url = urlparse(request.url)
        if url.scheme not in ("blob", "data", "file") and url.hostname != "127.0.0.1":
            faults.append(request.url)

    def watch_console(message):
        # From a link to a page, Streamlit first looks for its server under that page's path.
        if message.type == "error" and not message.location["url"].endswith(PROBES):
            faults.append(message.text)

    def open_page(path, chart, phone=False):
        size = {"width": 390, "height": 720} if phone else {"width": 1280, "height": 800}
        page = browser.new_page(viewport=size, has_touch=phone, is_mobile=phone)
        page.set_default_timeout(PATIENCE)
        page.on("console", watch_console)
        page.on("pageerror", faults.append)
        page.on("request", watch)
        pages.append(page)
        page.goto(path if "://" in path else address + path)
        if chart:
            wait_for_draw(page, chart)
        return page

    yield open_page
    for page in pages:
        faults += page.locator("[data-testid=stException]").all_inner_texts()
        page.close()
    assert faults == []
