"""Recognising and comparing units."""

import re

from oobcore.inputs.text import tidy
from oobcore.tables.numbers import is_missing

_WORDS = (
    "[kMGcmnuµμdh]?(m|s|g|l|L|Pa|bar|W|Wh|J|V|A|N|Hz|T|mol|rad|K|eV|Gy|Sv|S|B)|mb|min|h|hr|d|a|y|yr|t|"
    "ha|in|ft|mi|lbs?|oz|kts?|kn|knots|mph|kph|rpm|psi|mmHg|inHg|atm|pp[mb]|dB|%|‰|°|°?[CF]|UTC?|GMT|"
    "deg(rees?)?( ?[CFKNET]|_north|_east|_true)?|°[NE]|radians|sec(onds)?|hours|days|years|meters|"
    "metres|percent|counts?|units?|text|USD|EUR|GBP|[$€£]|MSH|arcsec|mo|dy|mn|1|"
    "(?i:[ymdhs]+([-./: ][ymdhs]+)+|yyyy)"
)
_UNIT = re.compile(rf"(({_WORDS})(\^?-?\d)?[ /·*.]*)+")
_BRACKETED = re.compile(r"[(\[].*[)\]]")
_SPELLINGS = {
    **dict.fromkeys(["°", "degree", "degrees"], "deg"),
    **dict.fromkeys(["radian", "radians"], "rad"),
    **dict.fromkeys(["percent", "percentage", "pct"], "%"),
    **{"$": "USD", "us$": "USD", "€": "EUR", "£": "GBP"},
}


def is_unit(text: str) -> bool:
    """Whether it is a known unit in its proper case, or a ratio of such."""
    return all(re.fullmatch(rf"({_WORDS})(\^?-?\d)?", part) for part in re.split("[/·*]", text))


def same_unit(first: str, second: str) -> bool:
    """Compare two units. Case counts where both spellings are units, as mW and MW are."""
    first, second = (tidy(re.sub(r"\s", "", unit)) for unit in (first, second))
    first, second = (_SPELLINGS.get(unit.casefold(), unit) for unit in (first, second))
    first, second = (unit.replace("L", "l") for unit in (first, second))  # both are litres
    if first.casefold() != second.casefold():
        return False
    return first == second or not (is_unit(first) and is_unit(second))


def are_units(cells: list[str]) -> bool:
    """Whether most of the filled cells are units, such as m/s or [hPa], and none is a number."""
    filled = [tidy(cell).lstrip("#") for cell in cells if not is_missing(cell)]
    units = [len(c) <= 12 and _UNIT.fullmatch(c) or _BRACKETED.fullmatch(c) for c in filled]
    numbers = any(re.fullmatch(r"[-+]?[\d.,]+", cell) for cell in filled)
    return not numbers and sum(map(bool, units)) > len(filled) / 2
