"""Bagging for smoothers, which gives them out-of-bag balls."""

from typing import Any

import numpy as np
from sklearn.base import clone
from sklearn.utils import check_random_state

from oobcore.arrays import Array
from oobcore.estimators import BaggedRegressor
from oobcore.estimators.screening import screened
from oobcore.features import Features
from oobcore.notes import keeps_notes
from oobcore.resampling import Sampling
from oobcore.smoothers._smoothers import Smoother
from oobcore.trees import read_sampling
from oobcore.validation import check_count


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

    def __init__(
        self, estimator: Smoother, n_estimators: int = 200, random_state: Any = None
    ) -> None:
        self.estimator = estimator
        self.n_estimators = n_estimators
        self.random_state = random_state

    @keeps_notes
    def fit(
        self, X: Any, y: Any, sample_weight: Any = None, *, clusters: Any = None, times: Any = None
    ) -> "BaggedSmoother":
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
        size = check_count(self.n_estimators, "n_estimators")

        def resample(sampling: Sampling) -> None:
            n = sampling.n_clusters
            draws = check_random_state(self.random_state).multinomial(n, np.full(n, 1 / n), size)
            weights = 1.0 if sampling.weights is None else sampling.weights
            self._counts = sampling.expand(draws) * weights
            self._finish_fit(features, y, sampling)

        self._fit_screened(screened(self.space_, features, y, sampling), resample)
        return self

    def predict(self, X: Any) -> Array:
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
        return self.estimator_._centers(X, self._counts, self._sampling.eligible(False))

    def _left_out(self) -> Array:
        return self._counts == 0

    def _predict_training(self, included: Array, without: int | None = None) -> Array:
        eligible = self._sampling.eligible(True, without)
        return self.estimator_._centers(self._X.values, self._counts, eligible, included)

    def _predictor_spaces(self) -> Any:
        return getattr(self.estimator, "predictors", None)
