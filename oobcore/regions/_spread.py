"""The covariance of the error at x, from which ellipsoids and densities both start.

It is D R D. Each entry of the diagonal D is a regression on the neighbours' mean errors and on the
prediction. R is the neighbours' covariance of the errors divided by D, shrunk towards that of all
rows by as much as the out-of-bag likelihood asks. Both are robust, in the manner of Student's t.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from oobcore.base import Features
from oobcore.jit import Array
from oobcore.regions._errors import Errors
from oobcore.regions._neighbours import Neighbours, Weights
from oobcore.spaces import Euclidean

# At 1, regions have the least mean size, and cover hard rows less often than easy ones. At 0 they
# aim to cover all rows alike.
THRIFT = 0.3
_FREEDOM = 4  # the degrees of freedom of Student's t
_OVERALL = 0.05
_PRIOR, _PRIOR_WEIGHT = np.array([0, 0.4, 0.4, 0]), np.array([1e-6, 8, 8, 8])
_LOCAL_SHARES = (0.0, 0.3, 0.6, 0.85, 0.97)
_KEPT_CELLS = 4_000_000


def log_determinants(factors: Array) -> Array:
    return np.log(np.diagonal(factors, axis1=1, axis2=2)).sum(axis=1)


def divided(vectors: Array, factors: Array) -> Array:
    """Each vector in the units of its own factor."""
    return np.linalg.solve(factors, vectors[..., None])[..., 0]


@dataclass(eq=False)
class Place:
    """Some rows with their neighbours, and the Cholesky factors of their covariances."""

    neighbours: Neighbours
    X: Features | None  # None for the training rows
    centers: Array
    factors: Array = field(init=False)
    _kept: list[Weights] = field(default_factory=list)

    def weights(self) -> Iterator[Weights]:
        if len(self.centers) * len(self.neighbours.forest.sample) > _KEPT_CELLS:
            return self.neighbours.weights(self.X, self.centers)
        self._kept = self._kept or list(self.neighbours.weights(self.X, self.centers))
        return iter(self._kept)

    def averages(self, values: Array) -> tuple[Array, Array]:
        """The neighbours' means of the training rows' `values`, and those of all rows."""
        local, overall = np.empty((2, len(self.centers), values.shape[1]))
        for part in self.weights():
            overall[part.rows] = part.overall @ values
            lonely = ~part.local.any(axis=1, keepdims=True)
            local[part.rows] = part.local @ values + lonely * overall[part.rows]
        return local, overall


def _robust(vectors: Array, weights: Array | None) -> tuple[Array, Array]:
    """The vectors whitened by their scatter matrix, and the weight that it gives to each."""
    dim, pull = vectors.shape[1], np.ones(len(vectors))
    masses = np.ones(len(vectors)) if weights is None else weights
    for _ in range(5):
        scatter = (vectors.T * pull * masses) @ vectors / masses.sum()
        whitened = vectors @ np.linalg.inv(_factor(scatter[None], len(vectors))[0]).T
        pull = (_FREEDOM + dim) / (_FREEDOM + np.sum(whitened**2, axis=1))
    return whitened, pull


def _factor(covariances: Array, rows: int) -> Array:
    """Cholesky factors, with enough on the diagonal for errors that fill only a subspace."""
    dim = covariances.shape[1]
    diagonal = 0.03 * dim / rows * np.diagonal(covariances, axis1=1, axis2=2) + 1e-8
    return np.linalg.cholesky(covariances + diagonal[:, :, None] * np.eye(dim))


def _slopes(covariates: Array, sizes: Array, weights: Array | None) -> Array:
    """Penalised gamma regressions of (n, dim) sizes on (n, dim, k) covariates."""
    design = covariates.transpose(1, 0, 2)
    weighted = design if weights is None else design * (weights / weights.mean())[:, None]
    inverse = np.linalg.inv(weighted.mT @ design + np.diag(_PRIOR_WEIGHT))
    slopes = np.tile(_PRIOR, (len(design), 1))[..., None]
    for _ in range(6):
        ratios = np.minimum(sizes.T[..., None] / np.exp(design @ slopes), 4)
        penalty = _PRIOR_WEIGHT[:, None] * (slopes - _PRIOR[:, None])
        slopes = slopes + inverse @ (weighted.mT @ (ratios - 1) - penalty)
    return slopes[..., 0]


@dataclass(frozen=True, eq=False)
class Spread:
    neighbours: Neighbours
    units: Array  # each coordinate's mean absolute error
    sizes: Array  # (rows, dim + 1): the absolute errors and the Mahalanobis distance, of mean 1
    levels: Array  # the mean of each column that is never negative, and else 0
    limits: Array = field(default_factory=lambda: np.zeros(0))  # of the training covariates
    slopes: Array = field(default_factory=lambda: np.zeros(0))
    products: Array = field(default_factory=lambda: np.zeros(0))  # (rows, dim * dim)
    local_share: float = 0.0

    @classmethod
    def fit(cls, errors: Errors, threads: int) -> tuple["Spread", Place]:
        """Return the model, and the training rows' out-of-bag place in it."""
        weights, dim = errors.sampling.weights, errors.space.dim
        units = np.average(np.abs(errors.vectors), axis=0, weights=weights)
        y = errors.y.reshape(len(errors), -1)
        if isinstance(errors.space, Euclidean):  # an error that is only rounding has no unit
            units = np.maximum(units, 1e-12 * np.abs(y).max(axis=0))
            levels = y.mean(axis=0) * (y.min(axis=0) >= 0)
        else:
            units, levels = np.maximum(units, 1e-9 * units.max()), np.zeros(dim)
        units = np.where(units > 0, units, 1e-12)
        vectors = errors.vectors / units
        whitened = _robust(vectors, weights)[0]
        sizes = np.column_stack([np.abs(vectors), np.linalg.norm(whitened, axis=1)]) + 1e-9
        sizes = np.minimum(sizes, np.maximum(np.quantile(sizes, 0.99, axis=0), sizes.mean(axis=0)))
        neighbours = Neighbours.fit(errors, whitened, threads)
        model = cls(neighbours, units, sizes / np.average(sizes, 0, weights), levels)

        place = Place(neighbours, None, errors.centers)
        covariates = model._covariates(place)
        limits = np.array([covariates.min(axis=0), covariates.max(axis=0)])
        model = replace(model, limits=limits, slopes=_slopes(covariates, np.abs(vectors), weights))
        scales = model._scales(covariates)
        scaled = vectors / scales
        products = scaled[:, :, None] * scaled[:, None] * _robust(scaled, weights)[1][:, None, None]
        model = replace(model, products=products.reshape(len(errors), -1))

        averages = place.averages(model.products)
        options = [replace(model, local_share=share) for share in _LOCAL_SHARES]
        factors = [option._factors(scales, *averages) for option in options]
        losses = [
            log_determinants(own)
            + (_FREEDOM + dim)
            / 2
            * np.log1p(np.sum(divided(errors.vectors, own) ** 2, 1) / _FREEDOM)
            for own in factors
        ]
        best = int(np.argmin(np.average(losses, axis=1, weights=weights)))
        place.factors = factors[best]
        return options[best], place

    def place(self, X: Features | None, centers: Array) -> Place:
        place = Place(self.neighbours, X, centers)
        scales = self._scales(self._covariates(place))
        place.factors = self._factors(scales, *place.averages(self.products))
        return place

    def _covariates(self, place: Place) -> Array:
        local, overall = place.averages(self.sizes)
        logs = np.log((1 - _OVERALL) * local + _OVERALL * overall)
        own, heights = logs[:, :-1], np.zeros(logs[:, :-1].shape)
        if self.levels.any():
            ratios = place.centers.reshape(own.shape) / np.where(
                self.levels > 0, self.levels, np.inf
            )
            heights = np.log(np.maximum(ratios, 0) + 0.05) * (self.levels > 0)
        return np.stack(np.broadcast_arrays(1.0, own, logs[:, -1:], heights), axis=2)

    def _scales(self, covariates: Array) -> Array:
        return np.exp(np.sum(np.clip(covariates, *self.limits) * self.slopes, axis=2))

    def _factors(self, scales: Array, local: Array, overall: Array) -> Array:
        mixed = self.local_share * local + (1 - self.local_share) * overall
        factors = _factor(mixed.reshape(*scales.shape, scales.shape[1]), len(self.products))
        return factors * (scales * self.units)[:, :, None]
