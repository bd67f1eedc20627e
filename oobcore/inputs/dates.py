"""Dates and times as people type them. Everything becomes UTC; a time with no zone is UTC."""

import datetime
import re
from collections.abc import Collection

from dateutil import parser
from dateutil.relativedelta import relativedelta

from oobcore.inputs.text import tidy

_NUMERIC = re.compile(r"(\d{1,2})([./-]) ?(\d{1,2})\2 ?(\d{4}|\d{2})(?!\d)", re.ASCII)
_YEAR_FIRST = re.compile(r"(\d{4}) ?[./年 -] ?(\d{1,2}) ?[./月 -] ?(\d{1,2})(?!\d)[日.]?", re.ASCII)
# UTC+2 is two hours ahead of UTC. POSIX, and so dateutil, would take it to be behind.
_NAMED_OFFSET = re.compile(
    r"(?<=[\dm])\s*\(?(?:UTC?|GMT|(?-i:[A-Z]{1,4}T|Z))\s*([+-])\s*(\d\d?)(?::?(\d\d))?\)?(?:\s*\(.*\))?$",
    re.IGNORECASE,
)
_DEFAULTS = datetime.datetime(2000, 1, 1), datetime.datetime(2004, 3, 3)
_EXCEL_ZERO = datetime.datetime(1899, 12, 30, tzinfo=datetime.UTC)
_MJD_ZERO = datetime.datetime(1858, 11, 17, tzinfo=datetime.UTC)
_YEARS = range(1600, 2200)


def possible_orders(text: str) -> set[str]:
    """Which of "day-first" and "month-first" the text allows.

    Empty if it does not depend on them.
    """
    match = _NUMERIC.match(tidy(text))
    if not match or int(match[1]) == int(match[3]):
        return set()
    return {
        order
        for order, month in (("day-first", match[3]), ("month-first", match[1]))
        if int(month) <= 12
    }


def day_number(text: str) -> float | None:
    """The value of a Julian day, or of a five-digit count of days."""
    found = re.fullmatch(r"([1-6]\d{4}|2[34]\d{5})([.,]\d+)?", tidy(text), re.ASCII)
    return float(found[0].replace(",", ".")) if found else None


def clock_text(text: str) -> str:
    """A time of day in a form that `parse_time` reads: 830 is 08:30, and 8 is 08:00."""
    if re.fullmatch(r"\d{1,6}", text, re.ASCII):
        digits = text.zfill(len(text) + len(text) % 2).ljust(4, "0")
        return ":".join(re.findall("..", digits))
    if re.fullmatch(r"\d*[.,]\d+", text):  # hours, minutes or a share of a day?
        return "unclear"
    return re.sub(r"^(\d):", r"0\1:", text)


def has_short_year(text: str) -> bool:
    return not re.search(r"\d{4}", text)


def in_century(moment: datetime.datetime, last_year: int) -> datetime.datetime:
    """Move a date with a two-digit year into the hundred years that end with `last_year`."""
    return moment + relativedelta(years=(last_year - moment.year) // 100 * 100)


def last_short_year(moments: Collection[datetime.datetime]) -> int:
    """End a column's century with this year, or ten years on if that brings its dates closer."""

    def span(last_year: int) -> int:
        years = [in_century(moment, last_year).year for moment in moments]
        return max(years) - min(years)

    this_year = datetime.date.today().year
    return this_year + 10 if 2 * span(this_year + 10) < span(this_year) else this_year


def parse_time(text: str, order: str, mjd: bool = False) -> datetime.datetime | None:
    """The moment, or None. A two-digit year is the latest such year that is not in the future."""
    text = re.sub(r"(?<=:\d\d):60\b", ":59", tidy(text))  # a leap second
    # JSOC's form. TAI is under a minute ahead of UTC, which moves a group by less than 0.01°.
    text = re.sub(r"(?<=\d)_(?=\d\d:)", " ", re.sub(r"_(TAI|UTC?)$", "", text))
    text = _NAMED_OFFSET.sub(lambda m: f"{m[1]}{m[2]:0>2}:{m[3] or '00'}", text)
    text = re.sub(r"\s*\bUTC?$", "Z", text)
    try:
        if (number := day_number(text)) and (mjd or number > 20_000):
            zero = _MJD_ZERO if mjd or number > 1e6 else _EXCEL_ZERO
            number -= 2_400_000.5 * (number > 1e6)
            return zero + datetime.timedelta(seconds=round(number * 86400))
        moment = _parse(text, order)
        if has_short_year(text) and moment.year > datetime.date.today().year:
            moment = moment.replace(year=moment.year - 100)
        moment = (
            moment.astimezone(datetime.UTC)
            if moment.tzinfo
            else moment.replace(tzinfo=datetime.UTC)
        )
    except (ValueError, ArithmeticError):
        return None
    return moment if moment.year in _YEARS else None


def _zone(name: str | None, offset: int | None) -> int | None:
    if name and offset is None:
        raise ValueError(f"{name} could be any of several time zones")
    return offset


def _parse(text: str, order: str) -> datetime.datetime:
    if match := _NUMERIC.match(text):
        day, month = (match[1], match[3]) if order == "day-first" else (match[3], match[1])
        year = match[4] if len(match[4]) == 4 else f"20{match[4]}"
        text = f"{year}-{month:0>2}-{day:0>2}{text[match.end() :]}"
    elif match := _YEAR_FIRST.match(text):
        text = f"{match[1]}-{match[2]:0>2}-{match[3]:0>2}{text[match.end() :]}"
    try:
        return datetime.datetime.fromisoformat(text)
    except ValueError:
        if match:  # the date is settled, and must not be reshuffled to make it valid
            datetime.date.fromisoformat(text[:10])
        elif not re.search(r"[a-z]{3}", text, re.IGNORECASE):
            raise
    if len(text) > 60:
        raise ValueError(text)
    first, second = (
        parser.parse(text, default=d, dayfirst=not match, tzinfos=_zone) for d in _DEFAULTS
    )
    if first != second:  # part of the date came from the default
        raise ValueError(text)
    return first
