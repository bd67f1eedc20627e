"""CSV and Excel tables, with one row a group or one a sighting. HEK exports and ours are such."""

import re

import numpy as np
import pandas as pd

from oobcore.inputs.text import tidy
from oobcore.runtime.arrays import Array
from oobcore.sunspots.readers._meanings import (
    as_millionths,
    longitude_sign,
    magnetic_classes,
    region_names,
)
from oobcore.sunspots.readers.classes import CLASSES
from oobcore.sunspots.readers.headers import (
    Found,
    UnknownColumnsError,
    find_group,
    find_sighting,
    is_complete,
)
from oobcore.sunspots.readers.sightings import MARKS, Sightings
from oobcore.tables.table import Table

_DAYS_IN_ARCHIVE = 100  # a table with all of NOAA's classes and this many days holds its reports
_POLAR = 60  # degrees
_LOCATION = re.compile(
    r"([NS])\s*(\d+(?:[.,]\d+)?)[\s/,]*([EW])\s*(\d+(?:[.,]\d+)?)", re.IGNORECASE
)


def read(table: Table) -> Sightings:
    group = find_group(table)
    birth = find_sighting(table, "birth")
    death = find_sighting(table, "death")
    lives = is_complete(birth)
    has_ended = False
    each = find_sighting(table) if not lives else {}
    if not lives and not is_complete(each) and group and is_complete(death):
        lives, birth, death = True, death, {}  # the deaths of another file's births
        has_ended = True
    elif not lives and not (is_complete(each) and group):
        raise _unknown_columns(table, max(each, birth, key=len), group)
    if lives and death and not is_complete(death):
        raise ValueError(
            f"{table.name} has {', '.join(death.values())}, but a death needs a time, a latitude "
            "and a longitude."
        )
    ends = [found for found in (birth, death) if found] if lives else [each]
    latitudes, others = (
        [found[f] for found in ends for f in fields if f in found]
        for fields in (["lat"], ["lon", "cmd"])
    )
    radians = (
        bool(latitudes)
        and not table.find(["hgs_y", "predicted_lat", "lat_fwt"])
        and table.in_radians(latitudes, others)
    )

    lines = table.cells.index
    names = (
        table.text(group).map(_name)
        if group
        else pd.Series([f"{table.name}:{line}" for line in lines], lines)
    )
    bad = (
        table.reject(table.missing(group), group, "a group's name")
        if group
        else np.zeros(len(lines), bool)
    )
    sign = longitude_sign(table, ends, names, radians)
    if sign:
        ends = [{("cmd" if f == "lon" else f): column for f, column in end.items()} for end in ends]
    if group:
        names, unnumbered = region_names(table, group, names, table.times(ends[0]["time"]))
        bad = bad | unnumbered
    common = {"line": lines, "group": names}
    for mark in MARKS:
        if column := table.find([mark]):
            common[mark] = table.text(column).str.lower().isin(["true", "1", "yes", "wahr", "vrai"])
    first, faulty = _sightings(table, ends[0], radians, sign, np.zeros(len(lines), bool))
    first = first.assign(**common)
    bad = bad | faulty
    if not lives:
        watched = first.time.dropna().unique()
        archive = set(CLASSES) <= set(each) and len(watched) >= _DAYS_IN_ARCHIVE
        return Sightings(table.name, first[~bad], watched, "gaps" if archive else "unknown")

    bad |= table.reject(
        names.duplicated(), group or table.columns[0], "a new name: that group is listed above"
    )
    alive = np.all(
        [table.missing(death[f]) for f in death if f not in ("area", "clock", *CLASSES)]
        or [np.ones(len(lines), bool)],
        axis=0,
    )
    first["open_end"] = first.get("open_end", False) | alive & (not has_ended)
    if not death:
        return Sightings(table.name, first[~bad], None, has_only_deaths=has_ended)
    last, faulty = _sightings(table, ends[1], radians, sign, alive)
    bad |= faulty | table.reject(last.time < first.time, death["time"], "a time after the birth")
    return Sightings(
        table.name,
        pd.concat([first[~bad], last.assign(**common)[~bad & ~alive]], ignore_index=True),
        None,
    )


def _unknown_columns(table: Table, found: Found, group: str | None) -> UnknownColumnsError:
    needs = {
        "group": group,
        "date": "time" in found,
        "latitude": found.keys() & {"lat", "location"},
        "longitude": found.keys() & {"lon", "cmd", "location"},
    }
    lacking = " or ".join(name for name, is_found in needs.items() if not is_found)
    cause = (
        f"{table.name} is in no known sunspot format: no column was recognised as the {lacking}. "
        f"It has: {', '.join(table.columns[:12])}."
    )
    error = UnknownColumnsError(
        f"{cause} A table needs the columns group, date, lat and lon (or cmd), or birth_time, "
        "birth_lat, birth_lon and the same for death. To map other headers, set columns as in "
        "group=Nr,time=When,lat=B,cmd=L."
    )
    error.columns, error.cause = table.columns, cause
    return error


def _refuse_swapped(table: Table, found: Found, rows: pd.DataFrame) -> None:
    """Sunspots keep within 60° of the equator, and a longitude that does too is their latitude."""
    if "lat" not in found or len(rows) < 10 or (rows.lat.abs() > _POLAR).mean() < 0.2:
        return
    for field in found.keys() & {"lon", "cmd"}:
        if rows[field].abs().max() <= _POLAR:
            raise ValueError(
                f"{found['lat']} and {found[field]} seem to be swapped in {table.name}: the "
                f"latitudes reach {rows.lat.abs().max():.0f}°, and the longitudes only "
                f"{rows[field].abs().max():.0f}°. Swap the two headers."
            )


def _name(text: str) -> str:
    """A spreadsheet may have turned the number 11944 into 11944.0 or 11,944."""
    number = re.fullmatch(r"(\d{1,3}[,. ]\d{3}|\d+)([.,]0{1,2})?", tidy(text))
    return re.sub(r"\D", "", number[1]) if number else text


def _sightings(
    table: Table, found: Found, radians: bool, sign: int, excused: Array
) -> tuple[pd.DataFrame, Array]:
    """One sighting a row, and which rows fail to give one."""
    rows = pd.DataFrame(np.nan, table.cells.index, ["lon", "lat", "cmd", "area"])
    rows["time"] = table.times(found["time"], found.get("clock"))
    if "clock" in found:
        dated = table.times(found["time"]).notna()
        table.reject(rows.time.isna() & dated & ~excused, found["clock"], "a time such as 08:30")
    bad = table.reject(rows.time.isna() & ~excused, found["time"], "a date")
    for field, compass in (("lat", "NS"), ("lon", ""), ("cmd", "WE"), ("area", None)):
        if column := found.get(field):
            rows[field] = (
                table.numbers(column)
                if compass is None
                else table.degrees(column, compass, radians)
            )
            bad = bad | table.reject(
                rows[field].isna() & ~table.missing(column), column, "a number"
            )
    rows["cmd"] *= sign or 1
    _refuse_swapped(table, found, rows)
    for field in CLASSES:  # a faulty one costs the row nothing else
        if column := found.get(field):
            cells = table.text(column).mask(table.missing(column))
            cells = magnetic_classes(table, column, cells) if field == "magnetic" else cells
            rows[field] = table.numbers(column) if field in CLASSES[:2] else cells
    if "location" in found:
        parts = (
            table.text(found["location"])
            .str.upper()
            .str.replace(r"(?<=\d),(?=\d)", ".", regex=True)
        )
        parts = parts.astype(object).str.extract(f"^{_LOCATION.pattern}$")
        rows["lat"] = rows.lat.fillna(parts[1].astype(float) * np.where(parts[0] == "N", 1, -1))
        cmd = parts[3].astype(float) * np.where(parts[2] == "W", 1, -1)
        rows["cmd"] = rows.cmd.fillna(cmd)
        # Beside a location, a plain "longitude" often repeats its E or W part, with either sign.
        if (rows.lon.abs() - cmd.abs()).abs().le(1).mean() > 0.8:
            rows["lon"] = np.nan
    if "area" in found:
        rows["area"] = as_millionths(table, found["area"], rows.area)
    where = {
        field: found.get(field) or found.get("location") or found["cmd"] for field in ("lat", "lon")
    }
    bad = bad | table.reject(
        ~(rows.lat.abs() <= 90) & ~excused, where["lat"], "a latitude from -90° to 90°"
    )
    placed = rows.lon.between(-360, 720) | (rows.lon.isna() & (rows.cmd.abs() <= 100))
    return rows, bad | table.reject(~placed & ~excused, where["lon"], "a longitude")
