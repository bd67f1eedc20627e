"""How every page shows errors, users' text, downloads and code."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import pandas as pd
import streamlit as st

from oobcore.regions import scores_needed
from oobcore.tables.export import to_csv

GUARANTEE = (
    "Coverage is proved only for large samples, and at each single x only if the errors do not "
    "depend on x. Shapes other than the ball carry no proof."
)
ON_AVERAGE = "The level is an average over rows, and need not hold at each single x."


@contextmanager
def show_user_errors() -> Iterator[None]:
    try:
        yield
    except (ValueError, OSError) as error:
        st.error(escape_markdown(str(error)))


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
    download_file(label, lambda: to_csv(make()), name, "text/csv", simulated)


def download_file(
    label: str,
    make: Callable[[], str | bytes],
    name: str,
    media_type: str,
    simulated: bool,
    remark: str = ".",
    icon: str = "download",
) -> None:
    """A button for any file. The `remark` follows "Saves <name>" in its help."""
    name = f"simulated_{name}" if simulated else name
    help = f"Saves {name}{remark}"
    st.download_button(
        label, make, name, media_type, on_click="ignore", icon=f":material/{icon}:", help=help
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
