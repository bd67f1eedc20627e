"""Three regressions that are each a choice of weights for a Fréchet mean."""

from collections.abc import Iterator, Sequence
from typing import Any, Self

import numpy as np
from scipy.sparse import csr_array
from scipy.spatial.distance import cdist

from oobcore._checks import check_positive
from oobcore._jit import Array, in_slices
from oobcore.balls._regressor import MetricRegressor
from oobcore.smoothers._weights import constant_weights, linear_weights
from oobcore.spaces import Euclidean, Space
from oobcore.spaces._product import block_name, column_blocks

_CELLS = 1 << 20  # these weights are dense, so only this many are formed at once


class Smoother(MetricRegressor):
    space: Space | None

    def fit(self, X: Any, y: Any) -> Self:
        """Check and keep the data."""
        X = self._check_predictors(X, fitting=True)
        y = self._check_responses(self.space, y, len(X))
        self._sample = self.space_._sample(y)
        self._X, self._shift = X.copy(), X.mean(axis=0)
        self._scale = np.where(np.ptp(X, axis=0) > 0, X.std(axis=0), 1.0)
        self._prepare()
        return self

    def predict(self, X: Any) -> Array:
        """One point of the space for each row of X."""
        return self._centres(self._check_predictors(X), np.ones((1, len(self._X))))

    def weights(self, X: Any) -> Array:
        """Dense (rows of X, training rows), with rows that sum to 1."""
        X = self._check_predictors(X)
        return self._weights(X, np.ones((1, len(self._X))), np.ones((len(X), 1)), None)

    def _prepare(self) -> None:
        """Settle whatever the kernel needs."""

    def _exponents(self, X: Array) -> Array:
        """Minus the logarithm of the kernel, (rows of X, training rows)."""
        return np.zeros((len(X), len(self._X)))

    def _combine(self, kernel: Array, counts: Array, use: Array, X: Array) -> Array:
        old, new = ((rows - self._shift) / self._scale for rows in (self._X, X))
        return linear_weights(kernel, counts, use, old, new)

    def _weights(self, X: Array, counts: Array, use: Array, own: Array | None) -> Array:
        exponents = self._exponents(X)
        if own is not None and len(self._X) > 1:
            exponents[np.arange(len(X)), own] = np.inf
        # Measured from the nearest row, and floored, the kernel cannot vanish far from the data.
        kernel = np.exp(-np.minimum(exponents - exponents.min(axis=1, keepdims=True), 500))
        return self._combine(kernel, counts, use / np.maximum(use.sum(axis=1, keepdims=True), 1), X)

    def _centres(
        self, X: Array, counts: Array, use: Array | None = None, without: int | None = None
    ) -> Array:
        """Predictions from the resamples `counts`. With `use`, X is the training rows."""
        allowed = None if without is None else np.arange(len(self._X)) != without

        def predict_part(part: slice) -> Array:
            own = None if use is None else np.arange(part.start, part.stop)
            used = np.ones((part.stop - part.start, len(counts))) if use is None else use[:, part].T
            weights = csr_array(self._weights(X[part], counts, used, own))
            return self._sample.centres(weights, not self.space_._has_means, own, allowed)

        self._check_blocks(X)
        size = max(len(self._X), len(counts) * X.shape[1] ** 2)
        return np.concatenate(in_slices(predict_part, len(X), most=max(1, _CELLS // size)))

    def _check_blocks(self, X: Array) -> None:
        """Refuse rows that are off a predictor's manifold, while their numbers are still X's."""


class GlobalFrechet(Smoother):
    """Linear regression for metric responses (Petersen and Müller, 2019).

    The weights are (1 + (X_i - mean)' Cov^-1 (x - mean)) / n, and can be negative.
    """

    def __init__(self, space: Space | None = None) -> None:
        self.space = space


class _KernelSmoother(Smoother):
    bandwidth: float | None
    predictors: Sequence[Space] | None = None

    def _prepare(self) -> None:
        """Set `bandwidth_`, one for each predictor: by default half of Scott's rule."""
        self._layout = column_blocks(self.predictors, self._X.shape[1])
        self._points = self._blocks(self._X)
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

    def _blocks(self, X: Array) -> list[Array]:
        return [
            space._from_columns(X[:, columns], block_name(columns))
            for space, columns in self._layout
        ]

    def _check_blocks(self, X: Array) -> None:
        self._blocks(X)

    def _squared_distances(self, X: Array) -> Iterator[Array]:
        for (space, _), new, old in zip(self._layout, self._blocks(X), self._points, strict=True):
            if isinstance(space, Euclidean):
                yield cdist(new, old, "sqeuclidean")
            else:
                i, j = np.indices((len(new), len(old))).reshape(2, -1)
                yield space._distances(new[i], old[j]).reshape(len(new), len(old)) ** 2

    def _exponents(self, X: Array) -> Array:
        pairs = zip(self._squared_distances(X), self.bandwidth_, strict=True)
        return sum((squares / (2 * width**2) for squares, width in pairs), np.zeros(1))


class LocalFrechet(_KernelSmoother):
    """Local linear regression for metric responses (Petersen and Müller, 2019).

    `bandwidth` is the Gaussian kernel's standard deviation in X's units. By default each column
    gets half its standard deviation times n^(-1/(p + 4)). Weights can be negative.
    """

    def __init__(self, space: Space | None = None, bandwidth: float | None = None) -> None:
        self.space = space
        self.bandwidth = bandwidth


class NadarayaWatson(_KernelSmoother):
    """Fréchet means under a Gaussian kernel of the predictors' distance (Hein, 2009).

    `bandwidth` is as in `LocalFrechet`, and `predictors` as in `MetricForest`.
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

    def _combine(self, kernel: Array, counts: Array, use: Array, X: Array) -> Array:
        return constant_weights(kernel, counts, use)
