"""Fitting forests to some of a table's rows, and predicting others."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from sklearn.base import clone

from oobcore.analysis._predictors import Predictor
from oobcore.balls import FixedRows, nested_regions
from oobcore.base import Features, sampling_of
from oobcore.forest import BlendedForest, DisplacementForest, MetricForest, linear_predictions
from oobcore.jit import Array
from oobcore.regions import Bounds, Nested, has_tangents, multiples
from oobcore.spaces import Space

_LEAF_FACTOR = 3
_SMALLEST_LEAF = 5
_TUNING_TREES = 60
MEAN, START, LINEAR = "the overall mean", "the starting point", "a linear model"


class Choice(NamedTuple):
    """Which regions are meant. With `paper` they are the plain forest's."""

    shape: str
    bounds: Bounds | None = None
    paper: bool = False


PAPER = Choice("ball", None, True)


@dataclass(frozen=True, eq=False)
class Data:
    """A table's rows as numbers. `y` is NaN where it is not known, and `start` holds points."""

    space: Space
    predictors: list[Predictor]
    y: Array
    start: Array | None = None
    clusters: Array | None = None
    times: Array | None = None

    def inputs(self, rows: Array, training: Array, past: "Data | None" = None) -> Any:
        """X for these rows. A label that no `training` row has, in `past` or here, is missing."""
        columns: list[Any] = []
        for predictor, old in zip(self.predictors, (past or self).predictors, strict=True):
            values = predictor.values[rows]
            if predictor.labels is None:
                columns += list(values.T)
            else:
                codes = np.where(np.isin(values, old.values[training]), values, -1)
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
        return self._fitted(clone(template).set_params(**settings), rows)

    def best_leaf_size(self, template: MetricForest, rows: Array) -> tuple[int, float]:
        """Triple the leaf size for as long as the out-of-bag error falls. That error follows."""
        trees, leaf, least = min(template.n_estimators, _TUNING_TREES), _SMALLEST_LEAF, np.inf
        while True:
            forest = self.fit(template, rows, min_samples_leaf=leaf, n_estimators=trees)
            error = np.nanmean(forest.oob_errors_**2)
            if not error < least:
                return max(_SMALLEST_LEAF, leaf // _LEAF_FACTOR), least
            if 2 * leaf > len(rows):
                return leaf, error
            leaf, least = leaf * _LEAF_FACTOR, error

    def fit_blend(self, template: MetricForest, rows: Array) -> BlendedForest:
        shared: dict[str, Any] = {
            name: getattr(template, name, None) for name in BlendedForest().get_params()
        }
        return self._fitted(BlendedForest(**shared), rows)

    def _fitted(self, model: Any, rows: Array) -> Any:
        clusters, times = (None if v is None else v[rows] for v in (self.clusters, self.times))
        return model.fit(self.inputs(rows, rows), self.y[rows], clusters=clusters, times=times)

    def rival_errors(
        self, training: Array, rows: Array, sampling: Any
    ) -> dict[str, tuple[Array, Array]]:
        """The errors of simple predictions: on the training rows, out of sample, and on `rows`."""
        both = np.r_[training, rows]
        guesses = {MEAN: self.space.mean(self.y[training])[None]}
        if self.start is not None:
            guesses[START] = self.start[both]
        if has_tangents(self.space):
            X = Features(*_numbers(self.predictors, both))
            starts = None if self.start is None else self.start[both]
            guesses[LINEAR] = linear_predictions(self.space, X, starts, self.y[training], sampling)
        errors = {name: self.space.distance(guess, self.y[both]) for name, guess in guesses.items()}
        return {name: (own[: len(training)], own[len(training) :]) for name, own in errors.items()}


def _numbers(predictors: list[Predictor], rows: Array) -> tuple[Array, Array]:
    levels = [[0 if p.labels is None else len(p.labels)] * p.values.shape[1] for p in predictors]
    return np.hstack([p.values[rows] for p in predictors]), np.concatenate(levels)


class Fitter(NamedTuple):
    """An unfitted forest with all its settings, and whether the blend gives the centres."""

    template: MetricForest
    blend: bool


@dataclass(frozen=True, eq=False, kw_only=True)
class Rows:
    """The regions of `rows` at any level, from models of the rows `training`.

    A subclass has `forest`, which is the paper's, and `model`, which is in use and may be the same.
    """

    data: Data
    training: Array
    rows: Array
    quiet: bool = False  # about a level that is too high for its rows, which another fit says
    _nested: dict[Any, Nested] = field(default_factory=dict)
    _scores: dict[Any, Array] = field(default_factory=dict)
    _facts: dict[str, Any] = field(default_factory=dict)

    @property
    def _inputs(self) -> Any:
        return self.data.inputs(self.rows, self.training)

    def _regions(self, model: Any, choice: Choice) -> Nested:
        return nested_regions(model, self._inputs, choice.shape, choice.bounds)

    def nested(self, choice: Choice) -> Nested:
        """The rows go down the trees once for each shape, whatever the level."""
        if choice not in self._nested:
            nested = self._regions(getattr(self, "forest" if choice.paper else "model"), choice)
            calibration = replace(nested.calibration, quiet=self.quiet)
            self._nested[choice] = replace(nested, calibration=calibration)
        return self._nested[choice]

    def surprises(self, choice: Choice, alpha: float) -> Array:
        """As `PredictionRegions.surprise`, for the rows' own responses."""
        nested = self.nested(choice)
        if choice not in self._scores:
            self._scores[choice] = nested.unit.surprise(self.data.y[self.rows])
        return multiples(self._scores[choice], nested.factors(alpha))

    def errors(self, choice: Choice) -> Array:
        return self.data.space.paired_distances(
            self.nested(choice).unit.centers, self.data.y[self.rows]
        )


@dataclass(frozen=True, eq=False, kw_only=True)
class Prediction(Rows):
    """The models of all the known rows, for the rows to predict."""

    forest: Any
    model: Any


@dataclass(frozen=True, eq=False, kw_only=True)
class Trial(Rows):
    """Held-out rows. Its models are fitted when first needed, and do not keep their trees."""

    fitter: Fitter

    @cached_property
    def forest(self) -> FixedRows:
        return self._fitted(self.data.fit)

    @cached_property
    def model(self) -> FixedRows:
        return self._fitted(self.data.fit_blend) if self.fitter.blend else self.forest

    def _fitted(self, fit: Callable[[MetricForest, Array], Any]) -> FixedRows:
        with warnings.catch_warnings(action="ignore"):  # they repeat those of the final fit
            model = fit(self.fitter.template, self.training)
        return FixedRows(model, self._inputs)

    def _regions(self, model: FixedRows, choice: Choice) -> Nested:
        return model.nested(choice.shape, choice.bounds)

    @property
    def rival_errors(self) -> dict[str, tuple[Array, Array]]:
        if "rivals" not in self._facts:
            sampling = sampling_of(self.model)
            self._facts["rivals"] = self.data.rival_errors(self.training, self.rows, sampling)
        return self._facts["rivals"]
