"""Start the checkout as Streamlit's users do, and open every page by a deep link.

Run: python -m tests.plain_check. It needs the package index and Chromium, so pytest leaves it out.
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from playwright.sync_api import sync_playwright

from benchmarks.browser import dashboard, launch, settle, wait_for_draw

ROOT = Path(__file__).parents[1]
# The first is not the home page, so it meets a server that has never run app.py.
LINKS = {
    "/your_data?example=penguins&shape=ball&blend=0": "ball",
    "/?trees=50": "close_up",
    "/sunspots?trees=50": "close_up",
    "/forecast": "disc",
    "/anisotropy?sweep_cycles=23&trees=50": "area_change",
    "/simulations": "scene",
    "/coverage": "type_i",
    "/how_it_works?step=11": "sandbox",
}


def main():
    with tempfile.TemporaryDirectory() as name:
        env = Path(name, "env")
        uv = Path(sys.executable).with_name("uv")
        subprocess.check_call([sys.executable, "-m", "venv", "--without-pip", env])
        subprocess.check_call(
            [uv, "pip", "install", "-q", "-p", env, "-r", ROOT / "requirements.txt"]
        )
        command = [str(env / "bin" / "streamlit"), "run", "app.py"]
        with (
            dashboard(command, ROOT, OOBCORE_PREPARE="no") as (address, _),
            sync_playwright() as playwright,
        ):
            page = launch(playwright, webgl=False).new_page()
            for link, chart in LINKS.items():
                page.goto(address + link)
                wait_for_draw(page, chart)
                settle(page, frames=False)
                assert not page.get_by_test_id("stAlertContentError").count(), link
                page.get_by_role("link", name="How it works", exact=True).wait_for()  # the menu
                if os.environ.get("OOBCORE_DATA"):
                    assert not page.get_by_text("built-in catalogue is simulated").count(), link
    print("streamlit run app.py draws every page.")


if __name__ == "__main__":
    main()
