"""Ellipsoids in the tangent space, whose size and tilt follow x."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import chdtri, gammaln

from oobcore.jit import Array
from oobcore.regions._bounds import Bounds
from oobcore.regions._draws import ball_points
from oobcore.regions._errors import Errors
from oobcore.regions._regions import PredictionRegions
from oobcore.regions._spread import THRIFT, Place, divided, log_determinants
from oobcore.spaces import Space


class Quadrics(PredictionRegions):
    """Regions of the tangent vectors ``factor @ u``, for every u no longer than the threshold."""

    @property
    def _factors(self) -> Array:
        """Lower triangular matrices, (n or 1, dim, dim)."""
        raise NotImplementedError

    def _tangent_scores(self, v: Array) -> Array:
        return np.linalg.norm(v @ np.linalg.inv(self._factors).mT, axis=2)

    def _flat_log_volumes(self) -> Array:
        dim = self.space.dim
        with np.errstate(divide="ignore"):
            ball = dim * np.log(np.sqrt(np.pi) * self._thresholds) - gammaln(dim / 2 + 1)
        return ball + log_determinants(self._factors)

    def _draws(self, count: int) -> tuple[Array, Array]:
        v = ball_points(count, self.space.dim) @ self._factors.mT * self._thresholds[:, None, None]
        return v, np.repeat(self._flat_log_volumes()[:, None] - np.log(count), count, axis=1)

    def _farthest(self, directions: Array) -> Array:
        headings = directions @ self._factors
        lengths = np.maximum(np.linalg.norm(headings, axis=2, keepdims=True), 1e-300)
        return headings / lengths @ self._factors.mT * self._thresholds[:, None, None]

    def _cover(self) -> tuple[Array, Array, Array]:
        return self._factors[0], np.zeros((1, self.space.dim)), self._thresholds[:1]

    def _log_volumes(self, count: int) -> Array:
        if not self.space.is_flat:
            return super()._log_volumes(count)
        logs = self._flat_log_volumes()
        if not self.bounds:
            return logs
        ends = self.ranges().to_numpy()
        low, high = ends[:, ::2], ends[:, 1::2]
        cut = ((low == self.bounds.low) | (high == self.bounds.high)).any(axis=1)
        boxes = cut & (np.isinf(self._thresholds) | (self.space.dim == 1))
        with np.errstate(divide="ignore"):
            logs[boxes] = np.log(high - low)[boxes].sum(axis=1)
        logs[cut & ~boxes] = PredictionRegions._log_volumes(self[cut & ~boxes], count)
        return logs


@dataclass(frozen=True, eq=False, repr=False)
class Ellipsoids(Quadrics):
    space: Space
    centers: Array
    bases: Array
    thresholds: Array
    factors: Array
    alpha: float = np.nan
    names: tuple[Any, ...] | None = None
    bounds: Bounds | None = None
    issue: Any = None

    shape = "ellipsoid"
    _per_region = ("thresholds", "bases", "factors")

    @property
    def _factors(self) -> Array:
        return self.factors


@dataclass(frozen=True, eq=False)
class EllipsoidShape:
    """The score is the Mahalanobis distance under the local spread of the errors."""

    space: Space
    typical: float  # the mean logarithm of the determinant

    @classmethod
    def fit(cls, errors: Errors, place: Place) -> tuple["EllipsoidShape", Ellipsoids, Array]:
        """Return the shape, with the training rows' regions and their scores."""
        shape = cls(errors.space, float(log_determinants(place.factors).mean()))
        regions, distances = (
            shape.at(place),
            np.linalg.norm(divided(errors.vectors, place.factors), axis=1),
        )
        return shape, regions, distances / regions.thresholds

    def at(self, place: Place) -> Ellipsoids:
        """The regions whose threshold is 1."""
        dim = self.space.dim
        excess = (log_determinants(place.factors) - self.typical) / dim
        thresholds = np.exp(-THRIFT * excess / chdtri(dim, 0.1))
        return Ellipsoids(self.space, place.centers, place.centers, thresholds, place.factors)
