"""Build the wheel, install it in a clean environment outside the checkout, and draw a ball from it.

Run: python -m tests.wheel_check. It needs the package index and Chromium, so pytest leaves it out.
"""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from playwright.sync_api import sync_playwright

from benchmarks.browser import ask, dashboard, launch, wait_for_draw

ROOT = Path(__file__).parents[1]


def main():
    with tempfile.TemporaryDirectory() as name:
        folder, run = Path(name), subprocess.check_call
        run(
            [sys.executable, "-m", "build", "--wheel", "--outdir", folder, ROOT],
            stdout=subprocess.DEVNULL,
        )
        run([sys.executable, "-m", "venv", "--without-pip", folder / "env"])
        pip = [
            sys.executable,
            "-m",
            "pip",
            "--python",
            folder / "env",
            "install",
            "--quiet",
            "--no-compile",
        ]
        if uv := shutil.which("uv", path=Path(sys.executable).parent):
            pip = [uv, "pip", "install", "--quiet", "--python", folder / "env"]
        run([*pip, "--constraint", ROOT / "requirements.txt", *folder.glob("*.whl")])
        command = [str(folder / "env" / "bin" / "oobcore")]
        with (
            dashboard(command, folder, OOBCORE_DATA=name, OOBCORE_CACHE=name) as (address, _),
            sync_playwright() as playwright,
        ):
            page = launch(playwright).new_page()
            page.goto(address)
            wait_for_draw(page, "close_up")
            assert "90% ball" in ask(page, "close_up", "plot.data.map(trace => trace.name)")
            assert page.get_by_text("The built-in catalogue is simulated").is_visible()
            assert not page.get_by_text("Deploy").count(), "the theme and settings are missing"
            # This step needs plotly.js, which the first page does not.
            page.goto(f"{address}/how_it_works?step=3")
            wait_for_draw(page, "lesson")
            assert page.locator("[data-name=lesson] .scatterlayer .point").count() > 10
    print("The wheel draws a ball.")


if __name__ == "__main__":
    main()
