"""Reports that list no group. They have no row, so a table of sightings has them in its attrs."""

from collections.abc import Iterable

import pandas as pd

DAY = pd.Timedelta(days=1)
_LONGEST_BLANK = 100 * DAY
_MANY_GROUPS = 4
_LASTING_AREA = 30


def with_spotless(sightings: pd.DataFrame, times: Iterable[pd.Timestamp]) -> pd.DataFrame:
    """Note the times of spotless reports. They are one string, since pandas copies attrs often."""
    if text := " ".join(time.isoformat() for time in sorted(times)):
        sightings.attrs["spotless"] = {"times": text, "rows": len(sightings)}
    return sightings


def spotless_times(sightings: pd.DataFrame, if_whole: bool = False) -> pd.DatetimeIndex:
    """With `if_whole`, a table that was cut has none: it may have been cut to hide the future."""
    noted = sightings.attrs.get("spotless", {"times": "", "rows": 0})
    hidden = if_whole and noted["rows"] != len(sightings)
    return pd.to_datetime([] if hidden else noted["times"].split(), utc=True, format="ISO8601")


def spotless_gaps(sightings: pd.DataFrame) -> list[pd.Timestamp]:
    """The days that a daily archive skips because the Sun was spotless.

    A report is missing instead if many groups stood before the gap, or a sizeable one outlasted it.
    """
    times = pd.Series(sightings.time.unique()).sort_values(ignore_index=True)
    reports = sightings[["group", "time", "area"]].groupby("time")
    found = []
    for k in times.index[times.diff() > 1.75 * DAY]:
        if times[k] - times[k - 1] > _LONGEST_BLANK:
            continue
        before, after = (reports.get_group(times[j]) for j in (k - 1, k))
        lasting = before.group.isin(after.group) & (before.area >= _LASTING_AREA)
        if len(before) < _MANY_GROUPS and not lasting.any():
            found += list(pd.date_range(times[k - 1] + DAY, times[k] - DAY / 2))
    return found
