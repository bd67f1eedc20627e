"""A first guess at which columns are the response, and in which space."""

import re

import numpy as np

from oobcore.regression._responses import is_latitude, is_longitude, matrix_places
from oobcore.tables._table import Table, key

_LABELS = re.compile(r"id|index|row|no|nr|number|name|label|column1|unnamed0")
_QUANTILE = re.compile(r"(q|p|quantile)?\d+")
_ANGLE = re.compile(r"angle|direction|bearing|heading|azimuth|phase")


def _numeric(table: Table) -> list[str]:
    return [c for c in table.columns if table.is_numeric(c) and not _LABELS.fullmatch(key(c))]


def guess_space(table: Table, columns: list[str]) -> str:
    if len(columns) == 1:
        return "angle" if _ANGLE.search(key(columns[0])) else "numbers"
    if len(columns) == 2 and any(map(is_latitude, columns)) and any(map(is_longitude, columns)):
        return "lonlat"
    if not columns:
        return "numbers"
    values = np.column_stack([table.numbers(column)[:500] for column in columns])
    values = values[np.isfinite(values).all(axis=1)]
    first, rest = values[:, 0] ** 2, np.sum(values[:, 1:] ** 2, axis=1)
    tests = {
        "unit-vectors": np.isclose(first + rest, 1, atol=1e-3),
        "hyperboloid": np.isclose(first, 1 + rest, rtol=1e-3),
        "spd": np.array([matrix_places(columns) is not None]),
        "quantiles": (np.diff(values) >= 0).all(axis=1)
        & all(_QUANTILE.fullmatch(key(c)) for c in columns),
    }
    return next(
        (kind for kind, passed in tests.items() if passed.sum() > 0.8 * len(passed)), "numbers"
    )


def guess_response(table: Table) -> list[str]:
    """The numeric columns left empty together; else the longest last run that forms a point."""
    numeric = _numeric(table)
    if not numeric:
        raise ValueError(f"{table.name} has no column of numbers to predict.")
    blank = {column: table.missing(column) for column in numeric}
    emptiest = max(reversed(numeric), key=lambda column: blank[column].sum())
    together = (
        [c for c in numeric if blank[c][blank[emptiest]].mean() > 0.8]
        if blank[emptiest].sum() > 1
        else []
    )
    if together and len(together) < len(table.columns):
        return together
    quantiles = [column for column in numeric if _QUANTILE.fullmatch(key(column))]
    runs = [quantiles, *(numeric[-k:] for k in range(min(len(numeric) - 1, 10), 1, -1))]
    return next((run for run in runs if guess_space(table, run) != "numbers"), numeric[-1:])


def guess_predictors(table: Table, response: list[str]) -> list[str]:
    """The other columns of numbers, and those of a few repeated categories."""
    numeric, most = _numeric(table), min(12, len(table.cells) / 5)
    return [
        c
        for c in table.columns
        if c not in response and (c in numeric or 1 < table.cells[c].nunique() <= most)
    ]
