"""NOAA's daily Solar Region Summary. Only section I holds sunspots."""

import datetime
import re

from oobcore.sunspots.readers.sightings import Sightings, from_records, noaa_number
from oobcore.tables.dates import parse_time
from oobcore.tables.text import Log

# The ":Issued:" line can be wrong. Positions hold at 00:00 UTC of the date on this one.
_DATE = re.compile(
    r"SRS\s+Number\s+\d+\s+Issued\s+at\s+\S+\s+on\s+(\d{1,2}\s+[a-z]{3,9}\s+\d{4})", re.IGNORECASE
)
_CORRECTED = re.compile(r"corrected\s+(copy|version|report)", re.IGNORECASE)
_SECTION = re.compile(r"\s*(I|IA|II|III)\.\s", re.IGNORECASE)
_TITLES = re.compile(r"\s*Nmbr\s+Location\s+Lo\s+Area(\s+Z\s+LL\s+NN\s+Mag\s+Type)?", re.IGNORECASE)
_ROW = re.compile(
    r"(\d{1,5})\s+([NS])(\d\d)([EW])(\d{2,3})\s+(-?\d{1,3})(?:\s+(\d{1,5}))?(?:\s|$)",
    re.IGNORECASE | re.ASCII,
)


def recognizes(text: str) -> bool:
    return bool(
        re.search(r"SRS\s+Number\s+\d|I\.\s+Regions\s+with\s+Sunspots", text[:3000], re.IGNORECASE)
    )


def read(name: str, text: str, log: Log) -> Sightings:
    records, watched, inside = [], [], False
    day: datetime.datetime | None = None
    banner, corrected, copies = False, False, []
    for number, line in enumerate(text.replace("\xa0", " ").split("\n"), 1):
        if _CORRECTED.search(line):
            banner = True
        if dated := _DATE.search(line):
            day, inside = parse_time(dated[1], "day-first"), False
        elif section := _SECTION.match(line):
            inside = section[1].upper() == "I"
            if inside:
                corrected, banner = banner, False
            if inside and day is None:
                raise ValueError(
                    f'{name} has no readable "SRS Number ... on <date>" line above line {number}.'
                )
            watched.append(day)
        elif _CORRECTED.search(line):
            continue
        elif inside and day and (rest := _TITLES.sub("", line).strip()) and rest.upper() != "NONE":
            if row := _ROW.match(rest):
                lat = float(row[3]) * (1 if row[2].upper() == "N" else -1)
                cmd = float(row[5]) * (1 if row[4].upper() == "W" else -1)
                copies.append(corrected)
                records.append(
                    (
                        number,
                        noaa_number(int(row[1]), day.year),
                        day,
                        float(row[6]),
                        lat,
                        cmd,
                        float(row[7] or "nan"),
                    )
                )
            else:
                log.skip(
                    name, number, f"{rest[:40]!r} is not a region such as '1944 S09E25 099 1480'"
                )
    if not watched:
        raise ValueError(f"{name} has no section I, Regions with Sunspots. It may be cut short.")
    sightings = from_records(name, records, watched)
    return sightings._replace(rows=sightings.rows.assign(corrected=copies))
