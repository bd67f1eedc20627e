"""What surrounds every page: the menu, the style and the heading."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager

import streamlit as st

from oobcore.dashboard import streamlit_internals, warmup
from oobcore.dashboard.chart import preload
from oobcore.dashboard.pages import PAGES
from oobcore.dashboard.readiness import FIRST_START, compiling, imported, page_run
from oobcore.dashboard.shell import show_user_errors
from oobcore.dashboard.waiting import ProgressBar, working
from oobcore.notes import collect_notes
from oobcore.paths import APP
from oobcore.threads import reporting

_STYLE = """
h1 { font-size: 1.75rem !important; padding: 0 !important; }
[class*="st-key-frames_"], div:has(> [class*="st-key-frames_pending"]) { display: none; }
.oob-bars { display: grid; grid-template-columns: auto 1fr auto;
  gap: 1px 10px; align-items: center; font-size: 0.85rem; }
.oob-bars i { display: block; height: 11px; border-radius: 2px; }
.st-key-lesson p { font-size: 1.25rem; }
"""
_HOME = "sunspots"
_run = threading.local()


def navigate() -> None:
    """Set the page up, and run the one in the address."""
    st.set_page_config("oobcore", str(APP / "data" / "icon.svg"), "wide")
    if st.context.url:  # a browser has come, perhaps by way of `streamlit run app.py`
        warmup.start()
        imported.wait()
    st.html(f"<style>{_STYLE}{streamlit_internals.STYLE}</style>")
    # The default page is served at /, so a hidden one keeps /sunspots working too.
    pages = [
        st.Page(
            APP / "pages" / f"{name}.py",
            title=title,
            default=name == _HOME,
            url_path="home" if name == _HOME else name,
        )
        for name, title in PAGES.items()
    ]
    alias = st.Page(
        lambda: st.switch_page(pages[0], query_params=st.query_params.to_dict()),
        title="Sunspots",
        url_path=_HOME,
        visibility="hidden",
    )
    _run.navigating = True
    try:
        with page_run():
            st.navigation([*pages, alias], position="top").run()
    finally:
        _run.navigating = False


@contextmanager
def page(title: str, summary: str) -> Iterator[None]:
    """The body of a page. A ValueError in it is the user's to mend, and is shown as a message."""
    if not getattr(_run, "navigating", False):
        # A link into a cold server runs a script in pages/ without app.py.
        navigate()
        st.stop()
    st.title(title, anchor=False)
    st.markdown(summary)
    preload()
    if compiling.locked():  # going on would repeat that work, and take the interpreter from it
        with working(FIRST_START), compiling:
            pass
    # A page shows its results' notes itself.
    bar = ProgressBar()
    with show_user_errors(), collect_notes(), reporting(bar):
        yield
    bar.clear()
