"""A table's predictor columns as numbers: measurements, dates and categories."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from oobcore._jit import Array
from oobcore.tables._dates import parse_time
from oobcore.tables._table import Table

MAX_CATEGORIES = 50


class Predictor(NamedTuple):
    shown: pd.Series  # the cleaned column
    block: Array  # (rows, width), NaN where a cell is unusable


def holds_dates(table: Table, column: str) -> bool:
    probe = table.cells[column][~table.missing(column)][:50]
    dates = sum(
        any(parse_time(cell, order) for order in ("day-first", "month-first")) for cell in probe
    )
    return dates > len(probe) / 2


def read_predictor(table: Table, column: str) -> Predictor:
    if table.is_numeric(column):
        values = table.degrees(column, table.compass(column))
        table.reject(np.isnan(values), column, "a number")
        return Predictor(pd.Series(values, table.cells.index), values[:, None])
    if holds_dates(table, column):
        times = table.times(column)
        table.reject(times.isna(), column, "a date")
        return Predictor(
            times, ((times - times.min()) / pd.Timedelta(days=1)).to_numpy(float)[:, None]
        )
    labels = table.text(column)
    codes, categories = pd.factorize(
        labels.mask(table.reject(labels == "", column, "a category")), sort=True
    )
    if not 1 <= len(categories) <= MAX_CATEGORIES:
        raise ValueError(
            f"{column} holds {len(categories)} different texts. A predictor must be numbers, "
            f"dates, or 1 to {MAX_CATEGORIES} categories; leave this one out."
        )
    # The corners of a simplex: every two categories are equally far apart.
    return Predictor(labels, np.where(codes[:, None] < 0, np.nan, np.eye(len(categories))[codes]))
