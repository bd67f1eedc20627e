"""Normal coordinates at the Fréchet mean, in which ordinary regressions can be fitted."""

from dataclasses import dataclass, replace

import numpy as np

from oobcore.runtime.arrays import Array
from oobcore.spaces import Space


@dataclass(frozen=True, eq=False)
class TangentChart:
    """The map y -> log(origin, y) / units, and its inverse.

    Attributes
    ----------
    origin : ndarray of shape point_shape
    units : ndarray of shape (d,)
    logged : ndarray of bool, of shape (d,)
        The Euclidean columns whose coordinate is ln(y_j / origin_j) / units_j instead.
    limits : ndarray of shape (2, d)
        The range to which coordinates are clipped, so that no exponential runs away.
    smearing : ndarray of shape (d,)
        The factor that corrects the bias of transforming a logged column back.
    """

    space: Space
    origin: Array
    units: Array
    logged: Array
    limits: Array
    smearing: Array

    @classmethod
    def fit(
        cls, space: Space, y: Array, weights: Array, separate_units: bool, logged: Array
    ) -> "TangentChart":
        """Take the root mean square as the unit: each coordinate's own, or that of all."""
        ones = np.ones(space.dim)
        origin = np.reshape(space.mean(y, weights), y.shape[1:])
        chart = cls(space, origin, ones, logged, np.zeros(0), ones)
        vectors = chart.vectors(y)
        mean_squares = np.average(vectors**2, axis=0, weights=weights)
        units = np.sqrt(mean_squares if separate_units else mean_squares.mean() * ones)
        units = np.where(units > 0, units, 1)
        low = vectors.min(axis=0) / units
        high = vectors.max(axis=0) / units
        margin = np.where(logged, 0.1, 1) * (high - low)
        return replace(chart, units=units, limits=np.array([low - margin, high + margin]))

    def vectors(self, y: Array) -> Array:
        """Map points (n, *point_shape) to coordinates (n, d)."""
        v = self.space.log_map(np.broadcast_to(self.origin, y.shape), y)
        if self.logged.any():
            v[:, self.logged] = np.log(y[:, self.logged] / self.origin[self.logged])
        return v / self.units

    def points(self, vectors: Array) -> Array:
        """Map coordinates (n, d) to points (n, *point_shape)."""
        v = np.clip(vectors, *self.limits) * self.units
        y = self.space.exp_map(np.broadcast_to(self.origin, (len(v), *self.origin.shape)), v)
        if self.logged.any():
            factors = (self.smearing * self.origin)[self.logged]
            y[:, self.logged] = factors * np.exp(v[:, self.logged])
        return y
