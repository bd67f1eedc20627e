"""What we use of Streamlit without a supported interface still works in the installed version."""

import re

import pytest

from benchmarks.browser import file_box, settle
from oobcore.dashboard.streamlit_internals import STYLE
from oobcore.datasets import example_path

pytestmark = [pytest.mark.xdist_group("browser"), pytest.mark.slow]


def test_every_selector_of_the_style_matches(visit):
    page = visit("/simulations?n=50", "scene")
    settle(page, frames=False)
    selectors = set(re.findall(r'\[data-testid="\w+"\]', STYLE)) | {"[data-stale]"}
    assert len(selectors) > 4
    assert [selector for selector in selectors if not page.locator(selector).count()] == []


def test_streamlit_keeps_no_copy_of_an_upload(visit, address):
    def uploaded_bytes():
        metrics = page.request.get(f"{address}/_stcore/metrics").text()
        return sum(map(int, re.findall(r'UploadedFileManager".*} (\d+)', metrics)))

    page = visit("/your_data?saved=1", None)
    # A file that the page has not yet taken is counted.
    with page.expect_request(re.compile("upload_file")) as sent:
        file_box(page, "model").set_input_files(example_path("penguins"))
    page.get_by_text("In use:").wait_for()
    assert uploaded_bytes() == 0
