"""What surrounds every page: navigation, headings, and how errors and text are shown."""

import re
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

import pandas as pd
import streamlit as st

from oobcore.dashboard.pages import PAGES
from oobcore.dashboard.readiness import FIRST_START, compiling, is_first_start, page_run
from oobcore.paths import APP
from oobcore.tables.export import to_csv
from oobcore.threads import reporting

GUARANTEE = (
    "Coverage is proved only for large samples, and at each single x only if the errors do not "
    "depend on x. Shapes other than the ball carry no proof."
)
_STYLE = """<style>
[data-testid="stMainBlockContainer"] { padding: 4.2rem clamp(1rem, 2.5vw, 2.5rem) 4rem; }
h1 { font-size: 1.75rem !important; padding: 0 !important; }
[data-testid="stMetricValue"] { font-size: 1.7rem; }
[data-testid="stSidebarHeader"] { margin-bottom: 0; height: 2.5rem; }
[data-testid="stElementContainer"][data-stale="true"] { opacity: 1; }
[class*="st-key-parcel_"], div:has(> [class*="st-key-parcel_pending"]) { display: none; }
.oob-bars { display: grid; grid-template-columns: auto 1fr auto;
  gap: 1px 10px; align-items: center; font-size: 0.85rem; }
.oob-bars i { display: block; height: 11px; border-radius: 2px; }
.st-key-cards [data-testid="stMetricValue"] { font-size: 1.35rem; }
.st-key-lesson p { font-size: 1.25rem; }
@media (max-width: 640px) {
  [data-testid="stColumn"]:has([data-testid="stMetric"]) { min-width: 40%; flex: 1 1 40%; }
}
</style>"""
_HOME = "sunspots"
_run = threading.local()


def navigate() -> None:
    """Set the page up, and run the one in the address."""
    st.set_page_config("oobcore", str(APP / "data" / "icon.svg"), "wide")
    st.html(_STYLE)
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
    with explained():
        yield


@contextmanager
def explained() -> Iterator[None]:
    try:
        yield
    except (ValueError, OSError) as error:
        st.error(literal(str(error)))


@contextmanager
def working(task: str) -> Iterator[None]:
    """Show a spinner, and for a fit that takes over a second, how far it has come."""
    task = FIRST_START if is_first_start() else task
    bar, began = st.empty(), time.monotonic()

    def advance(step: str, done: int, total: int) -> None:
        if time.monotonic() > began + 1:
            bar.progress(done / total, f"{step}: {done:,} of {total:,}")

    with st.spinner(task, show_time=True), reporting(advance):
        yield
    bar.empty()


def literal(text: object) -> str:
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
    if rows + 1 < 1 / alpha - 1e-9:
        st.warning(
            f"{rows} training rows are too few for this level, so the regions cover less than it "
            "says. Lower the level, or use more rows."
        )


def headline(key: str, label: str, texts: Sequence[str], help: str) -> None:
    """A metric and its caption, which a parcel can change while a slider is dragged."""
    with st.container(key=key, gap=None):
        st.metric(label, texts[0], help=help)
        st.caption(texts[1])


def coverage_note(summary: dict[str, float]) -> str:
    return f"{summary['coverage_low']:.1%} to {summary['coverage_high']:.1%}"
