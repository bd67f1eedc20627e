"""Years, quarters, months, weeks and eight-digit dates, as the times at which they begin."""

import datetime
import re
from collections.abc import Callable, Iterable

from oobcore.inputs.text import tidy

_Y = r"(?P<year>1[6-9]\d\d|2[01]\d\d)"
_SHORT_Y = r"'?(?P<year>1[6-9]\d\d|2[01]\d\d|\d\d)"
_GAP = r"[-/_.:, ]*"
_NAME = r"(?P<name>jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]{0,6}"
_MONTH = r"(?P<month>1[0-2]|0?[1-9])"
_SPELLINGS = [
    re.compile(pattern, re.IGNORECASE | re.ASCII)
    for pattern in (
        rf"(?:fy|cy) ?{_SHORT_Y}",
        rf"(?:fy ?)?{_Y}[-/](?P<next>\d\d|\d{{4}})",  # a season, such as 2015/16
        rf"(?:fy ?)?{_SHORT_Y}{_GAP}(?:q|qtr|quarter) ?(?P<quarter>[1-4])",
        rf"(?:q|qtr|quarter) ?(?P<quarter>[1-4]){_GAP}(?:fy ?)?{_SHORT_Y}",
        rf"(?P<quarter>[1-4])q{_GAP}{_SHORT_Y}",
        rf"{_Y}{_GAP}[hs](?P<half>[12])",
        rf"[hs](?P<half>[12]){_GAP}{_Y}",
        rf"{_Y}{_GAP}(?:w|wk|week) ?(?P<week>\d\d?)",
        rf"{_Y}(?:[-/_: ]|{_GAP}m){_MONTH}",
        rf"{_MONTH}[-/ ]{_Y}",
        rf"{_Y}{_GAP}{_NAME}",
        rf"{_NAME}{_GAP}{_Y}",
        rf"{_NAME}[-' ]+(?P<year>\d\d)",
        rf"{_Y}(?P<month>\d\d)(?P<day>\d\d)?",
    )
]
_MOST = 0.9


def _start(parts: dict[str, str | None]) -> datetime.datetime | None:
    year = int(parts["year"] or 0)
    if year < 100:  # the latest such year that is not far in the future
        year += 2000 - 100 * (year + 2000 > datetime.date.today().year + 10)
    numbers = {key: int(text) for key, text in parts.items() if text and text.isdigit()}
    if numbers.get("next", year + 1) not in (year + 1, (year + 1) % 100):
        return None
    month = numbers.get("month", 3 * numbers.get("quarter", 1) + 6 * numbers.get("half", 1) - 8)
    if name := parts.get("name"):
        month = "janfebmaraprmayjunjulaugsepoctnovdec".index(name.lower()) // 3 + 1
    try:
        if "week" in numbers:
            day = datetime.datetime.fromisocalendar(year, numbers["week"], 1)
            return day.replace(tzinfo=datetime.UTC)
        return datetime.datetime(year, month, numbers.get("day", 1), tzinfo=datetime.UTC)
    except ValueError:
        return None


def period_reader(cells: Iterable[str]) -> Callable[[str], datetime.datetime | None] | None:
    """Return a reader of periods, if nearly all these cells spell them in one way.

    The column decides what one cell cannot: 2010-11 is a month or a season, and Mar-15 is a month
    only if the numbers are not all days.
    """
    texts = [tidy(cell) for cell in dict.fromkeys(cells)]
    for spelling in _SPELLINGS if texts else ():

        def read(cell: str, spelling: re.Pattern[str] = spelling) -> datetime.datetime | None:
            match = spelling.fullmatch(tidy(cell))
            return _start(match.groupdict()) if match else None

        if not any(map(spelling.fullmatch, texts[:20])):
            continue
        found = [moment for text in texts if (moment := read(text))]
        if len(found) < _MOST * len(texts):
            continue
        if spelling.pattern.endswith(r"(?P<year>\d\d)") and _are_days(found):
            return None
        return read
    return None


def period_starts(cell: str) -> list[datetime.datetime]:
    """List the readings of one cell. Only one such as 2011-12 has two: a season, and a month."""
    matches = (spelling.fullmatch(tidy(cell)) for spelling in _SPELLINGS)
    starts = (_start(match.groupdict()) for match in matches if match)
    return [start for start in dict.fromkeys(starts) if start]


def _are_days(moments: list[datetime.datetime]) -> bool:
    """Whether Jan-05, Jan-06 and so on fill their months better than they would fill years."""
    pairs = {(moment.month, moment.year % 100) for moment in moments}
    months, numbers = ({pair[k] for pair in pairs} for k in (0, 1))
    return all(1 <= number <= 31 for number in numbers) and (len(numbers) > 27 or len(months) < 4)
