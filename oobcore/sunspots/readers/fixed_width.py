"""Yearly files in fixed columns: Debrecen's DPD and GPR, and Hathaway's Greenwich and USAF/NOAA.

Fields can touch, so lines are never split on spaces. Column numbers are 1-based and inclusive.
"""

import datetime
import math
import re
from collections.abc import Callable
from typing import Any, NamedTuple

from oobcore.sunspots.readers.sightings import Sightings, from_records
from oobcore.tables.text import Log

_NO_POSITION = 999999
Parsed = (
    tuple[datetime.datetime, str, tuple[Any, ...]] | None
)  # time, group, (lon, lat, cmd, area, magnetic class)


def _field(line: str, first: int, last: int) -> str:
    return line[first - 1 : last].strip()


def _numbers(line: str, *spans: tuple[int, int]) -> tuple[float, ...]:
    if len(line.rstrip()) < max(last for _, last in spans):
        raise ValueError
    values = [float(_field(line, *span) or "nan") for span in spans]
    return tuple(math.nan if value == _NO_POSITION else value for value in values)


def _debrecen(line: str) -> Parsed:
    if line[0] in "ds" or (line[0] == "g" and not _field(line, 3, 6)):
        return None  # a day's total, a single spot, or the undated opening row
    if line[0] != "g":
        raise ValueError
    year, month, day, hour, minute, second = (
        int(_field(line, *s)) for s in ((3, 6), (8, 9), (11, 12), (14, 15), (17, 18), (20, 21))
    )
    time = datetime.datetime(year, month, day, tzinfo=datetime.UTC) + datetime.timedelta(
        hours=hour, minutes=minute, seconds=second
    )
    group = _field(line, 23, 34).split()[0]
    greenwich = year < 1974 or len(line[93:].split()) >= 2  # its numbers recur in Debrecen's
    values = _numbers(line, (67, 72), (60, 65), (74, 79), (54, 58))
    return time, "GPR" * greenwich + group, (*values, "")


def _greenwich(line: str) -> Parsed:
    year, month, day = int(_field(line, 1, 4)), int(_field(line, 5, 6)), float(_field(line, 7, 12))
    time = datetime.datetime(year, month, int(day), tzinfo=datetime.UTC) + datetime.timedelta(
        seconds=round(day % 1 * 86400)
    )
    if year >= 1993 and day % 1 == 0.5:  # stamped noon, with the following midnight's position
        time += datetime.timedelta(hours=12)
    number = int(_field(line, 13, 20) or 0)
    if number == 0:
        return time, "", ()
    suffix = _field(line, 21, 21) if year >= 1982 else ""
    if year < 1977 and re.fullmatch("[1-9]", line[20:21]):  # a separate group under one number
        suffix = "-" + line[20]
    return (
        time,
        f"{'GPR' * (year < 1977)}{number}{suffix}",
        (
            *_numbers(line, (58, 62), (64, 68), (70, 74), (41, 44)),
            _field(line, 22, 24) * (year >= 1982),
        ),
    )


class _Format(NamedTuple):
    pattern: str
    parse: Callable[[str], Parsed]
    spotless: str

    def recognizes(self, text: str) -> bool:
        return bool(re.search(self.pattern, text[:5000], re.MULTILINE))

    def read(self, name: str, text: str, log: Log) -> Sightings:
        records: list[tuple[Any, ...]] = []
        watched = set()
        for number, line in enumerate(text.split("\n"), 1):
            try:
                parsed = self.parse(line) if line.strip() else None
            except (ValueError, OverflowError, IndexError):
                log.skip(
                    name, number, f"{line.strip()[:30]!r}... does not fit the format's columns"
                )
                continue
            if parsed:
                time, group, values = parsed
                watched.add(time)
                if group:
                    records.append((number, group, time, *values))
        return from_records(name, records, watched, "magnetic")._replace(spotless=self.spotless)


DPD = _Format(r"^[dgs] \d{4}( \d\d){5} ", _debrecen, "watched")
GREENWICH = _Format(r"^\d{4}[ \d]\d[ \d]\d\.\d{3}[ \d]{8}", _greenwich, "gaps")
