"""From single sightings, in any number of files, to tracks or to one row a group."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from oobcore.spaces.coordinates import wrap_degrees
from oobcore.sunspots.columns import FIELDS, TIME, join_ends
from oobcore.sunspots.readers._consistency import (
    apply_corrections,
    compare_longitudes,
    full_numbers,
    mend_longitudes,
)
from oobcore.sunspots.readers.classes import CLASSES, FLARES, standardized_classes
from oobcore.sunspots.spotless import spotless_gaps, with_spotless
from oobcore.sunspots.sun import central_longitude, days
from oobcore.tables.text import Log

MARKS = ["open_start", "open_end", "simulated"]
_BREAK = pd.Timedelta(days=3)  # a longer gap between files is an end of the data and a new start
_REUSE = pd.Timedelta(days=30)  # a number that returns after longer names another group


class Sightings(NamedTuple):
    """One file. `rows` has ``line``, ``group`` and the `FIELDS`, and may have the `MARKS`,
    the `CLASSES` and the `FLARES`.

    `watched` holds times at which the Sun was observed, with or without spots. It is None for a
    file of whole lives, whose groups are cut by an end of the data only if it marks them so.
    """

    name: str
    rows: pd.DataFrame
    watched: Any
    # Which days were spotless: the "watched" ones with no row, the "gaps" in a complete daily
    # archive, or "unknown" ones, as in an observer's log with cloudy days.
    spotless: str = "watched"
    has_only_deaths: bool = False


def from_records(name: str, records: list[tuple[Any, ...]], watched: Any, *more: str) -> Sightings:
    """`records` are (line, group, time, lon, lat, cmd, area), and then any `more` columns."""
    return Sightings(
        name, pd.DataFrame(records, columns=["line", "group", *FIELDS, *more]), watched
    )


def ends_as_sightings(name: str, births: pd.DataFrame, deaths: pd.DataFrame) -> Sightings:
    rows = pd.concat([births, deaths]).rename_axis("group").reset_index()
    return Sightings(name, rows.assign(line=np.r_[1 : len(births) + 1, 1 : len(deaths) + 1]), None)


def noaa_number(number: int, year: int) -> str:
    """The full number of a region that NOAA's reports give in four digits.

    It passed 9999 in 2002.
    """
    expected = 10_000 + 190 * (year - 2002)
    return str(
        number
        if number >= 10_000
        else number + 10_000 * max(0, round((expected - number) / 10_000))
    )


def _checked(parts: list[Sightings], log: Log) -> pd.DataFrame:
    """All files' rows in one table, less those that give no position."""
    filled = [part for part in parts if len(part.rows)]
    rows = pd.concat([part.rows for part in filled] or [pd.DataFrame()], ignore_index=True)
    rows = rows.reindex(columns=["line", "group", *FIELDS, *CLASSES, *FLARES, *MARKS, "corrected"])
    sizes = np.array([len(part.rows) for part in filled], dtype=int)
    rows["file"] = np.repeat(np.array([part.name for part in filled], dtype=object), sizes)
    rows["daily"] = np.repeat(
        np.array([part.watched is not None for part in filled], dtype=bool), sizes
    )
    rows = rows.astype(dict.fromkeys(FIELDS[1:], float) | {"group": str})
    rows["time"] = pd.to_datetime(rows.time, utc=True).astype(TIME)
    rows = apply_corrections(rows, log)
    impossible = (wrap_degrees(rows.cmd).abs() > 100) | (rows.cmd.abs() > 360)
    for file, line, cmd in rows.loc[impossible, ["file", "line", "cmd"]].to_numpy():
        log.skip(
            file, line, f"its CMD of {cmd:g}° is off the disc; any longitude it has is still used"
        )
    rows["cmd"] = rows.cmd.mask(impossible)
    rows["cmd"] = rows.cmd.where(rows.cmd.abs() <= 180, wrap_degrees(rows.cmd))
    rows = mend_longitudes(rows, log)
    compare_longitudes(rows[rows.note.isna()], log)
    rows["lon"] = rows.lon.fillna(rows.cmd + central_longitude(days(rows.time)))
    faults = {
        "it has no date between the years 1600 and 2200": ~rows.time.dt.year.between(1600, 2200),
        "it has no latitude between -90° and 90°": ~(rows.lat.abs() <= 90),
        "it has no longitude between -360° and 720°": ~rows.lon.between(-360, 720),
    }
    for reason, bad in faults.items():
        for file, line in rows.loc[bad, ["file", "line"]].to_numpy():
            log.skip(file, line, reason)
    rows = rows[~np.any(list(faults.values()), axis=0)]
    return rows.assign(
        lon=(rows.lon % 360).round(9),
        area=rows.area.where(rows.area.between(0, 1e6)),
        **{mark: rows[mark].eq(True) for mark in MARKS},
    )


def _observation_periods(parts: list[Sightings]) -> tuple[list[pd.Timestamp], list[pd.Timestamp]]:
    """The first and the last days of each unbroken period of observation."""
    watched = [
        pd.to_datetime(list(p.watched), utc=True).dropna() for p in parts if p.watched is not None
    ]
    starts: list[pd.Timestamp] = []
    ends: list[pd.Timestamp] = []
    for first, last in sorted((t.min().floor("D"), t.max().floor("D")) for t in watched if len(t)):
        if ends and first - ends[-1] <= _BREAK:
            ends[-1] = max(ends[-1], last)
        else:
            starts.append(first)
            ends.append(last)
    return starts, ends


def _named_rows(parts: list[Sightings], log: Log) -> pd.DataFrame:
    """The usable rows, in order of group and time, with one name for each group."""
    rows = _checked(parts, log)
    rows["group"] = full_numbers(rows, log)
    rows = rows.sort_values(["group", "time"], kind="stable", ignore_index=True)
    if rows.empty and (log.problems or not parts):
        raise ValueError(" ".join(["No sunspot group could be read.", *log.describe(3)]))
    if rows.empty:
        log.note("sightings", "The files list no sunspot group: the Sun was spotless.")
    returns = (
        (rows.groupby("group").time.diff().gt(_REUSE) & rows.daily).groupby(rows.group).cumsum()
    )
    if returns.any():
        example = rows.group[returns > 0].iloc[0]
        log.note(
            "sightings",
            f"A name that returns after more than 30 days is taken as a new group, as in {example} "
            "(2).",
        )
        rows["group"] = rows.group.where(
            returns == 0, rows.group + " (" + (returns + 1).astype(str) + ")"
        )
    return rows


def as_tracks(parts: list[Sightings], log: Log) -> pd.DataFrame:
    """One row for each group and time. Any `FLARES` follow, and a ``note`` on rows in doubt."""
    rows = standardized_classes(_named_rows(parts, log).drop_duplicates(["group", "time"]), log)
    rows["cmd"] = rows.cmd.fillna(wrap_degrees(rows.lon - central_longitude(days(rows.time))))
    columns = ["group", *FIELDS] + ["simulated"] * bool(rows.simulated.any()) + [*CLASSES]
    columns += [name for name in (*FLARES, "note") if rows[name].notna().any()]
    tracks = rows[columns].sort_values(["time", "group"], ignore_index=True)
    watched = {
        t for p in parts if p.spotless == "watched" and p.watched is not None for t in p.watched
    }
    watched |= {
        *spotless_gaps(rows[rows.file.isin([p.name for p in parts if p.spotless == "gaps"])])
    }
    listed = {t for part in parts for t in part.rows.time.unique()}
    times, taken = (
        pd.to_datetime(list(moments), utc=True).dropna() for moments in (watched, listed)
    )
    return with_spotless(tracks, times[~times.floor("D").isin(taken.floor("D"))])


def as_groups(parts: list[Sightings], log: Log) -> pd.DataFrame:
    """One row a group, with its first and last sightings."""
    rows = _named_rows(parts, log)
    births, deaths = (
        rows.drop_duplicates("group", keep=keep).set_index("group") for keep in ("first", "last")
    )
    starts, ends = _observation_periods(parts)
    marks = {
        "open_start": births.open_start | (births.daily & births.time.dt.floor("D").isin(starts)),
        "open_end": deaths.open_end | (deaths.daily & deaths.time.dt.floor("D").isin(ends)),
    }
    if births.simulated.any():
        marks["simulated"] = births.simulated
    return join_ends(births, deaths).join(pd.DataFrame(marks), on="group")
