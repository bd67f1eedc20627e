"""Several angles at once."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from oobcore.inputs.validation import check_count
from oobcore.runtime.arrays import Array
from oobcore.runtime.jit import inlined_helper
from oobcore.spaces._euclidean import flat_log_volumes
from oobcore.spaces._space import Space
from oobcore.spaces._sphere import to_unit_length
from oobcore.spaces.coordinates import directions
from oobcore.spaces.geometry import Geometry, compile_geometry
from oobcore.spaces.means._circle import CircleSample
from oobcore.spaces.means.sample import Sample
from oobcore.spaces.readings import Readings, entry_names, unwrapped

_BINS = 1 << 14


@dataclass(frozen=True)
class Torus(Space):
    """The flat torus. Points are angles in radians, of shape (n, k).

    The distance is the root of the sum of the squared arcs, each taken the short way round. Means
    are exact, and lie between -pi and pi. Any real angle is accepted, so convert plain degrees
    first. A quantity with a unit is converted.

    Parameters
    ----------
    k : int, default=2
        The number of angles.
    """

    k: int = 2

    splits_on_embedding = True
    unit = "rad"

    def __post_init__(self) -> None:
        check_count(self.k, "k")

    @property
    def point_shape(self) -> tuple[int, ...]:
        return (self.k,)

    def to_coordinates(self, y: Array) -> Array:
        return np.stack([np.cos(y), np.sin(y)], axis=-1).reshape(len(y), 2 * self.k)

    def from_coordinates(self, coordinates: Array) -> Array:
        return np.arctan2(coordinates[:, 1::2], coordinates[:, ::2])

    def geometry(self) -> Geometry:
        return compile_geometry(_distance, _mean_step, _project)

    def embed(self, coordinates: Array) -> Array:
        return coordinates

    def sample(self, y: Array) -> Sample:
        return CircleSample(self, y.copy(), self.to_coordinates(y))

    def log_map(self, base: Array, y: Array) -> Array:
        return _wrapped(y - base)

    def exp_map(self, base: Array, v: Array) -> Array:
        return _wrapped(base + v)

    def ball_log_volumes(self, centers: Array, radii: Array) -> Array:
        """Use the flat ball's up to r = pi, then (2 pi)^k P(sum of k squared U(0, pi) <= r²)."""
        volumes = flat_log_volumes(self.k, np.minimum(radii, np.pi))
        wraps = radii > np.pi
        if wraps.any():  # the share of the cube that the ball fills, from a sum of squared uniforms
            one = np.diff(np.sqrt(np.linspace(0, 1, _BINS + 1)))
            total = np.fft.irfft(np.fft.rfft(one, self.k * _BINS) ** self.k)
            sums = (np.arange(len(total)) + (self.k + 1) / 2) / _BINS
            share = np.maximum(np.interp((radii[wraps] / np.pi) ** 2, sums, total.cumsum()), 1e-300)
            volumes[wraps] = np.maximum(volumes[wraps], np.log(share) + self.k * np.log(2 * np.pi))
        return volumes

    def ball_boundary(self, center: Array, radius: float, n_points: int) -> list[Array]:
        vectors = radius * directions(self.k, n_points)
        vectors = vectors[(np.abs(vectors) <= np.pi).all(axis=1)]
        return [_wrapped(center + vectors)] if len(vectors) else []

    def log_stretch(self, base: Array, v: Array) -> Array:
        return np.where((np.abs(v) <= np.pi).all(axis=1), 0.0, -np.inf)

    def readings(self, names: Sequence[Any] | None) -> Readings:
        def read(base: Array, y: Array) -> Array:
            return unwrapped(base, y, np.pi)

        return Readings(entry_names(self.point_shape, names), read, np.eye(self.k), np.pi)


def _wrapped(angles: Array) -> Array:
    return (angles + np.pi) % (2 * np.pi) - np.pi


@inlined_helper
def _arc(a: Array, b: Array, k: int) -> float:
    return math.atan2(a[k] * b[k + 1] - a[k + 1] * b[k], a[k] * b[k] + a[k + 1] * b[k + 1])


def _distance(params: Array, a: Array, b: Array, work: Array) -> float:
    total = 0.0
    for k in range(0, len(a), 2):
        total += _arc(a, b, k) ** 2
    return math.sqrt(total)


def _project(params: Array, x: Array) -> bool:
    found = True
    for k in range(0, len(x), 2):
        found &= to_unit_length(x[k : k + 2])
    return found


def _mean_step(
    params: Array, points: Array, rows: Array, weights: Array, x: Array, target: Array, work: Array
) -> tuple[float, float]:
    loss = slope = 0.0
    for k in range(0, len(x), 2):
        turn = 0.0
        for j in range(len(rows)):
            arc = _arc(x, points[rows[j]], k)
            turn += weights[j] * arc
            loss += weights[j] * arc**2
        slope += turn**2
        target[k] = math.cos(turn) * x[k] - math.sin(turn) * x[k + 1]
        target[k + 1] = math.sin(turn) * x[k] + math.cos(turn) * x[k + 1]
    return loss, slope
