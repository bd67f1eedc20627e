"""Starting the dashboard and driving it in Chromium. The browser tests use this too."""

import os
import shutil
import socket
import subprocess
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, Any

import psutil
from playwright.sync_api import Browser, Locator, Page, Playwright

# WebGL without a graphics card. Composing the whole page that way too would take both cores.
_SOFTWARE_GL = [
    "--use-angle=swiftshader",
    "--enable-unsafe-swiftshader",
    "--disable-gpu-compositing",
]
_IDLE = """frames =>
    (document.querySelector('[data-testid=stApp]')?.dataset.testScriptState === 'notRunning' ||
     !frames && document.querySelector('[class*=frames_pending] [data-stale=false]')) &&
    [...document.querySelectorAll('.oob-chart')].every(box => box.dataset.draws && !box.pending)"""
_CRASH = "[data-testid=stException]"
PATIENCE = 150_000  # milliseconds; a first start compiles


def free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return int(probe.getsockname()[1])


def is_listening(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


@contextmanager
def dashboard(
    command: Sequence[str] = (sys.executable, "-m", "oobcore"),
    cwd: Path | None = None,
    log: IO[Any] | None = None,
    **environment: str,
) -> Iterator[tuple[str, int]]:
    """A fresh server on loopback. Yields its address and its process number."""
    port = free_port()
    flags = (
        ["--server.headless=true", "--server.port"]
        if "app.py" in command
        else ["--no-browser", "--port"]
    )
    server = subprocess.Popen(
        [*command, *flags, str(port)],
        cwd=cwd,
        env=os.environ | environment,
        stdout=log or subprocess.DEVNULL,
        stderr=log,
    )
    try:
        deadline = time.monotonic() + PATIENCE / 1000
        while not is_listening(port):
            if server.poll() is not None or time.monotonic() > deadline:
                raise RuntimeError("The dashboard did not start.")
            time.sleep(0.05)
        yield f"http://127.0.0.1:{port}", server.pid
    finally:
        with suppress(psutil.Error):
            for child in psutil.Process(server.pid).children(recursive=True):
                child.kill()
        server.kill()
        server.wait()


def chromium_path(playwright: Playwright) -> str | None:
    names = ("chromium", "chromium-browser", "google-chrome", playwright.chromium.executable_path)
    return next(filter(None, map(shutil.which, names)), None)


def launch(playwright: Playwright, webgl: bool = True) -> Browser:
    flags = _SOFTWARE_GL if webgl else ["--disable-3d-apis", "--disable-gpu"]
    return playwright.chromium.launch(executable_path=chromium_path(playwright), args=flags)


def draws(page: Page, chart: str) -> int:
    return int(page.locator(f"[data-name={chart}]").get_attribute("data-draws") or 0)


def ask(page: Page, chart: str, expression: str) -> Any:
    """Evaluate JavaScript in which `plot` is a chart's element."""
    return page.locator(f"[data-name={chart}] .oob-plot").evaluate(f"plot => {expression}")


def click_mark(page: Page, chart: str, k: int) -> None:
    """Click the `k`th of the labelled marks on a canvas."""
    place = ask(page, chart, f"(({{x, y}}) => ({{x, y}}))(plot.marks.at({k}))")
    page.locator(f"[data-name={chart}] canvas").click(position=place)


def wait_for_draw(page: Page, chart: str, after: int = 0, patience: int = PATIENCE) -> None:
    page.wait_for_function(
        f"() => document.querySelector('[data-name={chart}]')?.dataset.draws > {after}"
        f" || document.querySelector('{_CRASH}')",
        timeout=patience,
    )
    assert not page.locator(_CRASH).count(), "the page raised an exception"


def settle(page: Page, frames: bool = True) -> None:
    """Wait until the page is drawn, and perhaps until the `frames` for its sliders have come."""
    page.wait_for_function(_IDLE, arg=frames, timeout=PATIENCE)


def nudge(page: Page, slider: str, key: str = "ArrowLeft") -> None:
    page.get_by_role("slider", name=slider).press(key)


def file_box(page: Page, slot: str) -> Locator:
    """The input of an upload box. A used box stays in the page, hidden, until the run ends."""
    return page.locator(f"[class*=st-key-_box_{slot}_]:visible input[type=file]")


def middle(page: Page, chart: str) -> tuple[float, float]:
    box = page.locator(f"[data-name={chart}]").bounding_box()
    assert box
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def grab(page: Page, slider: str) -> tuple[float, float]:
    """Press the mouse on a slider's thumb, and return where that is."""
    box = page.get_by_role("slider", name=slider).locator("../..").bounding_box()
    assert box
    place = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
    page.mouse.move(*place)
    page.mouse.down()
    return place
