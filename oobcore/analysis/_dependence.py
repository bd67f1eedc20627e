"""Noticing that a table's rows come in clusters or in order of time."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from oobcore.analysis._columns import holds_dates, names_cluster, names_time
from oobcore.analysis._predictors import days, fold_labels
from oobcore.jit import Array
from oobcore.tables import AmbiguityError
from oobcore.tables.table import Table

_LEAST_CLUSTERS = 5
_MANY_LABELS = 20
_LEAST_TIMES = 5
_SOME = 0.2  # if this share of the rows to predict is new or later, all are judged as such


class Guess(NamedTuple):
    """The column to use, if any, and what to tell the user about one that is not used."""

    column: str | None = None
    note: str = ""


def _to_predict(table: Table, response: list[str]) -> Array:
    return np.all([table.missing(column) for column in response or table.columns], axis=0)


def guess_cluster(table: Table, response: list[str], predictors: list[str] | None = None) -> Guess:
    """Find a repeating identifier whose values are new in the rows to predict.

    With no rows to predict, a column counts by its name or its many labels, unless it is one of
    the chosen `predictors`.
    """
    new, found, familiar = _to_predict(table, response), [], []
    for column in table.columns:
        cells = table.cells[column]
        if column in response or names_time(column) or table.missing(column).mean() > 0.5:
            continue
        count, named = cells[~new].nunique(), names_cluster(column)
        if not _LEAST_CLUSTERS <= count <= (~new).sum() / 1.2 or holds_dates(table, column):
            continue
        numeric = table.is_numeric(column)
        if numeric and not (cells.str.fullmatch(r"\d*").all() and (named or new.any())):
            continue
        if not new.any():
            if (named or count >= _MANY_LABELS) and column not in (predictors or ()):
                found.append((named, count, column))
            continue
        unseen = np.mean(~cells[new].isin(cells[~new]))
        singles = np.sum(cells[~new].value_counts() == 1) / (~new).sum()  # the share due by chance
        if named and unseen >= _SOME or count >= _MANY_LABELS and unseen > 0.8 and singles < 0.1:
            found.append((named, count, column))
        elif named:
            familiar.append(column)
    if found:
        return Guess(max(found, key=lambda entry: (entry[0], -entry[1]))[2])
    if familiar:
        return Guess(
            note=f"{familiar[0]} repeats, but the rows to predict have known values of it, so it "
            "is not used as the cluster column. For new values of it, choose it as that."
        )
    return Guess()


def guess_time(table: Table, response: list[str]) -> Guess:
    """Find a column of dates, or of years or steps, unless the rows to predict only fill gaps."""
    new, note = _to_predict(table, response), ""
    dated = [column for column in table.columns if holds_dates(table, column)]
    counted = [c for c in table.columns if names_time(c) and table.is_numeric(c) and new.any()]
    for column in (column for column in dated + counted if column not in response):
        try:
            times = days(table, column)[1] if column in dated else table.numbers(column)
        except AmbiguityError as error:
            note = f"{column} is not used as the time, so coverage may be overstated. {error}"
            continue
        known = np.unique(times[~new & np.isfinite(times)])
        if len(known) < _LEAST_TIMES or np.isnan(times[~new]).mean() > 0.05:
            continue
        if not new.any() or np.mean((times[new] >= known[-1]) | (times[new] < known[0])) >= _SOME:
            return Guess(column)
        if column in dated:
            note = (
                f"The rows to predict lie among the training dates in {column}, so rows are held "
                "out at random. For later dates, choose it as the time column."
            )
    return Guess(note=note)


def read_clusters(table: Table, column: str) -> Array:
    """Number the clusters. A row with no label is a cluster of its own."""
    codes = pd.factorize(fold_labels(table, column))[0]
    return np.where(codes < 0, len(codes) + np.arange(len(codes)), codes)


def read_times(table: Table, column: str) -> tuple[pd.Series, Array]:
    """The cleaned column, and the same as numbers: days, if it holds dates."""
    if not table.is_numeric(column):
        return days(table, column)
    values = table.numbers(column)
    return pd.Series(values, table.cells.index), values
