"""A table's predictor columns as numbers: measurements, dates and categories."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from oobcore._jit import Array
from oobcore.regression._responses import is_latitude, is_longitude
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
        compass = "NS" if is_latitude(column) else "EW" if is_longitude(column) else ""
        marked = compass or any(
            "°" in cell and cell[-1] not in "CF" for cell in table.cells[column][:50]
        )
        values = table.degrees(column, compass) if marked else table.numbers(column)
        table.reject(np.isnan(values), column, "a number")
        return Predictor(pd.Series(values, table.cells.index), values[:, None])
    if holds_dates(table, column):
        times = table.times(column)
        table.reject(times.isna(), column, "a date")
        return Predictor(
            times, ((times - times.min()) / pd.Timedelta(days=1)).to_numpy(float)[:, None]
        )
    labels = table.text(column)
    folded = labels.str.normalize("NFKC").str.casefold().str.rstrip(".")
    codes, categories = pd.factorize(
        folded.mask(table.reject(labels == "", column, "a category")), sort=True
    )
    if labels.nunique() > folded.nunique():
        table.log.notes.append(
            f"{column}: labels that differ only in case, letter forms or a final point are one "
            "category."
        )
    if not 1 <= len(categories) <= MAX_CATEGORIES:
        raise ValueError(
            f"{column} holds {len(categories)} different texts. A predictor must be numbers, "
            f"dates, or 1 to {MAX_CATEGORIES} categories; leave this one out."
        )
    # The corners of a simplex: every two categories are equally far apart.
    return Predictor(labels, np.where(codes[:, None] < 0, np.nan, np.eye(len(categories))[codes]))
