"""SWPC's solar_regions.json. Unlike everywhere else, east is positive here."""

import datetime
import json
import math
import re
from typing import Any

from oobcore.inputs.dates import parse_time, possible_orders
from oobcore.sunspots.readers.classes import CLASSES, FLARES
from oobcore.sunspots.readers.sightings import Sightings, from_records, noaa_number
from oobcore.tables.numbers import parse_number
from oobcore.tables.text import Log

_FLARES = [f"{kind}_{what}" for what in ("xray_events", "flare_probability") for kind in "cmx"]


def _has_spots(entry: dict[str, Any]) -> bool:
    """A departed region repeats its last area, and a single small spot has an area of 0."""
    if entry.get("status") == "d" or entry.get("area", 0) is None:
        return False
    return (
        _number(entry, "area") != 0
        or "number_spots" not in entry
        or _number(entry, "number_spots") > 0
    )


def recognizes(text: str) -> bool:
    return bool(re.match(r"\s*(\[\s*[{\]]|\{)", text))


def _number(entry: dict[str, Any], field: str) -> float:
    return parse_number(str(entry.get(field)), "point")


def _flares(entry: dict[str, Any]) -> list[float]:
    """Give the counts and the chances. An early row has no class, and zeros for its chances."""
    values = [_number(entry, field) for field in _FLARES]
    is_early = "spot_class" in entry and not entry["spot_class"] and not any(values[3:])
    return values[:3] + [math.nan] * 3 if is_early else values


def read(name: str, text: str, log: Log) -> Sightings:
    """The file is one long line, so a problem's "line" is the entry's place in the list."""
    try:
        entries = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise ValueError(f"{name} is not valid JSON: {error}.") from None
    if not isinstance(entries, list) or not any(
        isinstance(e, dict) and "observed_date" in e for e in entries
    ):
        raise ValueError(
            f"{name} is not SWPC's list of regions, whose entries have an observed_date."
        )
    log.count_rows(name, len(entries))
    records = []
    watched = []
    plages = 0
    for place, entry in enumerate(entries, 1):
        date = str(entry.get("observed_date")) if isinstance(entry, dict) else ""
        day = None if possible_orders(date) else parse_time(date, "")
        if day is None or not _number(entry, "region") >= 0:
            log.skip(
                name, place, "this entry has no region, or no observed_date such as 2026-07-03"
            )
            continue
        day += datetime.timedelta(days=1)  # positions hold at 24:00 of the observed date
        watched.append(day)
        if not _has_spots(entry):
            plages += 1
            continue
        lon, lat, east, area = (
            _number(entry, f) for f in ("carrington_longitude", "latitude", "longitude", "area")
        )
        records.append(
            (
                place,
                noaa_number(int(_number(entry, "region")), day.year),
                day,
                lon,
                lat,
                -east,
                area,
                *(_number(entry, field) for field in ("extent", "number_spots")),
                *(str(entry.get(field) or "") for field in ("spot_class", "mag_class")),
                *_flares(entry),
            )
        )
    if plages:
        log.note(
            "sightings",
            f"{name}: spotless plages and regions behind the limb are no sightings "
            f"({plages:,} of {len(entries):,} entries).",
            "info",
        )
    return from_records(name, records, watched, *CLASSES, *FLARES)
