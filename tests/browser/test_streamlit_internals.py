"""What we use of Streamlit without a supported interface still works in the installed version."""

import re

import pytest

from benchmarks.browser import settle
from oobcore.dashboard.streamlit_internals import STYLE

pytestmark = [pytest.mark.xdist_group("browser"), pytest.mark.slow]


def test_every_selector_of_the_style_matches(visit):
    page = visit("/simulations?n=50", "scene")
    settle(page, frames=False)
    selectors = set(re.findall(r'\[data-testid="\w+"\]', STYLE)) | {"[data-stale]"}
    assert len(selectors) > 4
    assert [selector for selector in selectors if not page.locator(selector).count()] == []
