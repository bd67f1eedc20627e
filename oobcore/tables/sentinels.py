"""Codes such as -999 that stand for a missing value."""

import re

import numpy as np

from oobcore.jit import Array
from oobcore.tables.table import Table

_CODE = re.compile(
    r"-?9{2,}([.,](9*0*|0+))?|-?(8{3,}|7{4,}|3276[78]|65535)([.,]0*)?|-?[19](\.\d+)?e\+?[23]\d",
    re.I,
)


def blank_sentinels(table: Table, columns: list[str]) -> None:
    """Empty the cells that hold a code for a missing value, and note it.

    `Hints.missing` lists the codes. Without it, they are found in each numeric column.
    """
    given = table.hints.missing_codes
    for column in columns:
        cells = table.cells[column]
        suspect = given is not None or cells.str.fullmatch(_CODE).any()
        if not suspect or not table.is_numeric(column):
            continue
        values = table.numbers(column)
        if given is None:
            codes = _far_codes(values, set(values[cells.str.fullmatch(_CODE).to_numpy(bool)]))
        else:
            codes = [code for code in given if code in values]
        if codes:
            coded = np.isin(values, codes)
            table.blank(column, coded)
            table.log.notes.append(
                f"{column}: {' and '.join(f'{code:g}' for code in codes)} is read as a missing "
                f"value, in {coded.sum():,} row(s)."
                + (" If it is data, set the missing-value codes to none." if given is None else "")
            )


def _far_codes(values: Array, candidates: set[float]) -> list[float]:
    """The candidates that lie far outside the column's other values."""
    rest = values[np.isfinite(values) & ~np.isin(values, list(candidates))]
    if len(rest) < 5:
        return []
    low, high = np.quantile(rest, [0.002, 0.998], method="nearest")
    codes = []
    for code in sorted(candidates):
        gap, repeated = max(low - code, code - high), np.sum(values == code) > 2
        if 0 < code < 100 and not repeated:
            continue
        if code < 0 <= low or gap > (high - low) * (
            3 if abs(code) < 100 else 0.5 if repeated else 1
        ):
            codes.append(code)
    return codes
