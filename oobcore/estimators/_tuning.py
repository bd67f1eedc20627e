"""Choosing the leaf size and the number of drawn predictors."""

import copy
from collections.abc import Sequence
from functools import partial
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import clone
from sklearn.utils import check_random_state
from sklearn.utils.validation import check_is_fitted

from oobcore.arrays import Array
from oobcore.estimators._forest import MetricForest, TrainingData, fold_errors
from oobcore.estimators._regressor import MetricRegressor
from oobcore.notes import keeps_notes
from oobcore.regions import PredictionBalls, PredictionRegions
from oobcore.validation import check_choice, check_count


class TunedForest(MetricRegressor):
    """A forest with the leaf size and number of drawn predictors of least mean squared error.

    Parameters
    ----------
    estimator : MetricForest or DisplacementForest
        Gives the other settings. Its `random_state` also draws the folds.
    by : {"cv", "oob"}, default="cv"
        "cv" is the paper's cross-validation. "oob" compares out-of-bag errors, at about a third of
        the cost. The errors that chose the forest then also set its radius, which makes the radius
        slightly too small.
    min_samples_leaf : sequence of int, default=(2, 6, 11)
        The leaf sizes to try.
    max_features : sequence of int, default=None
        The numbers of drawn predictors to try. None is every number.
    folds : int, default=5
        The number of folds for "cv".

    Attributes
    ----------
    best_estimator_ : MetricForest
        The best forest, fitted to all the rows.
    best_params_ : dict
        Its two settings.
    results_ : DataFrame
        One row a setting, with its ``mse``.
    n_clusters_ : int or None
        The number of clusters or blocks, if `fit` was given `clusters` or `times`.
    block_length_ : int or None
        The number of consecutive distinct times in a block, if `fit` was given `times`.
    notes_ : tuple of str
        The warnings that `fit` gave.

    References
    ----------
    Serrano and García-Portugués, Out-of-bag prediction balls for random forests in metric spaces,
    arXiv:2510.04299.

    Examples
    --------
    >>> from oobcore import MetricForest, TunedForest
    >>> from oobcore.simulation import scenario
    >>> sphere = scenario("sphere")  # simulated directions that depend on x
    >>> X, y = sphere.sample(200, random_state=0)
    >>> tuned = TunedForest(MetricForest(sphere.space, random_state=0), by="oob").fit(X, y)
    >>> sorted(tuned.best_params_)
    ['max_features', 'min_samples_leaf']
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

    @keeps_notes
    def fit(
        self, X: Any, y: Any, sample_weight: Any = None, *, clusters: Any = None, times: Any = None
    ) -> "TunedForest":
        """Try every setting, and fit the best one to all the rows.

        Parameters
        ----------
        X : array-like, sparse matrix or DataFrame of shape (n_samples, n_features)
            The predictors, as in `MetricForest.fit`.
        y : array-like of shape (n_samples, *point_shape)
            The responses, which must be complete.
        sample_weight : array-like of shape (n_samples,), default=None
            The weight of each row, in the fit and in the radius. A row of zero weight is left out.
        clusters : array-like of shape (n_samples,), default=None
            A label for each row, such as its storm or patient. Folds and bootstrap samples both
            keep clusters whole.
        times : array-like of shape (n_samples,), default=None
            A number or date for each row. Folds are then consecutive blocks of time.

        Returns
        -------
        self
            The fitted estimator.
        """
        check_choice(self.by, "by", ("cv", "oob"))
        if not isinstance(self.estimator, MetricForest):
            raise ValueError(f"estimator is {self.estimator!r}. Use a MetricForest.")
        # Every setting shares one reading of the data, and one choice of blocks.
        base = clone(self.estimator)
        self._check_responses(base.space, y, len(self._check_features(X, fitting=True)))
        training = base._read(X, y)
        sampling = training.sampling(base.space_, clusters, times, sample_weight)
        self._keep_sampling(sampling)
        if not isinstance(base.random_state, int):  # every setting gets the same resamples
            base.random_state = int(check_random_state(base.random_state).randint(2**31))
        count = len(training.predictors.layout)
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
            errors = self._cross_validate(forests, training)
        else:
            fits = (copy.copy(f)._fit_rows(training, sampling) for f in forests)
            errors = np.array([sampling.average(fit.oob_errors_**2) for fit in fits])
        best = int(np.argmin(errors))
        self.results_ = pd.DataFrame(grid).assign(mse=errors)
        self.best_params_ = grid[best]
        self.best_estimator_ = forests[best]
        forests[best]._fit_screened(sampling, partial(forests[best]._fit_rows, training))
        return self

    def predict(self, X: Any) -> Array:
        """Predict the conditional Fréchet mean with the best forest.

        Parameters
        ----------
        X : array-like or DataFrame of shape (n_samples, n_features)
            The rows to predict.

        Returns
        -------
        ndarray of shape (n_samples, *point_shape)
            One point of the space for each row.
        """
        check_is_fitted(self)
        return self.best_estimator_.predict(X)

    def predict_balls(self, X: Any, alpha: float = 0.1, **options: Any) -> PredictionBalls:
        """Predict balls with the best forest.

        Parameters
        ----------
        X : array-like or DataFrame of shape (n_samples, n_features)
            The rows to predict.
        alpha : float, default=0.1
            The share of responses that the balls may miss.
        **options
            As in `MetricForest.predict_balls`.

        Returns
        -------
        PredictionBalls
            One ball for each row of X.
        """
        check_is_fitted(self)
        return self.best_estimator_.predict_balls(X, alpha, **options)

    def predict_regions(
        self, X: Any, alpha: float = 0.1, shape: str = "auto", bounds: Any = None
    ) -> PredictionRegions:
        """Predict regions with the best forest.

        Parameters
        ----------
        X, alpha, shape, bounds
            As in `MetricForest.predict_regions`.

        Returns
        -------
        PredictionRegions
            One region for each row of X.
        """
        check_is_fitted(self)
        return self.best_estimator_.predict_regions(X, alpha, shape, bounds)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = True
        return tags

    def _cross_validate(self, forests: list[MetricForest], training: TrainingData) -> Array:
        """Compute each forest's cross-validated mean of d(prediction, y)²."""
        n_folds = check_count(self.folds, "folds", 2)
        errors = np.full((len(forests), len(training.y)), np.nan)
        for train, test in self._sampling.folds(n_folds, forests[0].random_state):
            errors[:, test] = fold_errors(forests, training, self._sampling, train, test)
        return np.array([self._sampling.average(row**2) for row in errors])
