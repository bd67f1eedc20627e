"""The sightings that the Forecast page and command work on, and the model that suits them."""

import pandas as pd

from oobcore.sunspots._simulated import simulate_sightings
from oobcore.sunspots.tracks import noaa
from oobcore.sunspots.tracks.archive import load_sightings, tracks_are_present
from oobcore.sunspots.tracks.pointing import DAY
from oobcore.tables.text import Log

SIMULATED_DATE = pd.Timestamp("2013-10-25", tz="UTC")


def _around(sightings: pd.DataFrame, date: pd.Timestamp) -> pd.DataFrame:
    return sightings[sightings.time.between(date - 14 * DAY, date + 11 * DAY)].reset_index(
        drop=True
    )


def simulated_weeks() -> pd.DataFrame:
    """Simulated sightings around `SIMULATED_DATE`, which is after those that train a model."""
    return _around(simulate_sightings(), SIMULATED_DATE)


def is_in_archive(date: pd.Timestamp) -> bool:
    return tracks_are_present() and pd.Timestamp("1982", tz="UTC") <= date < pd.Timestamp(
        "2016-10", tz="UTC"
    )


def past_sightings(date: pd.Timestamp, timeout: float = 10) -> tuple[pd.DataFrame, Log]:
    """The sightings around a date: from the downloaded tracks if they have it, else from NOAA."""
    if is_in_archive(date):
        return _around(load_sightings(), date), Log()
    return noaa.fortnight(date, timeout)


def age_text(last: pd.Timestamp) -> str:
    """Say how old the latest sighting is."""
    days = (pd.Timestamp.now("UTC") - last) / DAY
    age = (
        f"{24 * days:.0f} hours"
        if days < 2
        else f"{days:.0f} days"
        if days < 730
        else f"{days / 365.25:.0f} years"
    )
    return f"The latest positions are for {last:%Y-%m-%d %H:%M} UTC" + (
        f", {age} ago." if days > 0 else "."
    )
