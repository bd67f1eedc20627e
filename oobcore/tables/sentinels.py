"""Codes such as -999 that stand for a missing value."""

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from oobcore.runtime.arrays import Array
from oobcore.runtime.english import counted
from oobcore.tables.numbers import parse_number
from oobcore.tables.table import Table

_CODE = (
    r"^(?:-?9{2,}(?:[.,]9*0*)?|-?(?:8{3,}|7{4,}|3276[78]|65535)(?:[.,]0*)?"
    r"|-?[19](?:\.\d+)?e\+?[23]\d)$"
)
# How far above a column's other values a code lies, in multiples of their range.
_SUSPECT_GAP = 3
_CERTAIN_GAP = 40
_MOST_COMPARED = 50


def blank_sentinels(table: Table, columns: list[str]) -> None:
    """Empty the cells that hold a code for a missing value, and note it.

    `Hints.missing` lists the codes. Without it, they are found in each numeric column.
    """
    given = table.hints.missing_codes
    for column in columns:
        cells = table.cells[column]
        coded = pc.match_substring_regex(table.arrow(column), _CODE, ignore_case=True)
        suspects = table.arrow(column).filter(coded).unique().to_pylist()
        if given is None and not suspects or not table.is_numeric(column):
            continue
        values = table.numbers(column)
        if given is None:
            far = _far_codes(values, set(values[cells.isin(suspects).to_numpy()]))
            codes = [code for code in far if not _may_be_data(table, column, values, code)]
            for code in (code for code in far if code not in codes):
                table.log.note(
                    "missing codes",
                    f"{column}: {code:g} is kept as data, in "
                    f"{counted(np.sum(values == code), 'row')}. "
                    "If it stands for no value, list it among the missing-value codes.",
                )
        else:
            codes = [code for code in given if code in values]
        if codes:
            coded = np.isin(values, codes)
            table.blank(column, coded)
            table.log.note(
                "missing codes",
                f"{column}: {' and '.join(f'{code:g}' for code in codes)} is read as a missing "
                f"value, in {counted(coded.sum(), 'row')}."
                + (" If it is data, set the missing-value codes to none." if given is None else ""),
            )


def _may_be_data(table: Table, column: str, values: Array, code: float) -> bool:
    """Whether a positive code is near enough to the other values, or the table accounts for it."""
    coded = values == code
    rest = values[np.isfinite(values) & ~coded]
    gap = (code - rest.max()) / max(np.ptp(rest), 1e-300)
    if code < 0 or gap > _CERTAIN_GAP:
        return False
    priced = np.mean(np.round(rest * 100) % 100 == 99) + np.mean(rest % 10 == 9) > 0.5
    if gap < _SUSPECT_GAP or priced:
        return True
    others = (other for other in table.columns[:_MOST_COMPARED] if other != column)
    return coded.sum() > 2 and any(_accounts_for(table, other, values, coded) for other in others)


def _accounts_for(table: Table, other: str, values: Array, coded: Array) -> bool:
    """Whether the coded rows are those that the `other` column would make the highest."""
    if not table.is_numeric(other):
        labels = table.cells[other]
        same_labels = labels.isin(labels[coded]).to_numpy()
        return bool(coded[same_labels].mean() > 0.95 and labels[coded].nunique() <= coded.sum() / 3)
    ranks = pd.Series([parse_number(cell, "point") for cell in table.cells[other]]).rank(pct=True)
    if ranks[~coded].nunique() < 2 or len(set(values[~coded])) < 2:
        return False
    slope = ranks[~coded].corr(pd.Series(values)[~coded].rank())
    extreme = (ranks[coded].mean() - ranks[~coded].mean()) * np.sign(slope)
    return bool(abs(slope) > 0.5 and extreme > 0.42)


def _far_codes(values: Array, candidates: set[float]) -> list[float]:
    """The candidates that lie far outside the column's other values."""
    rest = values[np.isfinite(values) & ~np.isin(values, list(candidates))]
    if len(rest) < 5:
        return []
    low, high = np.quantile(rest, [0.002, 0.998], method="nearest")
    codes = []
    for code in sorted(candidates):
        gap = max(low - code, code - high)
        repeated = np.sum(values == code) > 2
        if 0 < code < 100 and not repeated:
            continue
        if code < 0 <= low or gap > (high - low) * (
            3 if abs(code) < 100 else 0.5 if repeated else 1
        ):
            codes.append(code)
    return codes
