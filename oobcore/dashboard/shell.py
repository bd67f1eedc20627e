"""What surrounds every page: navigation, headings, and how errors and text are shown."""

import re
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

import pandas as pd
import streamlit as st

from oobcore.dashboard import jobs, streamlit_internals, warmup
from oobcore.dashboard.chart import preload
from oobcore.dashboard.pages import PAGES
from oobcore.dashboard.readiness import FIRST_START, compiling, imported, is_first_start, page_run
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
_INTERVAL = 0.9  # seconds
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
    with show_user_errors(), collect_notes(), reporting(_ProgressBar()):
        yield


@contextmanager
def show_user_errors() -> Iterator[None]:
    try:
        yield
    except (ValueError, OSError) as error:
        st.error(escape_markdown(str(error)))


class _ProgressBar:
    """Shows how far a wait has come, and lets Streamlit end the run.

    The browser starts to draw a page's new elements afresh at every change. So this changes about
    once a second, and spinners show no clock.
    """

    def __init__(self) -> None:
        self._place = st.empty()
        self._last_change = self._last_report = time.monotonic()
        self._shown = ""

    def __call__(self, task: str, done: int, total: int) -> None:
        st.session_state.get("_progress")  # any use of the state lets Streamlit break in
        now = time.monotonic()
        if now > self._last_report + _INTERVAL:  # this is another wait
            self._last_change = now
        self._last_report = now
        text = f"{task}: {done:,} of {total:,}" if total else task
        if task == jobs.DONE:
            self.clear()
        elif now > self._last_change + _INTERVAL and text != self._shown:
            self._place.progress(done / max(total, 1), text)
            self._shown = text
            self._last_change = now

    def clear(self) -> None:
        if self._shown:
            self._place.empty()
        self._shown = ""


@contextmanager
def working(task: str) -> Iterator[None]:
    """Show a spinner, and for a fit that takes over a second, how far it has come."""
    with st.spinner(FIRST_START if is_first_start() else task):
        bar = _ProgressBar()
        with reporting(bar):
            yield
        bar.clear()


@contextmanager
def provisionally(is_ready: bool, draw: Callable[[], None], task: str) -> Iterator[None]:
    """Unless the result `is_ready`, `draw` a quick stand-in until the block has computed it."""
    progress = st.container()
    stand_in = st.empty()
    with progress, working(task):
        if not is_ready:
            with stand_in.container(), suppress(ValueError):  # the full fit reports these
                draw()
        try:
            yield
        except (ValueError, OSError):
            stand_in.empty()
            raise
    stand_in.empty()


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
