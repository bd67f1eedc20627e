"""Choosing the leaf size and the number of drawn predictors."""

import copy
from collections.abc import Sequence
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import clone
from sklearn.model_selection import KFold
from sklearn.utils import check_random_state
from sklearn.utils.validation import check_is_fitted

from oobcore._checks import check_choice, check_count
from oobcore._jit import Array, thread_count
from oobcore.balls._balls import PredictionBalls
from oobcore.balls._regressor import MetricRegressor
from oobcore.forest._estimator import MetricForest
from oobcore.forest._predictors import Predictors
from oobcore.spaces._product import column_blocks


class TunedForest(MetricRegressor):
    """A `MetricForest` with the `min_samples_leaf` and `max_features` of least mean squared error.

    ``by="cv"`` is the paper's cross-validation, in `folds` shuffled folds. ``by="oob"`` uses each
    setting's out-of-bag errors, at a fifth of the cost; the errors that chose the forest then also
    set its radius, which makes that slightly too small. `max_features` defaults to every number
    from 1 to that of the predictors. The estimator's `random_state` also draws the folds.

    After `fit`: `best_estimator_`, `best_params_`, and `results_` with one row a setting.
    """

    def __init__(
        self,
        estimator: MetricForest,
        by: str = "cv",
        min_samples_leaf: Sequence[int] = (2, 6, 11),
        max_features: Sequence[int] | None = None,
        folds: int = 5,
    ) -> None:
        self.estimator = estimator
        self.by = by
        self.min_samples_leaf = min_samples_leaf
        self.max_features = max_features
        self.folds = folds

    def fit(self, X: Any, y: Any) -> "TunedForest":
        check_choice(self.by, "by", ("cv", "oob"))
        if not isinstance(self.estimator, MetricForest):
            raise ValueError(f"estimator is {self.estimator!r}. Use a MetricForest.")
        base, table = clone(self.estimator), self._check_predictors(X, fitting=True)
        responses = self._check_responses(base.space, y, len(table))
        if not isinstance(base.random_state, int):  # every setting gets the same resamples
            base.random_state = int(check_random_state(base.random_state).randint(2**31))
        count = len(column_blocks(base.predictors, table.shape[1]))
        features = range(1, count + 1) if self.max_features is None else self.max_features
        grid = [
            {"min_samples_leaf": leaf, "max_features": drawn}
            for leaf, drawn in product(
                np.atleast_1d(self.min_samples_leaf).tolist(), np.atleast_1d(features).tolist()
            )
        ]
        if not grid:
            raise ValueError("There is nothing to try. List at least one value for each setting.")
        forests = [copy.copy(base) for _ in grid]
        for forest, setting in zip(forests, grid, strict=True):
            vars(forest).update(setting)
        if self.by == "cv":
            errors = self._cross_validate(forests, table, responses)
        else:
            errors = np.array(
                [np.nanmean(copy.copy(f).fit(table, responses).oob_errors_ ** 2) for f in forests]
            )
        best = int(np.argmin(errors))
        self.results_ = pd.DataFrame(grid).assign(mse=errors)
        self.best_params_, self.best_estimator_ = grid[best], forests[best].fit(X, y)
        return self

    def predict(self, X: Any) -> Array:
        check_is_fitted(self)
        return self.best_estimator_.predict(X)

    def predict_balls(self, X: Any, alpha: float = 0.1, **options: Any) -> PredictionBalls:
        """See `MetricForest.predict_balls`."""
        check_is_fitted(self)
        return self.best_estimator_.predict_balls(X, alpha, **options)

    def _cross_validate(self, forests: list[MetricForest], X: Array, y: Array) -> Array:
        """Each fold is encoded once for all settings, and no out-of-bag errors are computed."""
        base, folds = forests[0], check_count(self.folds, "folds", 2)
        Predictors(base.predictors, X[:1]).points(X)  # so that a bad row is named by its place in X
        errors = np.zeros(len(forests))
        for train, test in KFold(folds, shuffle=True, random_state=base.random_state).split(X):
            predictors, sample = (
                Predictors(base.predictors, X[train]),
                self.space_._sample(y[train]),
            )
            for k, forest in enumerate(forests):
                ensemble = forest._grow(predictors, sample)
                predictions = ensemble.predict(
                    ensemble.new_rows(X[test]), thread_count(base.n_jobs)
                )
                errors[k] += np.sum(self.space_._distances(predictions, y[test]) ** 2)
        return errors / len(X)
