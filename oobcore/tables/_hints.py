"""Questions that a file can leave open, and the user's answers to them."""

import codecs
from dataclasses import dataclass

from oobcore._checks import check_choice

CHOICES = {
    "dates": ("day-first", "month-first"),
    "decimal": ("point", "comma"),
    "angles": ("degrees", "radians"),
}


@dataclass(frozen=True)
class Hints:
    """What a file cannot always say of itself. None: work it out, or raise `AmbiguityError`.

    `dates` is "day-first" or "month-first", `decimal` "point" or "comma", and `angles` "degrees"
    or "radians". `encoding` names a code page, and `sheet` a workbook's sheet.
    """

    dates: str | None = None
    decimal: str | None = None
    angles: str | None = None
    encoding: str | None = None
    sheet: str | None = None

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


class AmbiguityError(ValueError):
    """A file can be read in several ways.

    Setting the `Hints` field `hint` to one of `choices` decides.
    """

    def __init__(self, question: str, hint: str, choices: tuple[str, ...] = ()) -> None:
        super().__init__(question, hint, choices)
        self.question, self.hint, self.choices = question, hint, choices or CHOICES[hint]

    def __str__(self) -> str:
        return f"{self.question} Set {self.hint} to {' or '.join(self.choices)}."
