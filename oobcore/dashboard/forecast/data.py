"""Which sightings the Forecast page shows, and its cached forecasts."""

import contextlib
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from oobcore.arrays import Array
from oobcore.dashboard import controls
from oobcore.dashboard.caching import cached
from oobcore.dashboard.forecast import pictures
from oobcore.dashboard.memory import turn_to_fit
from oobcore.dashboard.shell import escape_markdown
from oobcore.dashboard.sunspots.catalogs import FORMATS, download_with_bar
from oobcore.dashboard.uploads import show_warnings, upload_box
from oobcore.figures.frames import as_frames
from oobcore.figures.sun.disc import Disc
from oobcore.storage import is_stored, stored_model
from oobcore.sunspots import (
    Pointing,
    TrackModel,
    fetch_reports,
    fetch_sightings,
    plan_pointing,
    replay,
)
from oobcore.sunspots.columns import is_simulated
from oobcore.sunspots.pictures import Picture
from oobcore.sunspots.readers import read_with_log
from oobcore.sunspots.tracks import noaa, sources
from oobcore.sunspots.tracks.archive import reports_are_present
from oobcore.sunspots.tracks.behind import due_at_east_limb
from oobcore.sunspots.tracks.cones import forecast_cones
from oobcore.sunspots.tracks.far_side import MAX_DAYS
from oobcore.sunspots.tracks.pointing import DAY, known_at, latest_report, no_groups
from oobcore.sunspots.tracks.scoring import hits_at_any_level
from oobcore.sunspots.tracks.training_sets import (
    FIRST_FROM_REPORTS,
    TrainingSet,
    can_train,
    training_set,
)
from oobcore.tables import Hints
from oobcore.tables.sources import Source
from oobcore.tables.text import Log

_LOADED = "_sightings"
_SCORED = 14 * DAY
PROVISIONAL_SIGHTINGS = 1000


@cached(4, models=True)
def model(training: TrainingSet) -> TrackModel:
    with contextlib.nullcontext() if is_stored(training) else turn_to_fit():
        return stored_model(training)


@dataclass(frozen=True)
class ForecastIssue:
    """Sightings, and the report that a forecast starts from. `key` stands for them in caches."""

    key: str
    issued: pd.Timestamp
    training: TrainingSet | None  # None if no group is known, on either side
    sightings: pd.DataFrame = field(compare=False, repr=False)
    code: str = field(default="", repr=False)
    private_cache: dict[Any, Any] | None = field(default=None, compare=False, repr=False)

    @property
    def model(self) -> TrackModel:
        assert self.training
        return model(self.training)

    @property
    def has_model(self) -> bool:
        """Whether `model` needs no fit."""
        return not self.training or model.has(self.training) or is_stored(self.training)

    @property
    def simulated(self) -> bool:
        return bool(self.training and self.training.simulated) or is_simulated(self.sightings)

    @property
    def known(self) -> pd.DataFrame:
        return self.sightings[self.sightings.time <= self.issued]

    @property
    def is_spotless(self) -> bool:
        return known_at(self.sightings, self.issued)[0].empty

    def plan(self, at: pd.Timestamp, alpha: float, observer: Any, field: Any) -> Pointing:
        if self.training is None:
            return no_groups(at, alpha, observer, field)
        return plan_pointing(
            self.model,
            self.known,
            at,
            alpha,
            observer=observer,
            field_of_view=field,
            issued=self.issued,
        )


def _issue(
    key: str,
    sightings: pd.DataFrame,
    date: Any,
    code: str,
    picture: Picture | None = None,
    private: Any = None,
) -> ForecastIssue:
    limit = sources.issue_time(sources.newest_time(sightings), picture and picture.time, False)
    issued = latest_report(sightings, limit if date is None else min(limit, date + 0.999 * DAY))
    training = None
    if first_used := sources.first_used(sightings, issued):
        simulated = is_simulated(sightings) or not can_train(issued)
        training = training_set(issued, min(first_used, issued - _SCORED), simulated)
    return ForecastIssue(key, issued, training, sightings, code, private)


@cached(1)
def _simulated() -> ForecastIssue:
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
        st.error(escape_markdown(error))
    else:
        key = f"{pd.util.hash_pandas_object(sightings).sum()}"
        st.session_state[_LOADED] = key, sightings, log, date


def _forget() -> None:
    controls.forget("date")
    st.session_state.pop(_LOADED, None)


def choose() -> tuple[ForecastIssue, Picture | None]:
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
            "sunspots", "Your own sunspot files", FORMATS, multiple=True, on_change=_forget
        )
        picture, fresh = pictures.or_latest(pictures.uploaded())
    with past:
        help = "Forecast as on that day, such as 2003-10-25, and see what happened."
        day = controls.day("Or replay a past date", "date", help)
    date = None if day is None else pd.Timestamp(day, tz="UTC")
    loaded = st.session_state.get(_LOADED)
    if today or fresh and date is None and not upload:
        _load(None)
    elif date is None and picture and not upload and (not loaded or loaded[3] is not None):
        date = picture.time.floor("D")
    if not today and date is not None and (loaded[3] != date if loaded else not upload):
        help = "Download NOAA's daily reports from six days before to seven days after."
        if sources.archive_for(date) or past.button(
            "Load that fortnight", width="stretch", help=help
        ):
            _load(date)
        else:
            st.info(f"Press “Load that fortnight” to download the reports around {date:%Y-%m-%d}.")
    if loaded := st.session_state.get(_LOADED):
        key, sightings, log, date = loaded
        loader = date is not None and sources.archive_for(date)
        code = f"{loader}()" if loader else 'read_sightings("reports")  # a folder of NOAA\'s files'
        private = None
    elif upload:
        sightings, log = upload.read(_read)
        code = f"read_sightings({upload.names!r}{upload.hint_code})"
        key = upload.key
        private = upload.private_cache
    else:
        return _simulated(), None
    show_warnings(None if loaded else upload, log.notes, log.skipped)
    is_live = picture and date is None and loaded and pictures.is_latest(picture)
    if is_live and (text := sources.staleness(picture, sightings)):
        st.warning(text)
        picture = None
    if picture and not _reaches(sightings, date, picture):
        st.warning(
            f"{sources.picture_text(picture.time)} That is not within the 28 days that these "
            "reports reach, so it is not shown. Choose a date just before it."
        )
        picture = None
    return _issue(key, sightings, date, code, picture, private), picture


def _reaches(sightings: pd.DataFrame, date: Any, picture: Picture) -> bool:
    try:
        return bool(
            picture.time - _issue("", sightings, date, "", picture).issued <= MAX_DAYS * DAY
        )
    except ValueError:
        return False


def remark(issue: ForecastIssue) -> str:
    if issue.is_spotless:
        return sources.spotless_text(issue.issued)
    return f"{sources.age_text(issue.issued)} {sources.model_text(issue.model)}"


def announce(issue: ForecastIssue, text: str) -> None:
    """Say what is simulated, and how old real data are."""
    if issue.is_spotless or issue.training is None:
        st.info(text, icon=":material/sunny:")
        return
    if is_simulated(issue.sightings):
        st.warning(
            "**These tracks are simulated.** Press “Today's Sun” for the real ones.",
            icon=":material/science:",
        )
        return
    st.caption(text)
    if issue.training.simulated or not reports_are_present() and issue.issued.year >= 2000:
        notice, button = st.columns([3, 1], vertical_alignment="center")
        notice.warning(
            "**The model was trained on simulated tracks**, so its regions may not hold."
            if issue.training.simulated
            else "NOAA's reports from 1996 would teach the model the groups' extents and classes.",
            icon=":material/science:",
        )
        older = issue.issued < FIRST_FROM_REPORTS
        help = "5 MB, from 1982 to 2016." if older else "NOAA's reports from 1996, in 2.3 MB."
        if button.button("Download the real tracks", type="primary", help=help):
            download_with_bar(fetch_sightings if older else fetch_reports)


@cached(6)
def disc(issue: ForecastIssue, alpha: float, observer: Any) -> tuple[Disc, list[dict[str, Any]]]:
    cones = forecast_cones(issue.model, issue.sightings, issue.issued, alpha, observer)
    picture = Disc(cones, issue.simulated, (issue.key, issue.issued, observer))
    return picture, as_frames({day: picture.at(k) for k, day in enumerate(cones.days)})


@cached(4)
def provisional_disc(issue: ForecastIssue, alpha: float, observer: Any) -> Disc:
    """Forecast with a small model, of the last of the sightings that the full one learns from."""
    assert issue.training
    rows = issue.training.sightings().nlargest(PROVISIONAL_SIGHTINGS, "time")
    small = TrackModel(n_estimators=20, random_state=0).fit(rows)
    cones = forecast_cones(small, issue.sightings, issue.issued, alpha, observer)
    return Disc(cones, issue.simulated)


@cached(4)
def due(issue: ForecastIssue) -> pd.DataFrame:
    """The groups that are due at the east limb."""
    if issue.training is None:
        return pd.DataFrame()
    return due_at_east_limb(issue.model, issue.sightings, issue.issued)


@cached(8)
def scored(issue: ForecastIssue, days: int, alpha: float) -> pd.DataFrame:
    """The forecasts of the fortnight up to the time of issue, against what happened."""
    rows, scored_rows = _fortnight(issue)
    return replay(issue.model, rows, days, alpha).iloc[scored_rows]


def _fortnight(issue: ForecastIssue) -> tuple[pd.DataFrame, Array]:
    rows = issue.sightings
    rows = rows[rows.time.between(issue.issued - 3 * _SCORED, issue.issued + _SCORED)]
    return rows, np.flatnonzero(rows.time.between(issue.issued - _SCORED, issue.issued))


@cached(4)
def hits(issue: ForecastIssue, days: int) -> tuple[Array, Callable[[float], Array]]:
    """The groups of `scored`'s forecasts that have an outcome, and their hits at any level."""
    rows, scored_rows = _fortnight(issue)
    scored_rows, found = hits_at_any_level(issue.model, rows, days, scored_rows)
    return rows.group.to_numpy(str)[scored_rows], found


def prepare_default() -> None:
    """Fit what the page opens on, and the model for today's Sun, before anyone asks."""
    disc(_simulated(), 0.1, None)
    if can_train(now := pd.Timestamp.now("UTC")):
        with contextlib.suppress(OSError, ValueError):  # the page reports these
            model(training_set(now, now - _SCORED, False))
