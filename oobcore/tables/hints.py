"""Questions that a file can leave open, and the user's answers to them."""

import codecs
import re
from dataclasses import dataclass
from typing import Any

from oobcore.inputs.validation import check_choice

CHOICES = {
    "dates": ("day-first", "month-first"),
    "decimal": ("point", "comma"),
    "angles": ("degrees", "radians"),
    "longitude": ("carrington", "stonyhurst"),
    "day_numbers": ("mjd", "spreadsheet"),
}


@dataclass(frozen=True)
class Hints:
    """Answers to the questions that a file can leave open.

    Whatever is left as None is worked out from the file, or else raises `AmbiguityError`.

    Parameters
    ----------
    dates : {"day-first", "month-first"}, default=None
        The order in a date such as 03/04/2015.
    decimal : {"point", "comma"}, default=None
        The decimal mark.
    angles : {"degrees", "radians"}, default=None
        The unit of angles.
    encoding : str, default=None
        A code page, such as "cp1250".
    sheet : str, default=None
        A workbook's sheet.
    missing : str, default=None
        The codes for a missing value in a table, such as "-999,9999", or "none".
    longitude : {"carrington", "stonyhurst"}, default=None
        What a sunspot table's plain longitude is. Stonyhurst longitude is the CMD.
    day_numbers : {"mjd", "spreadsheet"}, default=None
        Whether a date such as 56717 is a modified Julian day or a spreadsheet's day number.
    columns : str, default=None
        A sunspot table's columns, such as "group=Nr,time=When,lat=B,cmd=L". The fields are group,
        time, lat, lon, cmd, area and location, and the last six with ``birth_`` or ``death_``.
    """

    dates: str | None = None
    decimal: str | None = None
    angles: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    missing: str | None = None
    longitude: str | None = None
    day_numbers: str | None = None
    columns: str | None = None

    def __post_init__(self) -> None:
        for name, choices in CHOICES.items():
            if getattr(self, name) is not None:
                check_choice(getattr(self, name), name, choices)
        try:
            codecs.lookup(self.encoding or "utf-8")
            b" ".decode(self.encoding or "utf-8", "ignore")  # refuses codecs that are not for text
        except LookupError:
            raise ValueError(
                f"There is no encoding {self.encoding!r}. Try one like cp1252."
            ) from None
        self.missing_codes, self.column_names  # noqa: B018 (each checks its text)

    @property
    def missing_codes(self) -> list[float] | None:
        """`missing` as numbers."""
        if self.missing is None:
            return None
        try:
            return [] if self.missing == "none" else list(map(float, str(self.missing).split(",")))
        except ValueError:
            raise ValueError(
                f"missing is {self.missing!r}. List numbers, such as -999,9999, or say none."
            ) from None

    @property
    def column_names(self) -> dict[str, str]:
        """`columns` as a dictionary."""
        return parse_pairs(self.columns or "", "columns")


def parse_pairs(text: str, name: str) -> dict[str, str]:
    """Read "a=b,c=d". A comma or an equals sign that belongs to a name follows a backslash."""
    pairs = [re.split(r"(?<!\\)=", part) for part in re.split(r"(?<!\\),", text) if part.strip()]
    if any(len(pair) != 2 for pair in pairs):
        raise ValueError(f"{name} is {text!r}. Write pairs like a=b, with commas between them.")
    names = [[re.sub(r"\\([,=])", r"\1", part.strip()) for part in pair] for pair in pairs]
    return {pair[0]: pair[1] for pair in names}


def parse_bounds(text: str, name: str) -> tuple[Any, Any] | None:
    """Read "0:100", or "0:,0:100" for two columns, as (low, high). An empty end is open."""
    if not text.strip():
        return None
    parts = text.split(",")
    pairs = [part.split(":") for part in parts] if ":" in text else [parts]
    try:
        ends = [
            [float(end) if end.strip().lower() not in ("", "none") else None for end in pair]
            for pair in pairs
        ]
        low, high = zip(*ends, strict=True)
    except ValueError:
        raise ValueError(
            f"{name} is {text!r}. Write LOW:HIGH, such as 0: or 0:100, or one pair for each column "
            "with commas between them."
        ) from None
    return (low[0], high[0]) if len(pairs) == 1 else (low, high)


class AmbiguityError(ValueError):
    """A ValueError for a file that can be read in several ways.

    Parameters
    ----------
    question : str
        What is unclear.
    hint : str
        The field of `Hints` that settles it.
    choices : tuple of str, default=()
        The possible answers. By default, those that the field allows.
    """

    def __init__(self, question: str, hint: str, choices: tuple[str, ...] = ()) -> None:
        super().__init__(question, hint, choices)
        self.question = question
        self.hint = hint
        self.choices = choices or CHOICES[hint]

    def __str__(self) -> str:
        return f"{self.question} Set {self.hint} to {' or '.join(self.choices)}."
