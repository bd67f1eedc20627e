"""Bagging for smoothers, which gives them out-of-bag balls."""

from collections.abc import Sequence
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import clone
from sklearn.utils import check_random_state

from oobcore.estimators import BaggedRegressor, Resamples
from oobcore.inputs.features import Features, TableLike
from oobcore.inputs.validation import Seed, check_count
from oobcore.regions import RegionModel, RegionRules
from oobcore.resampling import Sampling
from oobcore.runtime.arrays import Array
from oobcore.runtime.notes import keeps_notes, report
from oobcore.screening import screen_errors, screen_values
from oobcore.smoothers._smoothers import Smoother
from oobcore.spaces import Space
from oobcore.trees import read_sampling


class BaggedSmoother(BaggedRegressor):
    """A smoother whose weights are averaged over bootstrap samples, for out-of-bag balls.

    Parameters
    ----------
    estimator : GlobalFrechet, LocalFrechet or NadarayaWatson
        The smoother.
    n_estimators : int, default=200
        The number of bootstrap samples.
    random_state : int, RandomState or None, default=None
        Draws them.
    screen : {"mend", "warn", "off"}, default="mend"
        As in `MetricForest`.

    Attributes
    ----------
    oob_prediction_ : ndarray of shape (n_samples, *point_shape)
        Each training row's prediction from the resamples that exclude it.
    oob_errors_ : ndarray of shape (n_samples,)
        The distances from those predictions to the responses.
    space_ : Space
        The responses' space.
    n_clusters_ : int or None
        The number of clusters or blocks, if `fit` was given `clusters` or `times`.
    block_length_ : int or None
        The number of consecutive distinct times in a block, if `fit` was given `times`.
    notes_ : tuple of str
        The warnings that `fit` gave.

    References
    ----------
    Breiman (1996), Bagging predictors.
    Serrano and García-Portugués, Out-of-bag prediction balls for random forests in metric spaces,
    arXiv:2510.04299.

    Examples
    --------
    >>> from oobcore.smoothers import BaggedSmoother, LocalFrechet
    >>> from oobcore.simulation import scenario
    >>> sphere = scenario("sphere")  # simulated directions that depend on x
    >>> X, y = sphere.sample(200, random_state=0)
    >>> BaggedSmoother(LocalFrechet(sphere.space), random_state=0).fit(X, y).predict_balls(X[:3])
    <3 prediction balls in Sphere(q=2) at alpha=0.1>
    """

    _takes_gaps = False

    def __init__(
        self,
        estimator: Smoother,
        n_estimators: int = 200,
        random_state: Seed = None,
        *,
        screen: str = "mend",
    ) -> None:
        self.estimator = estimator
        self.n_estimators = n_estimators
        self.random_state = random_state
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
        """Draw the bootstrap samples, and compute the out-of-bag predictions and errors.

        Parameters
        ----------
        X : array-like, sparse matrix or DataFrame of shape (n_samples, n_features)
            The predictors, which must be complete numbers or dates.
        y : array-like of shape (n_samples, *point_shape)
            The responses, which must be complete.
        sample_weight : array-like of shape (n_samples,), default=None
            The weight of each row, in the fit and in the radius. A row of zero weight is left out.
        clusters : array-like of shape (n_samples,), default=None
            A label for each row, such as its storm or patient. Whole clusters are resampled and
            left out together, so the balls are for rows of new clusters.
        times : array-like of shape (n_samples,), default=None
            A number or date for each row. Blocks of consecutive times are resampled and left out
            together. Their length is chosen from a first model's errors. With `clusters`
            too, blocks are made of whole clusters.

        Returns
        -------
        self
            The fitted estimator.
        """
        if not isinstance(self.estimator, Smoother):
            raise ValueError(
                f"estimator is {self.estimator!r}. Use a smoother from oobcore.smoothers."
            )
        X = self._check_predictors(X, fitting=True)
        y = self._check_responses(self.estimator.space, y, len(X))
        self.estimator_ = clone(self.estimator).fit(X, y)
        features = Features(X, np.zeros(X.shape[1], int))
        sample = self.estimator_._sample
        sampling = read_sampling(len(y), clusters, times, sample_weight, lambda: (features, sample))

        values = screen_values(self.space_, features, y, sampling, self.screen)
        self._counts = self._draw(values.sampling)
        predictions = self._resamples_of(X, values.sampling, self._counts).out_of_bag()

        def refit(sampling: Sampling) -> Array:
            return self._resamples_of(X, sampling, self._draw(sampling)).out_of_bag()

        errors = screen_errors(self.space_, y, predictions, values.sampling, self.screen, refit)
        if errors.left_out.any():
            self._counts = self._draw(errors.sampling)
            predictions = self._resamples_of(X, errors.sampling, self._counts).out_of_bag()
        report(*values.notes, *errors.notes)

        self._keep_out_of_bag(features, y, errors.sampling, predictions)
        self.region_model_ = RegionModel(self._held_out(), RegionRules())
        return self

    def predict(self, X: TableLike) -> Array:
        """Predict the conditional Fréchet mean.

        Parameters
        ----------
        X : array-like or DataFrame of shape (n_samples, n_features)
            The rows to predict.

        Returns
        -------
        ndarray of shape (n_samples, *point_shape)
            One point of the space for each row.
        """
        X = self._check_predictors(X)
        return self.estimator_._centers(X, self._counts, self.sampling_.eligible(False))

    def _draw(self, sampling: Sampling) -> Array:
        """Draw bootstrap samples of clusters, as weights of shape (samples, rows)."""
        size = check_count(self.n_estimators, "n_estimators")
        n = sampling.n_clusters
        draws = check_random_state(self.random_state).multinomial(n, np.full(n, 1 / n), size)
        return sampling.expand(draws) * sampling.row_weights

    def _resamples(self) -> Resamples:
        return self._resamples_of(self._check_predictors(self._X), self.sampling_, self._counts)

    def _resamples_of(self, X: Array, sampling: Sampling, counts: Array) -> Resamples:
        def predict(use: Array, without: int | None) -> Array:
            return self.estimator_._centers(X, counts, sampling.eligible(True, without), use)

        return Resamples(counts == 0, predict)

    def _predictor_spaces(self) -> Sequence[Space] | None:
        return getattr(self.estimator, "predictors", None)
