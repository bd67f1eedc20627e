"""What a report says of a whole group: its extent, spots, classes and flares."""

import re

import pandas as pd

from oobcore.runtime.english import counted
from oobcore.tables.text import Log

CLASSES = ("extent", "spots", "mcintosh", "magnetic")
FLARES = tuple(f"{kind}_{what}" for what in ("flares", "chance") for kind in "cmx")
_LETTERS = {"ALPHA": "A", "BETA": "B", "GAMMA": "G", "DELTA": "D", "Α": "A", "Β": "B", "Γ": "G"}
_GREEK = {"A": "Alpha", "B": "Beta", "G": "Gamma", "D": "Delta"}


def _mcintosh(text: object) -> str | None:
    """Any spelling as NOAA writes it today, such as Dso. Zurich's letter alone is kept too."""
    found = re.fullmatch("[A-FH]([XRSAHK][XOIC])?", str(text).strip().upper())
    return found[0].capitalize() if found else None


def _magnetic(text: object) -> str | None:
    """BETA-GAMMA, BG and βγ are all Beta-Gamma. A polarity such as the p of Bp is dropped."""
    letters = str(text).upper()
    for name, letter in (_LETTERS | {"Δ": "D"}).items():
        letters = letters.replace(name, letter)
    found = re.fullmatch("(A|BG?D?|GD?)[PF]?", re.sub(r"[\s_/,-]", "", letters))
    return "-".join(_GREEK[letter] for letter in found[1]) if found else None


def standardized_classes(rows: pd.DataFrame, log: Log) -> pd.DataFrame:
    """The `CLASSES` in one spelling. What is no such value is left empty, with a note."""
    clean = {
        "extent": rows.extent.astype(float).where(lambda v: v.between(0, 90)),
        "spots": rows.spots.astype(float).where(lambda v: v.between(0, 1000)),
    }
    for name, read in (("mcintosh", _mcintosh), ("magnetic", _magnetic)):
        known = {text: read(text) for text in rows[name].dropna().unique()}
        clean[name] = pd.Series([*map(known.get, rows[name])], rows.index, "str")
    for name, values in clean.items():
        if len(lost := rows[values.isna() & rows[name].notna() & rows[name].ne("")]):
            first = lost.iloc[0]
            log.note(
                "sightings",
                f"The {name} of {counted(len(lost), 'row')} is not valid and is left empty, such "
                f"as {first[name]} in {first.file}, line {first.line:.0f}.",
            )
    return rows.assign(**clean)
