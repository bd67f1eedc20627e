"""Bagging for smoothers, which gives them out-of-bag balls."""

from typing import Any

import numpy as np
from sklearn.base import clone
from sklearn.utils import check_random_state

from oobcore._checks import check_count
from oobcore._jit import Array
from oobcore.balls._bagged import BaggedRegressor
from oobcore.smoothers._smoothers import Smoother


class BaggedSmoother(BaggedRegressor):
    """A smoother's weights averaged over bootstrap samples, as a forest averages its trees'.

    After `fit`: `oob_prediction_` and `oob_errors_`, from the samples that lack each row.
    """

    def __init__(
        self, estimator: Smoother, n_estimators: int = 200, random_state: Any = None
    ) -> None:
        self.estimator = estimator
        self.n_estimators = n_estimators
        self.random_state = random_state

    def fit(self, X: Any, y: Any) -> "BaggedSmoother":
        if not isinstance(self.estimator, Smoother):
            raise ValueError(
                f"estimator is {self.estimator!r}. Use a smoother from oobcore.smoothers."
            )
        X = self._check_predictors(X, fitting=True)
        y, n = self._check_responses(self.estimator.space, y, len(X)), len(X)
        self.estimator_ = clone(self.estimator).fit(X, y)
        size = check_count(self.n_estimators, "n_estimators")
        draws = check_random_state(self.random_state).multinomial(n, np.full(n, 1 / n), size)
        self._counts = draws.astype(np.float64)
        self._finish_fit(X, y)
        return self

    def predict(self, X: Any) -> Array:
        """One point of the space for each row of X."""
        X = self._check_predictors(X)
        return self.estimator_._centres(X, self._counts)

    def _left_out(self) -> Array:
        return self._counts == 0

    def _predict_training(self, use: Array, without: int | None = None) -> Array:
        return self.estimator_._centres(self._X, self._counts, use, without)
