"""Facts about the Sun: its cycles, its rotation, and where it faces."""

import numpy as np
import pandas as pd

from oobcore.runtime.arrays import Array

CARRINGTON_RATE = 14.1844  # degrees a day, sidereal: the frame that longitudes are given in
EARTH_RATE = 0.9856
FIRST_CYCLE = 11
CYCLE_STARTS = pd.to_datetime(
    [
        *("1867-03", "1878-12", "1890-03", "1902-01", "1913-07", "1923-08", "1933-09", "1944-02"),
        *("1954-04", "1964-10", "1976-03", "1986-09", "1996-08", "2008-12", "2019-12"),
    ],
    utc=True,
)
SQUARE_DEGREES = (180 / np.pi) ** 2  # in one solar radius squared
_EPOCH = pd.Timestamp("2000-01-01 12:00", tz="UTC").as_unit("s")


def days(times: pd.Series | pd.Index) -> Array:
    """Days since noon on 1 January 2000."""
    return (times.to_numpy("datetime64[us]") - _EPOCH.to_datetime64()) / np.timedelta64(1, "D")


def from_days(values: Array) -> pd.DatetimeIndex:
    return _EPOCH + pd.to_timedelta(np.round(values * 86400).astype(np.int64), unit="s")


def cycle_of(times: pd.Series) -> Array:
    """The solar cycle at each time. Anything before cycle 11 counts as 10."""
    return FIRST_CYCLE - 1 + np.searchsorted(days(CYCLE_STARTS), days(times), side="right")


def years_into_cycle(times: pd.Series) -> Array:
    return (days(times) - days(CYCLE_STARTS)[np.maximum(cycle_of(times) - FIRST_CYCLE, 0)]) / 365.25


def sidereal_rate(lat: Array) -> Array:
    """Degrees a day, as fitted to the groups of cycles 21 to 23 that lived 3 to 15 days."""
    return 14.44 - 2.86 * np.sin(np.radians(lat)) ** 2


def howard_rate(lat: Array) -> Array:
    """Degrees a day, sidereal, by Howard, Harvey and Forgach (1990). It is sunpy's default."""
    sin2 = np.sin(np.radians(lat)) ** 2
    return np.degrees(2.894 - 0.428 * sin2 - 0.370 * sin2**2) * 86400 / 1e6


def central_longitude(day: Array) -> Array:
    """The Carrington longitude that faces the Earth, from Carrington's elements."""
    anomaly = np.radians(357.529 + 0.98560028 * day)
    sun = 280.459 + 0.98564736 * day + 1.915 * np.sin(anomaly) + 0.020 * np.sin(2 * anomaly)
    node = 73.6667 + 1.395833 * (day + 54787) / 36525
    angle = np.radians(sun - node)
    facing = np.degrees(np.arctan2(-np.sin(angle) * np.cos(np.radians(7.25)), -np.cos(angle)))
    return (facing - (day + 53325) * 360 / 25.38) % 360
