"""CSV and Excel tables, with one row a group or one a sighting. HEK exports and ours are such."""

import re

import numpy as np
import pandas as pd

from oobcore._jit import Array
from oobcore.sunspots._readers.sightings import MARKS, Sightings
from oobcore.tables._numbers import is_marked_angle, tidy
from oobcore.tables._table import Table, key

_NAMES = {
    "group": "group, ar_noaanum, noaa, region, group id, group number, group name, noaa number, "
    "noaa ar, noaa region, region number, active region, ar, sunspot group, nmbr, number, id, name",
    "time": "datetime, timestamp, event_starttime, observed date, obs date, date obs, date, time, "
    "time utc",
    "lon": "carrington longitude, carrington lon, carr lon, carrington, hgc_x, lon, longitude, "
    "long, lo, lon deg, lon rad, longitude deg, theta",
    "lat": "lat, latitude, hgs_y, hgc_y, lat deg, lat rad, latitude deg, phi",
    "cmd": "cmd, central meridian distance, hgs_x, lcm, stonyhurst longitude, cmd deg",
    "area": "area, area_atdiskcenter, total area, whole area, corrected area, area msh",
    "location": "location, position",
}
_FIELDS = {field: names.split(", ") for field, names in _NAMES.items()}
_GROUP = _FIELDS.pop("group")
_ENDS = {"birth": ("birth", "first", "start"), "death": ("death", "last", "end")}
_LOCATION = re.compile(
    r"([NS])\s*(\d+(?:[.,]\d+)?)[\s/,]*([EW])\s*(\d+(?:[.,]\d+)?)", re.IGNORECASE
)
_KM2_PER_MILLIONTH = 2 * np.pi * 696_000**2 / 1e6
Found = dict[str, str]


def _find(table: Table, words: tuple[str, ...] = ("",)) -> Found:
    """The columns of one sighting, whose names may start or end with one of `words`."""
    found = {}
    for field, names in _FIELDS.items():
        column = table.find(
            text for name in names for word in words for text in (word + name, name + word)
        )
        if column:
            found[field] = column
    clock = table.find(
        text for word in words for text in (word + "time", "time" + word, word + "time utc")
    )
    if clock and clock != found["time"]:
        found["clock"] = clock
    return found


def _is_complete(found: Found) -> bool:
    return "time" in found and (
        "location" in found or ("lat" in found and ("lon" in found or "cmd" in found))
    )


def read(table: Table) -> Sightings:
    group, birth, death = (
        table.find(_GROUP),
        _find(table, _ENDS["birth"]),
        _find(table, _ENDS["death"]),
    )
    lives = _is_complete(birth)
    if not lives and not (group and _is_complete(_find(table))):
        raise ValueError(
            f"{table.name} is in no known sunspot format. A table needs the columns group, date, "
            "lat and lon (or cmd), or birth_time, birth_lat, birth_lon and the same for death. It "
            f"has: {', '.join(table.columns[:12])}."
        )
    if lives and death and not _is_complete(death):
        raise ValueError(
            f"{table.name} has {', '.join(death.values())}, but a death needs a time, a latitude "
            "and a longitude."
        )
    ends = [found for found in (birth, death) if found] if lives else [_find(table)]
    latitudes, others = (
        [found[f] for found in ends for f in fields if f in found]
        for fields in (["lat"], ["lon", "cmd"])
    )
    radians = (
        bool(latitudes)
        and not table.find(["hgs_y", "predicted_lat"])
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
    common = {"line": lines, "group": names}
    for mark in MARKS:
        if column := table.find([mark]):
            common[mark] = table.text(column).str.lower().isin(["true", "1", "yes", "wahr", "vrai"])
    first, faulty = _sightings(table, ends[0], radians, np.zeros(len(lines), bool))
    first, bad = first.assign(**common), bad | faulty
    if not lives:
        return Sightings(table.name, first[~bad], first.time.dropna().unique())

    bad |= table.reject(
        names.duplicated(), group or table.columns[0], "a new name: that group is listed above"
    )
    alive = np.all(
        [table.missing(death[f]) for f in death if f not in ("area", "clock")]
        or [np.ones(len(lines), bool)],
        axis=0,
    )
    first["open_end"] = first.get("open_end", False) | alive
    if not death:
        return Sightings(table.name, first[~bad], None)
    last, faulty = _sightings(table, death, radians, alive)
    bad |= faulty | table.reject(last.time < first.time, death["time"], "a time after the birth")
    return Sightings(
        table.name,
        pd.concat([first[~bad], last.assign(**common)[~bad & ~alive]], ignore_index=True),
        None,
    )


def _name(text: str) -> str:
    """A spreadsheet may have turned the number 11944 into 11944.0 or 11,944."""
    number = re.fullmatch(r"(\d{1,3}[,. ]\d{3}|\d+)([.,]0{1,2})?", tidy(text))
    return re.sub(r"\D", "", number[1]) if number else text


def _sightings(
    table: Table, found: Found, radians: bool, excused: Array
) -> tuple[pd.DataFrame, Array]:
    """One sighting a row, and which rows fail to give one."""
    rows = pd.DataFrame(np.nan, table.cells.index, ["lon", "lat", "cmd", "area"])
    rows["time"] = table.times(found["time"], found.get("clock"))
    bad = table.reject(rows.time.isna() & ~excused, found["time"], "a date")
    if "lon" in found and "cmd" not in found and _is_east_west(table, found["lon"]):
        found = {("cmd" if field == "lon" else field): column for field, column in found.items()}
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
    if "area" in found and (
        key(found["area"]) == "areaatdiskcenter" or "km" in found["area"].lower()
    ):
        rows["area"] = (rows.area / _KM2_PER_MILLIONTH).round(3)
    where = {
        field: found.get(field) or found.get("location") or found["cmd"] for field in ("lat", "lon")
    }
    bad = bad | table.reject(
        ~(rows.lat.abs() <= 90) & ~excused, where["lat"], "a latitude from -90° to 90°"
    )
    placed = rows.lon.between(-360, 720) | (rows.lon.isna() & (rows.cmd.abs() <= 100))
    return rows, bad | table.reject(~placed & ~excused, where["lon"], "a longitude")


def _is_east_west(table: Table, column: str) -> bool:
    """Longitudes written as W30 are counted from the central meridian."""
    return any(
        is_marked_angle(cell) and re.search("[EWew]", cell) for cell in table.cells[column][:50]
    )
