"""From a table and a choice of columns to balls, their held-out coverage and importances."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import clone

from oobcore._checks import RowError, check_count
from oobcore._jit import Array
from oobcore.balls._balls import PredictionBalls
from oobcore.balls._radius import wilson_interval
from oobcore.forest._estimator import MetricForest
from oobcore.regression._guess import guess_predictors, guess_response, guess_space
from oobcore.regression._predictors import read_predictor
from oobcore.regression._responses import Response, read_response
from oobcore.spaces import Euclidean
from oobcore.tables import Hints
from oobcore.tables._sources import collect
from oobcore.tables._table import Table, read_table
from oobcore.tables._text import Log

LEAST_ROWS = 20
_FOLDS = 4
_ENOUGH_HELD_OUT = 1000  # further folds would hardly sharpen the coverage


@dataclass(frozen=True, eq=False)
class TableAnalysis:
    """`forest` is fitted to every complete row.

    Coverage comes from further forests that each lack one quarter of the rows: all four, or as many
    as it takes to hold out 1,000 rows.

    `predictors`, `response` and `space` are the choices made, guessed ones included. `importance`
    is as in `MetricForest.oob_importance`, and `skipped` lists the rows left out: file, line,
    reason.
    """

    predictors: list[str]
    response: list[str]
    space: str
    forest: MetricForest
    importance: pd.DataFrame
    skipped: pd.DataFrame
    notes: list[str]
    _trials: list[tuple[MetricForest, Array, Array]]  # each with its held-out rows and responses
    _reader: Response
    _shown: pd.DataFrame
    _X: Array
    _new: Array

    def predictions(self, alpha: float = 0.1, adaptive: bool = False) -> pd.DataFrame:
        """The rows that have no response, each with its ``predicted_`` columns and ``radius``."""
        if not len(self._new):
            return self.held_out(alpha).drop(columns=["error", "hit"]).head(0)
        return self._tabulate(
            self._new, self.forest.predict_balls(self._X[self._new], alpha, adaptive=adaptive)
        )

    def held_out(self, alpha: float = 0.1, adaptive: bool = False) -> pd.DataFrame:
        """The same for the held-out rows, with each one's ``error`` and whether it is a ``hit``."""
        tables = []
        for trial, rows, y in self._trials:
            balls = trial.predict_balls(self._X[rows], alpha, adaptive=adaptive)
            errors = balls.space.distance(balls.centers, y)
            tables.append(self._tabulate(rows, balls, error=errors, hit=errors <= balls.radii))
        return pd.concat(tables).sort_index()

    def summary(self, alpha: float = 0.1, adaptive: bool = False) -> dict[str, float]:
        """Held-out coverage with its 95% Wilson interval, the mean radius and the error."""
        table = self.held_out(alpha, adaptive)
        low, high = wilson_interval(table.hit.sum(), len(table))
        return {
            "rows": len(self.forest.oob_errors_),
            "held_out": len(table),
            "coverage": float(table.hit.mean()),
            "coverage_low": low,
            "coverage_high": high,
            "radius": float(table.radius.mean()),
            "rms_error": float(np.sqrt(np.mean(table.error**2))),
        }

    def _ball_of(
        self, line: int, alpha: float, adaptive: bool
    ) -> tuple[PredictionBalls, Array | None]:
        """A new or held-out row's ball, and its response if it has one."""
        row = self._shown.index.get_loc(line)
        for trial, rows, y in self._trials:
            if row in rows:
                return trial.predict_balls(self._X[[row]], alpha, adaptive=adaptive), y[rows == row]
        return self.forest.predict_balls(self._X[[row]], alpha, adaptive=adaptive), None

    def _tabulate(self, rows: Array, balls: PredictionBalls, **more: Array) -> pd.DataFrame:
        centers = self._reader.to_values(balls.centers).reshape(len(rows), -1)
        added = {
            f"predicted_{name}": column
            for name, column in zip(self.response, centers.T, strict=True)
        }
        added |= {"radius": balls.radii, **more}
        shown = self._shown.iloc[rows].rename(
            columns=lambda name: f"{name} (yours)" if name in added else name
        )
        return pd.concat([shown, pd.DataFrame(added, shown.index)], axis=1).rename_axis("line")


def open_table(path: Any, hints: Hints) -> Table:
    sources = collect(path)
    if len(sources) > 1:
        raise ValueError(
            f"That is {len(sources)} files, starting with {sources[0].name}. Give one table."
        )
    return read_table(sources[0], hints, Log())


def _named(table: Table, names: Sequence[str]) -> list[str]:
    columns = []
    for name in [names] if isinstance(names, str) else names:
        column = table.find([name])
        if column is None:
            raise ValueError(
                f"{table.name} has no column {name!r}. It has: {', '.join(table.columns[:30])}."
            )
        columns.append(column)
    return list(dict.fromkeys(columns))


def analyze_table(
    path: Any,
    response: Sequence[str] | None = None,
    predictors: Sequence[str] | None = None,
    space: str | None = None,
    *,
    metric: str = "affine-invariant",
    forest: MetricForest | None = None,
    seed: int = 0,
    hints: Hints | None = None,
) -> TableAnalysis:
    """Fit a forest to a CSV or Excel table. Whatever is left as None is guessed.

    `space` is "numbers", "lonlat", "angle", "unit-vectors", "hyperboloid", "spd" (under `metric`)
    or "quantiles". `forest` lends its settings; `seed` draws the trees and the folds.
    """
    table = open_table(path, hints or Hints())
    outputs = guess_response(table) if response is None else _named(table, response)
    inputs = guess_predictors(table, outputs) if predictors is None else _named(table, predictors)
    if not inputs:
        raise ValueError("No predictor is chosen. Choose at least one column beside the response.")
    if shared := set(inputs) & set(outputs):
        raise ValueError(
            f"{shared.pop()} is both a predictor and a response. Choose one role for it."
        )
    space = space or guess_space(table, outputs)
    reader = read_response(table, outputs, space, metric)
    columns = {name: read_predictor(table, name) for name in inputs}
    X = np.hstack([column.block for column in columns.values()])
    placed, blank = (
        np.isfinite(X).all(axis=1),
        np.all([table.missing(name) for name in outputs], axis=0),
    )
    known, y = _usable_responses(table, reader, placed & ~blank)

    template = clone(forest or MetricForest()).set_params(
        space=reader.space,
        predictors=[Euclidean(column.block.shape[1]) for column in columns.values()],
        random_state=check_count(seed, "seed", 0) % 2**32,
    )
    folds, trials = np.random.default_rng(seed).permutation(len(known)) % _FOLDS, []
    for fold in range(min(_FOLDS, -(-_ENOUGH_HELD_OUT * _FOLDS // len(known)))):
        held = folds == fold
        trials.append((clone(template).fit(X[known[~held]], y[~held]), known[held], y[held]))
    final = template.fit(X[known], y)
    importance = final.oob_importance(3, template.random_state).set_axis(
        pd.Index(inputs, name="predictor")
    )
    cleaned = {name: column.shown for name, column in columns.items()} | dict(
        zip(reader.columns, reader.values.T, strict=True)
    )
    shown = pd.DataFrame(
        {name: cleaned[name] if name in cleaned else table.text(name) for name in table.columns}
    )
    return TableAnalysis(
        inputs,
        reader.columns,
        space,
        final,
        importance,
        table.log.skipped,
        table.log.notes,
        trials,
        reader,
        shown,
        X,
        np.flatnonzero(placed & blank),
    )


def _usable_responses(table: Table, reader: Response, wanted: Array) -> tuple[Array, Array]:
    """The rows whose response is a point of the space, and those points. The others are logged."""
    for name, values in zip(reader.columns, reader.values.T, strict=True):
        wanted = wanted & ~table.reject(wanted & np.isnan(values), name, "a number")
    rows = np.flatnonzero(wanted)
    while len(rows) >= LEAST_ROWS:
        try:
            return rows, reader.space._check(reader.to_points(reader.values[rows]))
        except RowError as error:
            for line in table.cells.index[rows[error.rows]]:
                table.log.skip(table.name, line, f"the response {error.fault}")
            rows = np.delete(rows, error.rows)
    raise ValueError(
        " ".join(
            [
                f"Only {len(rows)} rows can be used, and {LEAST_ROWS} are needed.",
                *table.log.describe(3),
            ]
        )
    )
