"""What surrounds every page: navigation, headings, and how errors and text are shown."""

import re
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import pandas as pd
import streamlit as st

from oobcore.dashboard import streamlit_internals
from oobcore.dashboard.pages import PAGES
from oobcore.dashboard.readiness import FIRST_START, compiling, is_first_start, page_run
from oobcore.notes import collect_notes
from oobcore.paths import APP
from oobcore.regions import scores_needed
from oobcore.tables.export import to_csv
from oobcore.threads import reporting

GUARANTEE = (
    "Coverage is proved only for large samples, and at each single x only if the errors do not "
    "depend on x. Shapes other than the ball carry no proof."
)
ON_AVERAGE = "The level is an average over rows, and need not hold at each single x."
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
    if compiling.locked():  # going on would repeat that work, and take the interpreter from it
        with working(FIRST_START), compiling:
            pass
    with show_user_errors(), collect_notes():  # a page shows its results' notes itself
        yield


@contextmanager
def show_user_errors() -> Iterator[None]:
    try:
        yield
    except (ValueError, OSError) as error:
        st.error(escape_markdown(str(error)))


@contextmanager
def working(task: str) -> Iterator[None]:
    """Show a spinner, and for a fit that takes over a second, how far it has come."""
    task = FIRST_START if is_first_start() else task
    bar = st.empty()
    began = time.monotonic()

    def advance(step: str, done: int, total: int) -> None:
        if time.monotonic() > began + 1:
            bar.progress(done / total, f"{step}: {done:,} of {total:,}")

    with st.spinner(task, show_time=True), reporting(advance):
        yield
    bar.empty()


def escape_markdown(text: object) -> str:
    """Users' text, safe from Markdown and from Streamlit's links, emoji and directives."""
    escaped = re.sub(
        r"(?!(?<=[^\W_])_[^\W_])([!-/:-@\[-`{-~])", r"\\\1", " ".join(str(text).split())
    )
    return re.sub(r"(\\[:@]|www)", "\\1\u2060", escaped)


def download(
    label: str, make: Callable[[], pd.DataFrame], name: str, simulated: bool = False
) -> None:
    """A button for a CSV file, which is only made when it is asked for."""
    name = f"simulated_{name}" if simulated else name
    st.download_button(
        label,
        lambda: to_csv(make()),
        name,
        "text/csv",
        on_click="ignore",
        icon=":material/download:",
        help=f"Saves {name}.",
    )


def show_python(code: str) -> None:
    with st.expander("Show the Python", icon=":material/code:"):
        st.code(code, wrap_lines=True)


def warn_if_too_few(rows: int, alpha: float) -> None:
    if rows < scores_needed(alpha):
        st.warning(
            f"{rows} training rows are too few for this level, so the regions cover less than it "
            "says. Lower the level, or use more rows."
        )


def coverage_note(summary: dict[str, float]) -> str:
    return f"{summary['coverage_low']:.1%} to {summary['coverage_high']:.1%}"
