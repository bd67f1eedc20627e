"""A table's predictor columns as a forest takes them. An empty cell is a missing value."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from oobcore.analysis._blocks import Block
from oobcore.analysis._columns import is_latitude, is_longitude
from oobcore.analysis._points import read_points
from oobcore.base import MAX_LEVELS
from oobcore.jit import Array
from oobcore.spaces import Euclidean, Space
from oobcore.tables.table import Table


class Predictor(NamedTuple):
    name: str
    space: Space
    values: Array  # (rows, width), NaN where it is missing; for a category, codes of `labels`
    shown: dict[str, pd.Series]  # the cleaned columns
    labels: pd.Index | None = None


def read_predictors(table: Table, blocks: list[Block]) -> tuple[list[Predictor], Array]:
    """Return the predictors, and which rows can be used: not those with an unreadable cell."""
    predictors, usable = [], np.ones(len(table.cells), bool)
    for block in blocks:
        parts = _read(table, block)
        empty = np.any([table.missing(column) for column in block.columns], axis=0)
        lacking = np.any([np.isnan(part.values).any(axis=1) for part in parts], axis=0)
        wanted = {"date": "a date", "angle": "an angle"}.get(block.kind, "a number")
        usable &= ~table.reject(lacking & ~empty, block.columns[0], wanted)
        predictors += parts
    gaps = {p.name: np.isnan(p.values).any(axis=1) & usable for p in predictors}
    nothing = np.all(list(gaps.values()), axis=0)
    for line in table.cells.index[nothing]:
        table.log.skip(table.name, line, "every predictor is empty")
    counts = [f"{name} {n:,}" for name, gap in gaps.items() if (n := np.sum(gap & ~nothing))]
    if counts:
        table.log.notes.append(
            f"Rows with an empty predictor are used too. Empty cells: {', '.join(counts[:12])}."
        )
    return predictors, usable & ~nothing


def days(table: Table, column: str) -> tuple[pd.Series, Array]:
    """A column of dates, and the same as days since the first."""
    times = table.times(column)
    return times, ((times - times.min()) / pd.Timedelta(days=1)).to_numpy(float)


def _read(table: Table, block: Block) -> list[Predictor]:
    column, lines = block.columns[0], table.cells.index
    if block.kind == "category":
        return [_category(table, column)]
    if block.kind == "date":
        times, values = days(table, column)
        return [Predictor(column, Euclidean(1), values[:, None], {column: times})]
    if block.kind == "numbers":
        compass = "NS" if is_latitude(column) else "EW" if is_longitude(column) else ""
        marked = compass or any("°" in c and c[-1] not in "CF" for c in table.cells[column][:50])
        values = table.degrees(column, compass) if marked else table.numbers(column)
        return [
            Predictor(column, Euclidean(1), values[:, None], {column: pd.Series(values, lines)})
        ]
    # The log-Euclidean metric splits matrices as well as the others do, and far more quickly.
    points, name = (
        read_points(table, block.columns, block.kind, "log-euclidean"),
        ", ".join(block.columns),
    )
    shown = {c: pd.Series(v, lines) for c, v in zip(points.columns, points.values.T, strict=True)}
    if block.kind in ("lonlat", "angle"):
        first = _within_half_turn(points.values[:, 0], 360 if points.unit else 2 * np.pi)
        if first is not None:  # nothing wraps round, so plain columns serve, and are quicker
            own = zip(points.columns, [first, *points.values.T[1:]], strict=True)
            return [Predictor(c, Euclidean(1), v[:, None], {c: shown[c]}) for c, v in own]
    return [Predictor(name, points.space, points.entries(table, name), shown)]


def _within_half_turn(angles: Array, turn: float) -> Array | None:
    """The angles counted from the first of them, if all lie within half a turn."""
    around = np.sort(angles[np.isfinite(angles)] % turn)
    gaps = np.diff(around, prepend=around[-1:] - turn)
    if not len(around) or gaps.max() < turn / 2:
        return None
    return (angles - around[gaps.argmax()] + turn / 4) % turn


def fold_labels(table: Table, column: str) -> pd.Series:
    """A column's text without case, letter forms or a final point, and NaN where it is empty."""
    labels = table.text(column)
    return labels.str.normalize("NFKC").str.casefold().str.rstrip(".").mask(labels == "")


def _category(table: Table, column: str) -> Predictor:
    labels, folded = table.text(column), fold_labels(table, column)
    codes, categories = pd.factorize(folded, sort=True)
    if labels[labels != ""].nunique() > len(categories):
        table.log.notes.append(
            f"{column}: labels that differ only in case, letter forms or a final point are one "
            "category."
        )
    if not 1 <= len(categories) <= min(MAX_LEVELS, max(50, 0.9 * len(labels))):
        raise ValueError(
            f"{column} holds {len(categories):,} different texts. A predictor must be numbers, "
            f"dates, or up to {MAX_LEVELS:,} categories that repeat; leave this one out."
        )
    values = np.where(codes < 0, np.nan, codes)[:, None]
    return Predictor(column, Euclidean(1), values, {column: labels}, categories)


def note_unseen(table: Table, predictors: list[Predictor], known: Array, new: Array) -> None:
    """Name the labels that only rows to predict have."""
    for predictor in predictors:
        codes = predictor.values[:, 0]
        if predictor.labels is None:
            continue
        rows = new[~np.isin(codes[new], codes[known]) & ~np.isnan(codes[new])]
        if unseen := table.text(predictor.name).iloc[rows].unique().tolist():
            more = f" and {len(unseen) - 5:,} more" if len(unseen) > 5 else ""
            table.log.notes.append(
                f"{predictor.name}: no training row has {', '.join(map(repr, unseen[:5]))}{more}. "
                "Such a label is treated as missing, and the row's ball may be too small."
            )
