"""Fitting forests to some of a table's rows, and predicting others."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import clone

from oobcore.analysis._predictors import Predictor
from oobcore.forest import DisplacementForest, MetricForest
from oobcore.jit import Array
from oobcore.regions import PredictionBalls
from oobcore.spaces import Space

_LEAF_FACTOR = 3
_SMALLEST_LEAF = 5
_TUNING_TREES = 60


@dataclass(frozen=True, eq=False)
class Data:
    """A table's rows as numbers. `y` is NaN where it is not known, and `start` holds points."""

    space: Space
    predictors: list[Predictor]
    y: Array
    start: Array | None = None
    clusters: Array | None = None
    times: Array | None = None

    def inputs(self, rows: Array, training: Array) -> Any:
        """X for these rows, with the labels that no `training` row has as missing values."""
        columns: list[Any] = []
        for predictor in self.predictors:
            values = predictor.values[rows]
            if predictor.labels is None:
                columns += list(values.T)
            else:
                codes = np.where(np.isin(values, predictor.values[training]), values, -1)
                columns.append(
                    pd.Categorical.from_codes(codes.ravel().astype(int), predictor.labels)
                )
        if self.start is not None:
            columns += list(self.start[rows].reshape(len(rows), -1).T)
        if any(predictor.labels is not None for predictor in self.predictors):
            return pd.DataFrame(dict(enumerate(columns)))
        return np.column_stack(columns)

    def template(self, settings: MetricForest, seed: int) -> MetricForest:
        """An unfitted forest for these data, with the other `settings`."""
        own = {
            "space": self.space,
            "predictors": [predictor.space for predictor in self.predictors],
            "random_state": seed,
        }
        if self.start is None:
            return clone(settings).set_params(**own)
        own["start"] = slice(-self.start[0].size, None)
        return DisplacementForest(**settings.get_params(deep=False) | own)

    def fit(self, template: MetricForest, rows: Array, **settings: Any) -> MetricForest:
        clusters, times = (None if v is None else v[rows] for v in (self.clusters, self.times))
        forest = clone(template).set_params(**settings)
        return forest.fit(self.inputs(rows, rows), self.y[rows], clusters=clusters, times=times)

    def best_leaf_size(self, template: MetricForest, rows: Array) -> int:
        """Triple the leaf size for as long as the out-of-bag error falls."""
        trees, leaf, least = min(template.n_estimators, _TUNING_TREES), _SMALLEST_LEAF, np.inf
        while True:
            forest = self.fit(template, rows, min_samples_leaf=leaf, n_estimators=trees)
            error = np.nanmean(forest.oob_errors_**2)
            if not error < least:
                return max(_SMALLEST_LEAF, leaf // _LEAF_FACTOR)
            if 2 * leaf > len(rows):
                return leaf
            leaf, least = leaf * _LEAF_FACTOR, error

    def trivial_errors(self, training: Array, rows: Array) -> Array:
        """The errors of the starting point, or else of the training rows' mean."""
        guess = self.space.mean(self.y[training])[None] if self.start is None else self.start[rows]
        return self.space.distance(guess, self.y[rows])


@dataclass(frozen=True, eq=False)
class Prediction:
    """A forest fitted to the rows `training`, and its balls for `rows` at any level."""

    data: Data
    forest: MetricForest
    training: Array
    rows: Array
    _memo: dict[bool, PredictionBalls] = field(default_factory=dict)

    def balls(self, alpha: float, adaptive: bool = False) -> PredictionBalls:
        """The level only scales the radii, so the rows go down the trees once."""
        if adaptive not in self._memo:
            inputs = self.data.inputs(self.rows, self.training)
            self._memo[adaptive] = self.forest.predict_balls(inputs, 0.5, adaptive=adaptive)
        half, first = self._memo[adaptive], self.data.inputs(self.rows[:1], self.training)
        size = self.forest.predict_balls(first, alpha, adaptive=adaptive).radii[0]
        shape = half.radii / half.radii[0] if half.radii[0] > 0 else np.ones(len(half))
        return PredictionBalls(half.space, half.centers, size * shape, alpha)

    @cached_property
    def trivial_errors(self) -> tuple[Array, Array]:
        """The trivial rival's errors on the training rows, and on `rows`."""
        errors = self.data.trivial_errors(self.training, np.r_[self.training, self.rows])
        return errors[: len(self.training)], errors[len(self.training) :]

    @cached_property
    def errors(self) -> Array:
        return self.data.space.distance(self.balls(0.5).centers, self.data.y[self.rows])
