"""Three regressions that are each a choice of weights for a Fréchet mean."""

from collections.abc import Iterator, Sequence
from typing import Any, Self

import numpy as np
from scipy.sparse import csr_array
from scipy.spatial.distance import cdist

from oobcore.estimators import MetricRegressor
from oobcore.inputs.validation import check_positive
from oobcore.runtime.arrays import Array
from oobcore.runtime.threads import in_slices
from oobcore.smoothers._weights import constant_weights, linear_weights
from oobcore.spaces import Euclidean, Space
from oobcore.spaces.bundles import bundle_name, column_bundles
from oobcore.spaces.means.sample import Eligible

_CELLS = 1 << 20  # these weights are dense, so only this many are formed at once


def _whitening(centered: Array) -> Array:
    """The matrix that makes the columns uncorrelated, with unit variance.

    Nearly collinear columns keep their difference. Only directions at the level of rounding go.
    """
    varies = np.ptp(centered, axis=0) > 0
    scale = varies / np.where(varies, np.abs(centered).max(axis=0), 1.0)
    _, values, vectors = np.linalg.svd(centered * scale, full_matrices=False)
    kept = values > 1e-10 * values[0]
    stretch = np.sqrt(len(centered)) * kept / np.where(kept, values, 1.0)
    return scale[:, None] * vectors.T * stretch


class Smoother(MetricRegressor):
    space: Space | None

    def fit(self, X: Any, y: Any) -> Self:
        """Check and store the training data.

        Parameters
        ----------
        X : array-like or DataFrame of shape (n_samples, n_features)
            The predictors, which must be complete numbers or dates.
        y : array-like of shape (n_samples, *point_shape)
            The responses.

        Returns
        -------
        self
            The fitted estimator.
        """
        X = self._check_predictors(X, fitting=True)
        y = self._check_responses(self.space, y, len(X))
        self._sample = self.space_.sample(y)
        self._X = X.copy()
        self._shift = X.mean(axis=0)
        self._whitening = _whitening(X - self._shift)
        self._prepare()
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
        return self._centers(self._check_predictors(X), np.ones((1, len(self._X))), Eligible())

    def weights(self, X: Any) -> Array:
        """Compute the weight that the smoother gives to each training row.

        Parameters
        ----------
        X : array-like or DataFrame of shape (n_samples, n_features)
            The rows to predict.

        Returns
        -------
        ndarray of shape (n_samples, n_training_rows)
            Weights. Each row sums to 1.
        """
        X = self._check_predictors(X)
        return self._weights(X, np.ones((1, len(self._X))), np.ones((len(X), 1)), Eligible())

    def _prepare(self) -> None:
        """Fit what the kernel needs, such as its bandwidths."""

    def _negative_log_kernel(self, X: Array) -> Array:
        """Compute -log K(x, X_j), of shape (rows of X, training rows). A flat kernel has 0."""
        return np.zeros((len(X), len(self._X)))

    def _normalized_weights(self, kernel: Array, counts: Array, included: Array, X: Array) -> Array:
        old, new = ((rows - self._shift) @ self._whitening for rows in (self._X, X))
        return linear_weights(kernel, counts, included, old, new)

    def _weights(self, X: Array, counts: Array, included: Array, eligible: Eligible) -> Array:
        exponents = self._negative_log_kernel(X)
        if eligible.labels is not None:  # rows that no resample in use holds
            excluded = 0 if eligible.excluded is None else eligible.excluded[:, None]
            barred = (eligible.labels == 0) | (eligible.labels == excluded)
            exponents = np.where(barred & ~barred.all(axis=-1, keepdims=True), np.inf, exponents)
        # Measured from the nearest row, and floored, the kernel cannot vanish far from the data.
        kernel = np.exp(-np.minimum(exponents - exponents.min(axis=1, keepdims=True), 500))
        return self._normalized_weights(
            kernel, counts, included / np.maximum(included.sum(axis=1, keepdims=True), 1), X
        )

    def _centers(
        self, X: Array, counts: Array, eligible: Eligible, included: Array | None = None
    ) -> Array:
        """Predictions from the resamples `counts`. With `included`, X is the training rows."""

        def predict_part(part: slice) -> Array:
            used = (
                np.ones((part.stop - part.start, len(counts)))
                if included is None
                else included[:, part].T
            )
            weights = csr_array(self._weights(X[part], counts, used, eligible.part(part)))
            return self._sample.centers(weights, not self.space_.has_means, eligible.part(part))

        self._check_bundles(X)
        size = max(len(self._X), len(counts) * X.shape[1] ** 2)
        return np.concatenate(in_slices(predict_part, len(X), most=max(1, _CELLS // size)))

    def _check_bundles(self, X: Array) -> None:
        """Refuse rows that are off a predictor's manifold, while their numbers are still X's."""


class GlobalFrechet(Smoother):
    """Linear regression for responses in a metric space.

    The weights are (1 + (X_i - mean)' Cov^-1 (x - mean)) / n, and can be negative.

    Parameters
    ----------
    space : Space, default=None
        The responses' space. None is the Euclidean space that fits y.

    References
    ----------
    Petersen and Müller (2019), Fréchet regression for random objects with Euclidean predictors.

    Examples
    --------
    >>> from oobcore.smoothers import GlobalFrechet
    >>> from oobcore.simulation import scenario
    >>> sphere = scenario("sphere")  # simulated directions that depend on x
    >>> X, y = sphere.sample(200, random_state=0)
    >>> GlobalFrechet(sphere.space).fit(X, y).predict(X[:3]).shape
    (3, 3)
    """

    def __init__(self, space: Space | None = None) -> None:
        self.space = space


class _KernelSmoother(Smoother):
    bandwidth: float | None
    predictors: Sequence[Space] | None = None

    def _prepare(self) -> None:
        """Set `bandwidth_`, one for each predictor: by default half of Scott's rule."""
        self._layout = column_bundles(self.predictors, self._X.shape[1])
        self._points = self._bundles(self._X)
        if self.bandwidth is not None:
            self.bandwidth_ = np.full(
                len(self._layout), check_positive(self.bandwidth, "bandwidth")
            )
            return
        probes = np.linspace(0, len(self._X) - 1, min(len(self._X), 30)).astype(int)
        spreads = np.sqrt(
            [squares.mean() / 2 for squares in self._squared_distances(self._X[probes])]
        )
        self.bandwidth_ = (
            np.where(spreads > 0, spreads, 1) * 0.5 * len(self._X) ** (-1 / (len(self._layout) + 4))
        )

    def _bundles(self, X: Array) -> list[Array]:
        return [
            space.from_columns(X[:, columns], bundle_name(columns))
            for space, columns in self._layout
        ]

    def _check_bundles(self, X: Array) -> None:
        self._bundles(X)

    def _squared_distances(self, X: Array) -> Iterator[Array]:
        for (space, _), new, old in zip(self._layout, self._bundles(X), self._points, strict=True):
            if isinstance(space, Euclidean):
                yield cdist(new, old, "sqeuclidean")
            else:
                i, j = np.indices((len(new), len(old))).reshape(2, -1)
                yield space.paired_distances(new[i], old[j]).reshape(len(new), len(old)) ** 2

    def _negative_log_kernel(self, X: Array) -> Array:
        """Compute the sum over predictors k of d_k(x, X_j)² / (2 h_k²)."""
        pairs = zip(self._squared_distances(X), self.bandwidth_, strict=True)
        return sum((squares / (2 * width**2) for squares, width in pairs), np.zeros(1))


class LocalFrechet(_KernelSmoother):
    """Local linear regression for responses in a metric space. Its weights can be negative.

    Parameters
    ----------
    space : Space, default=None
        The responses' space. None is the Euclidean space that fits y.
    bandwidth : float, default=None
        The standard deviation of the Gaussian kernel, in X's units. None gives each predictor half
        its standard deviation times n^(-1/(p + 4)).

    References
    ----------
    Petersen and Müller (2019), Fréchet regression for random objects with Euclidean predictors.

    Examples
    --------
    >>> from oobcore.smoothers import LocalFrechet
    >>> from oobcore.simulation import scenario
    >>> sphere = scenario("sphere")  # simulated directions that depend on x
    >>> X, y = sphere.sample(200, random_state=0)
    >>> LocalFrechet(sphere.space).fit(X, y).predict(X[:3]).shape
    (3, 3)
    """

    def __init__(self, space: Space | None = None, bandwidth: float | None = None) -> None:
        self.space = space
        self.bandwidth = bandwidth


class NadarayaWatson(_KernelSmoother):
    """Fréchet means weighted by a Gaussian kernel of the distance between predictors.

    Parameters
    ----------
    space : Space, default=None
        The responses' space. None is the Euclidean space that fits y.
    bandwidth : float, default=None
        The standard deviation of the Gaussian kernel, in X's units. None gives each predictor half
        its standard deviation times n^(-1/(p + 4)).
    predictors : sequence of Space, default=None
        As in `MetricForest`.

    References
    ----------
    Hein (2009), Robust nonparametric regression with metric-space valued output.

    Examples
    --------
    >>> from oobcore.smoothers import NadarayaWatson
    >>> from oobcore.simulation import scenario
    >>> sphere = scenario("sphere")  # simulated directions that depend on x
    >>> X, y = sphere.sample(200, random_state=0)
    >>> NadarayaWatson(sphere.space).fit(X, y).predict(X[:3]).shape
    (3, 3)
    """

    def __init__(
        self,
        space: Space | None = None,
        bandwidth: float | None = None,
        predictors: Sequence[Space] | None = None,
    ) -> None:
        self.space = space
        self.bandwidth = bandwidth
        self.predictors = predictors

    def _normalized_weights(self, kernel: Array, counts: Array, included: Array, X: Array) -> Array:
        return constant_weights(kernel, counts, included)
