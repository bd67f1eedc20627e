"""Which sightings the Forecast page shows, and its cached forecasts."""

import contextlib
from dataclasses import dataclass, field
from typing import Any

import pandas as pd
import streamlit as st

from oobcore.dashboard import controls
from oobcore.dashboard.caching import cached
from oobcore.dashboard.shell import literal
from oobcore.dashboard.sunspots.catalogs import FORMATS, download_with_bar
from oobcore.dashboard.uploads import report, upload_box
from oobcore.figures.frames import as_frames
from oobcore.figures.sun.disc import Disc
from oobcore.sunspots import TrackModel, fetch_sightings, replay
from oobcore.sunspots.columns import is_simulated
from oobcore.sunspots.readers import read_with_log
from oobcore.sunspots.tracks import noaa, sources
from oobcore.sunspots.tracks.archive import tracks_are_present
from oobcore.sunspots.tracks.cones import forecast_cones
from oobcore.sunspots.tracks.pointing import DAY, known_at
from oobcore.sunspots.tracks.store import stored_model, training_cut
from oobcore.tables import Hints
from oobcore.tables.sources import Source
from oobcore.tables.text import Log

_LOADED = "_sightings"
_SCORED = 14 * DAY
model = cached(2)(stored_model)


@dataclass(frozen=True)
class Issue:
    """Sightings, and the time at which the forecast is issued. `key` stands for them in caches."""

    key: str
    issued: pd.Timestamp
    year: int  # the model knows what came before it
    simulated_model: bool
    sightings: pd.DataFrame = field(compare=False, repr=False)
    code: str = field(default="", repr=False)
    private_cache: dict[Any, Any] | None = field(default=None, compare=False, repr=False)

    @property
    def model(self) -> TrackModel:
        return model(self.year, self.simulated_model)

    @property
    def simulated(self) -> bool:
        return self.simulated_model or is_simulated(self.sightings)

    @property
    def known(self) -> pd.DataFrame:
        return self.sightings[self.sightings.time <= self.issued]


def _issue(key: str, sightings: pd.DataFrame, date: Any, code: str, private: Any = None) -> Issue:
    if sightings.empty:
        raise ValueError("The reports list no sunspot group: the Sun was spotless.")
    known, _ = known_at(sightings, sightings.time.max() if date is None else date + 0.999 * DAY)
    issued = known.time.max()
    simulated = is_simulated(sightings) or not tracks_are_present()
    year = training_cut(min(known.time.min(), issued - _SCORED), simulated)
    return Issue(key, issued, year, simulated, sightings, code, private)


@cached(1)
def _simulated() -> Issue:
    return _issue(
        "simulated", sources.simulated_weeks(), sources.SIMULATED_DATE, "simulate_sightings()"
    )


def _read(files: list[Source], hints: Hints) -> tuple[pd.DataFrame, Log]:
    return read_with_log(files, hints, tracks=True)


def _load(date: pd.Timestamp | None) -> None:
    """Fetch today's regions, or the reports around a date. A failure leaves the page as it was."""
    try:
        with st.spinner("Loading the reports…"):
            sightings, log = (
                noaa.recent_sightings() if date is None else sources.past_sightings(date)
            )
    except (OSError, ValueError) as error:
        st.error(literal(error))
    else:
        key = f"{pd.util.hash_pandas_object(sightings).sum()}"
        st.session_state[_LOADED] = key, sightings, log, date


def _forget() -> None:
    controls.forget("date")
    st.session_state.pop(_LOADED, None)


def choose() -> Issue:
    """Draw the buttons that bring data. Nothing is downloaded without a click."""
    with st.sidebar:
        today = st.button(
            "Today's Sun",
            type="primary",
            width="stretch",
            icon=":material/sunny:",
            on_click=_forget,
            help="Download NOAA's last 30 days of regions.",
        )
        past = st.container()  # filled after the box, because an upload clears the date
        upload = upload_box(
            "sunspots", "Your own sunspot files", FORMATS, several=True, on_change=_forget
        )
    with past:
        help = "Forecast as on that day, such as 2003-10-25, and see what happened."
        day = controls.day("Or replay a past date", "date", help)
    date = None if day is None else pd.Timestamp(day, tz="UTC")
    loaded = st.session_state.get(_LOADED)
    if today:
        _load(None)
    elif date is not None and (loaded[3] != date if loaded else not upload):
        help = "Download NOAA's daily reports from six days before to seven days after."
        if sources.is_in_archive(date) or past.button(
            "Load that fortnight", width="stretch", help=help
        ):
            _load(date)
        else:
            st.info(f"Press “Load that fortnight” to download the reports around {date:%Y-%m-%d}.")
    if loaded := st.session_state.get(_LOADED):
        key, sightings, log, date = loaded
        archived = date is not None and sources.is_in_archive(date)
        code = (
            "load_sightings()"
            if archived
            else 'read_sightings("reports")  # a folder of NOAA\'s files'
        )
        report(None, log.notes, log.skipped)
        return _issue(key, sightings, date, code)
    if upload:
        sightings, log = upload.read(_read)
        report(upload, log.notes, log.skipped)
        code = f"read_sightings({upload.names!r}{upload.hint_code})"
        return _issue(upload.key, sightings, date, code, upload.private_cache)
    return _simulated()


def announce(issue: Issue) -> None:
    """Say what is simulated, and how old real data are."""
    if is_simulated(issue.sightings):
        st.warning(
            "**These tracks are simulated.** Press “Today's Sun” for the real ones.",
            icon=":material/science:",
        )
        return
    st.caption(
        f"{sources.age_text(issue.issued)} The model knows nothing after "
        f"{issue.model.trained_until_:%Y-%m-%d}."
    )
    if issue.simulated_model:
        notice, button = st.columns([3, 1], vertical_alignment="center")
        notice.warning(
            "**The model was trained on simulated tracks**, so its regions may not hold.",
            icon=":material/science:",
        )
        if button.button(
            "Download the real tracks", type="primary", help="5 MB, from 1982 to 2016."
        ):
            download_with_bar(fetch_sightings)


@cached(6)
def disc(issue: Issue, alpha: float, observer: Any) -> tuple[Disc, list[dict[str, Any]]]:
    cones = forecast_cones(issue.model, issue.sightings, issue.issued, alpha, observer)
    picture = Disc(cones, issue.simulated, (issue.key, issue.issued, observer))
    return picture, as_frames({day: picture.at(k) for k, day in enumerate(cones.days)})


@cached(8)
def scored(issue: Issue, days: int, alpha: float) -> pd.DataFrame:
    """The forecasts of the fortnight up to the time of issue, against what happened."""
    rows = issue.sightings
    rows = rows[rows.time.between(issue.issued - 3 * _SCORED, issue.issued + _SCORED)]
    table = replay(issue.model, rows, days, alpha)
    return table[table.time.between(issue.issued - _SCORED, issue.issued)]


def prepare_default() -> None:
    """Fit what the page opens on, and the model for today's Sun, before anyone asks."""
    disc(_simulated(), 0.1, None)
    if tracks_are_present():
        with contextlib.suppress(OSError, ValueError):  # the page reports these
            model(training_cut(pd.Timestamp.now("UTC"), False), False)
