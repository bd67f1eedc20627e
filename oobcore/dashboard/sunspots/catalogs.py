"""Which catalogue the sunspot pages work on: an upload, the real one, or the simulated one."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import pandas as pd
import streamlit as st

from oobcore.dashboard.caching import cached
from oobcore.dashboard.controls import forget
from oobcore.dashboard.shell import escape_markdown
from oobcore.dashboard.uploads import show_warnings, upload_box
from oobcore.dashboard.waiting import working
from oobcore.sunspots import fetch_catalog, load_catalog, simulate_catalog
from oobcore.sunspots.catalog import catalog_is_present
from oobcore.sunspots.columns import is_simulated
from oobcore.sunspots.readers import read_with_log

CREDIT = (
    "Catalogue: Debrecen Photoheliographic Data and Greenwich Photoheliographic Results (Baranyi, "
    "Győri and Ludmány, 2016), as prepared for the R package rotasym."
)
FORMATS = (
    "DPD/GPR, Greenwich/USAF, NOAA Solar Region Summaries, SWPC JSON, HEK, rotasym's .rda pair, "
    "or any CSV or Excel table; also in .zip or .tar.gz."
)


@dataclass(frozen=True)
class Catalog:
    """Caches know a catalogue by its repr, in which `key` stands for the frame."""

    key: str
    code: str  # the Python that gives it
    frame: pd.DataFrame = field(compare=False, repr=False)
    uploaded: bool = False
    private_cache: dict[Any, Any] | None = field(default=None, compare=False, repr=False)

    @cached_property
    def simulated(self) -> bool:
        return is_simulated(self.frame)

    @cached_property
    def cycles(self) -> list[int]:
        return sorted(map(int, self.frame.cycle.unique()))


@cached(2)
def _load(real: bool) -> Catalog:
    return (
        Catalog("real", "load_catalog()", load_catalog())
        if real
        else Catalog("simulated", "simulate_catalog()", simulate_catalog())
    )


def built_in() -> Catalog:
    """The real catalogue if it is there. If not, the simulated one under a notice and a button."""
    if catalog_is_present():
        try:
            return _load(True)
        except (ValueError, OSError) as error:
            st.error(escape_markdown(error))
    notice, button = st.columns([3, 1], vertical_alignment="center")
    notice.warning(
        "**The built-in catalogue is simulated.** None of its groups is real.",
        icon=":material/science:",
    )
    if button.button(
        "Download the real catalogue",
        type="primary",
        width="stretch",
        help="Two files from the rotasym repository, checked against their checksums.",
    ):
        download_with_bar(fetch_catalog)
    return _load(False)


def download_with_bar(fetch: Any) -> None:
    """Run `fetch_catalog` or `fetch_sightings` under a progress bar, then run the page again."""
    bar = st.progress(0.0, "Connecting…")

    def advance(name: str, size: int, total: int) -> None:
        bar.progress(
            min(size / total, 1.0) if total else 0.0,
            f"{escape_markdown(name)}: {size / 1e6:.1f} MB",
        )

    try:
        fetch(progress=advance)
    except OSError as error:
        bar.empty()
        st.error(escape_markdown(error))
    else:
        st.rerun()


def _forget_choices() -> None:
    forget("cycles", "sweep_cycles", "group", "show")


def current() -> tuple[Catalog, Catalog]:
    """Show the upload box. Returns the catalogue in use, and the one that forecasts train on."""
    with st.sidebar:
        upload = upload_box(
            "sunspots", "Your own sunspot files", FORMATS, multiple=True, on_change=_forget_choices
        )
    with working("Reading the catalogue…"):
        reference = built_in()
        if upload is None:
            return reference, reference
        frame, log = upload.read(read_with_log)
    show_warnings(upload, log.notes, log.skipped)
    if frame.empty:
        st.stop()
    if is_simulated(frame):
        st.warning("**This file holds simulated groups.**", icon=":material/science:")
    return Catalog(
        upload.key,
        f"read_catalog({upload.names!r}{upload.hint_code})",
        frame,
        True,
        upload.private_cache,
    ), reference
