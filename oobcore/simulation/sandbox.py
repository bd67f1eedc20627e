"""The lesson's sandbox: a few points on a spheroid, their two centers, and a ball."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from oobcore.regions import PredictionBalls, calibration_quantile
from oobcore.runtime.arrays import Array
from oobcore.runtime.notes import collect_notes
from oobcore.spaces import Sphere, Spheroid, from_lonlat

ALPHA = 0.1
MAX_POINTS = 40
NEARLY = 0.01  # a point is nearly a mean if its F exceeds the least by at most this share
_K = np.arange(1500)
LATTICE = from_lonlat(
    137.508 * _K, np.degrees(np.arcsin((2 * _K + 1) / len(_K) - 1))
)  # Fibonacci's
_FAR = np.radians(60)


def _cluster(lon: float, lat: float, count: int) -> list[tuple[int, int]]:
    """Place points on Vogel's spiral, within about 16° of (lon, lat)."""
    k = np.arange(count)
    offsets = 16 * np.sqrt((k + 0.5) / count) * np.exp(2.4j * k)
    return [(round(lon + z.real), round(lat + z.imag)) for z in offsets]


STARTING_SETS = {  # as (longitude, latitude) in degrees
    "cluster": _cluster(0, 20, 14),
    "outlier": [*_cluster(-30, 20, 14), (70, 10)],
    "two": _cluster(-45, 20, 7) + _cluster(45, 20, 7),
    "equator": [(lon, 0) for lon in range(-165, 180, 30)],
}


@dataclass(frozen=True, eq=False)
class Sandbox:
    """Unit vectors `points` (n, 3), and the distance d of `space`. A ball needs two of them.

    The Fréchet function is F(m) = sum_i d(m, y_i)². The mean minimizes it over the surface, and
    the medoid over the points.
    """

    space: Spheroid
    points: Array

    @cached_property
    def mean(self) -> Array:
        return self._mean_of(self.points)

    @cached_property
    def medoid(self) -> Array:
        return self.space.medoid(self.points)

    @cached_property
    def ball(self) -> PredictionBalls:
        """The ball around the mean. Its radius is the 90% quantile of d(mean without i, y_i)."""
        others = (np.delete(self.points, i, axis=0) for i in range(len(self.points)))
        errors = self.space.distance(np.array(list(map(self._mean_of, others))), self.points)
        radius = calibration_quantile(errors, ALPHA)
        return PredictionBalls(self.space, self.mean[None], np.array([radius]), ALPHA)

    @cached_property
    def inside(self) -> Array:
        """Mark the points that lie in the ball."""
        return self.space.distance(self.mean, self.points) <= self.ball.radii[0]

    @cached_property
    def interior(self) -> Array:
        """The points of the lattice that lie in the ball."""
        return LATTICE[self.space.distance(self.mean, LATTICE) <= self.ball.radii[0] * (1 + 1e-9)]

    @cached_property
    def near_means(self) -> Array:
        """The points of the lattice that are nearly means, if any is far from the mean."""
        least = self.frechet_function(self.mean)
        near = LATTICE[self.frechet_function(LATTICE) <= (1 + NEARLY) * least]
        is_far = Sphere(2).paired_distances(np.broadcast_to(self.mean, near.shape), near) > _FAR
        return near if is_far.any() else near[:0]

    def frechet_function(self, places: Array) -> Array:
        """Compute F at one place (3,) or at several (m, 3), of shape (m,)."""
        distances = [self.space.distance(np.atleast_2d(places), y) for y in self.points]
        return np.sum(np.square(distances), axis=0)

    def _mean_of(self, points: Array) -> Array:
        with collect_notes():  # a flat F can slow the descent, and `near_means` shows that
            return self.space.mean(points)
