"""Choosing the leaf size and the number of drawn predictors."""

import copy
from collections.abc import Iterable, Sequence
from itertools import product
from typing import Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from sklearn.base import clone
from sklearn.utils import check_random_state
from sklearn.utils.validation import check_is_fitted

from oobcore.estimators._center_model import CenterModel, predicted_rows
from oobcore.estimators._forest import (
    MetricForest,
    TrainingData,
    fold_predictions,
    out_of_bag_fit,
    read_training,
)
from oobcore.inputs.features import TableLike
from oobcore.inputs.validation import check_choice, check_count
from oobcore.regions import PredictedRows, RegionModel
from oobcore.resampling import held_out_errors
from oobcore.runtime.arrays import Array
from oobcore.runtime.notes import keeps_notes
from oobcore.screening import least_screen, screen_values


class TunedForest(CenterModel):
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
    screen : {"mend", "warn", "off"}, default="mend"
        As in `MetricForest`. If the estimator's own does less, the fit does no more.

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
        *,
        screen: str = "mend",
    ) -> None:
        self.estimator = estimator
        self.by = by
        self.min_samples_leaf = min_samples_leaf
        self.max_features = max_features
        self.folds = folds
        self.screen = screen

    @keeps_notes
    def fit(
        self,
        X: TableLike,
        y: ArrayLike,
        sample_weight: ArrayLike | None = None,
        *,
        clusters: ArrayLike | None = None,
        times: ArrayLike | None = None,
    ) -> Self:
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
        base = clone(self.estimator)
        base.screen = least_screen(self.screen, base.screen)
        if not isinstance(base.random_state, int):  # every setting gets the same resamples
            base.random_state = int(check_random_state(base.random_state).randint(2**31))

        # Every setting shares one reading of the data, and one choice of blocks.
        self._check_responses(base.space, y, len(self._check_features(X, fitting=True)))
        training = read_training(base, X, y)
        sampling = training.sampling(clusters, times, sample_weight)
        values = screen_values(self.space_, training.X, training.y, sampling, base.screen)
        self._keep_sampling(values.sampling)

        grid = self._grid(len(training.predictors.layout))
        forests = [copy.copy(base).set_params(**setting) for setting in grid]
        predictions = self._held_out_predictions(forests, training)
        errors = (held_out_errors(self.space_, centers, training.y) for centers in predictions)
        mse = [self.sampling_.average(distances**2) for distances in errors]

        best = int(np.argmin(mse))
        self.results_ = pd.DataFrame(grid).assign(mse=mse)
        self.best_params_ = grid[best]
        self.best_estimator_ = forests[best].fit(
            X, y, sample_weight, clusters=clusters, times=times
        )
        return self

    def predict(self, X: TableLike) -> Array:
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

    @property
    def region_model_(self) -> RegionModel:  # type: ignore[override]
        """The best forest's."""
        return self.best_estimator_.region_model_

    def _predict_rows(self, X: TableLike) -> PredictedRows:
        check_is_fitted(self)
        return predicted_rows(self.best_estimator_, X)

    def _grid(self, n_predictors: int) -> list[dict[str, int]]:
        drawn = range(1, n_predictors + 1) if self.max_features is None else self.max_features
        pairs = product(*(np.atleast_1d(v).tolist() for v in (self.min_samples_leaf, drawn)))
        grid = [{"min_samples_leaf": leaf, "max_features": count} for leaf, count in pairs]
        if not grid:
            raise ValueError("There is nothing to try. List at least one value for each setting.")
        return grid

    def _held_out_predictions(
        self, forests: list[MetricForest], training: TrainingData
    ) -> Iterable[Array]:
        """Give each forest's predictions of the training rows: out of bag, or cross-validated."""
        if self.by == "oob":
            return (out_of_bag_fit(forest, training, self.sampling_) for forest in forests)
        predictions = np.full((len(forests), *training.y.shape), np.nan, training.y.dtype)
        n_folds = check_count(self.folds, "folds", 2)
        for fold in self.sampling_.folds(n_folds, forests[0].random_state):
            predictions[:, fold[1]] = fold_predictions(forests, training, self.sampling_, fold)
        return predictions
