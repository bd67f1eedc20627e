"""What the author of a space may override."""

from collections.abc import Sequence
from typing import Any, ClassVar

import numpy as np

from oobcore.runtime.arrays import Array
from oobcore.spaces.coordinates import directions
from oobcore.spaces.geometry import FLAT, Geometry
from oobcore.spaces.readings import Readings, entries

_INCREMENT = 1e-5


class Hooks:
    """The part of `Space` that defines a space. Hooks receive checked points, one a row."""

    splits_on_embedding = False
    embeds_locally = False
    unit: ClassVar[str | None] = None  # to which quantities are converted

    @property
    def point_shape(self) -> tuple[int, ...]:
        """The shape of one point."""
        raise NotImplementedError

    @property
    def dim(self) -> int:
        """The number of coordinates of a tangent vector."""
        return int(np.prod(self.point_shape))

    @property
    def is_flat(self) -> bool:
        """Whether the distance is the Euclidean distance between coordinates."""
        return type(self).geometry is Hooks.geometry or self.geometry().distance == 0

    @property
    def has_means(self) -> bool:
        """Whether Fréchet means can be computed. If not, medoids take their place."""
        return self.is_flat or self.geometry().mean_step != 0

    def validate(self, y: Array, name: str) -> Array:
        """Hook: refuse rows that are not points of the space, and remove rounding error.

        Parameters
        ----------
        y : ndarray of shape (n, *point_shape)
            Finite numbers.
        name : str
            What to call `y` in the ValueError.

        Returns
        -------
        ndarray of shape (n, *point_shape)
            The points.
        """
        return y

    def project(self, y: Array) -> Array:
        """Hook: turn averages of raw entries, as scikit-learn predicts them, into points.

        Parameters
        ----------
        y : ndarray of shape (n, *point_shape)
            The averages.

        Returns
        -------
        ndarray of shape (n, *point_shape)
            Nearby points of the space.
        """
        return y

    def to_coordinates(self, y: Array) -> Array:
        """Hook: map points to the coordinates that `geometry` works on.

        Parameters
        ----------
        y : ndarray of shape (n, *point_shape)
            Points.

        Returns
        -------
        ndarray of shape (n, width)
            By default, the flattened entries.
        """
        return y.reshape(len(y), int(np.prod(self.point_shape)))

    def from_coordinates(self, coordinates: Array) -> Array:
        """Hook: invert `to_coordinates`.

        Parameters
        ----------
        coordinates : ndarray of shape (n, width)
            Coordinates.

        Returns
        -------
        ndarray of shape (n, *point_shape)
            Points.
        """
        return coordinates.reshape(len(coordinates), *self.point_shape)

    def geometry(self) -> Geometry:
        """Hook: give the compiled distance between coordinates, and the step towards a mean.

        Returns
        -------
        Geometry
            The result of `compile_geometry`. By default, the Euclidean geometry.
        """
        return FLAT

    def embed(self, coordinates: Array) -> Array:
        """Hook: map coordinates to Euclidean vectors that are never further apart than the points.

        Medoids and splits use this lower bound to skip candidates.

        Parameters
        ----------
        coordinates : ndarray of shape (n, width)
            Coordinates.

        Returns
        -------
        ndarray of shape (n, k), with k at most width
            By default the coordinates in a flat space, and zeros in a curved one.
        """
        return coordinates if self.is_flat else np.zeros((len(coordinates), 1))

    def embed_near(self, base: Array, y: Array) -> Array:
        """Hook: map points to Euclidean vectors whose distances are most accurate near `base`.

        Parameters
        ----------
        base, y : ndarray of shape (n, *point_shape)
            Points. Every row of `base` is the same.

        Returns
        -------
        ndarray of shape (n, k)
            By default `log_map` if the space `embeds_locally`, and else `embed`.
        """
        return self.log_map(base, y) if self.embeds_locally else self.embed(self.to_coordinates(y))

    def log_map(self, base: Array, y: Array) -> Array:
        """Hook: compute `log`. A flat space needs no override.

        Parameters
        ----------
        base, y : ndarray of shape (n, *point_shape)
            Points.

        Returns
        -------
        ndarray of shape (n, dim)
            Tangent vectors.
        """
        self._require_flat()
        return self.to_coordinates(y) - self.to_coordinates(base)

    def exp_map(self, base: Array, v: Array) -> Array:
        """Hook: compute `exp`. A flat space needs no override.

        Parameters
        ----------
        base : ndarray of shape (n, *point_shape)
            Points.
        v : ndarray of shape (n, dim)
            Tangent vectors.

        Returns
        -------
        ndarray of shape (n, *point_shape)
            Points.
        """
        self._require_flat()
        return self.from_coordinates(self.to_coordinates(base) + v)

    def ball_volumes(self, centers: Array, radii: Array) -> Array:
        """Hook: compute `volume`. Override this, `ball_log_volumes` or both.

        Parameters
        ----------
        centers : ndarray of shape (n, *point_shape)
            Centers.
        radii : ndarray of shape (n,)
            Radii.

        Returns
        -------
        ndarray of shape (n,)
            Volumes.
        """
        with np.errstate(divide="ignore", over="ignore"):
            return np.exp(self.ball_log_volumes(centers, radii))

    def ball_log_volumes(self, centers: Array, radii: Array) -> Array:
        """Hook: compute `log_volume`.

        Parameters
        ----------
        centers, radii : ndarray
            As in `ball_volumes`.

        Returns
        -------
        ndarray of shape (n,)
            The logarithms of the volumes.
        """
        if type(self).ball_volumes is Hooks.ball_volumes:
            raise NotImplementedError(
                f"The volume of a ball is not defined in {self!r}. Use its radius."
            )
        return np.log(self.ball_volumes(centers, radii))

    def ball_boundary(self, center: Array, radius: float, n_points: int) -> list[Array]:
        """Hook: compute `boundary`. The default follows `exp_map` in many directions.

        Parameters
        ----------
        center : ndarray of shape point_shape
            The center.
        radius : float
            A finite radius.
        n_points : int
            The number of points wanted.

        Returns
        -------
        list of ndarray of shape (m, *point_shape)
            Curves, or one array of scattered points.
        """
        vectors = radius * directions(self.dim, n_points)
        return [self.exp_map(np.repeat(center[None], len(vectors), axis=0), vectors)]

    def log_stretch(self, base: Array, v: Array) -> Array:
        """Hook: give the logarithm of the factor by which `exp_map` multiplies volume at `v`.

        The default is 0 in a flat space, and in a curved one comes from finite differences.

        Parameters
        ----------
        base, v : ndarray
            As in `exp_map`.

        Returns
        -------
        ndarray of shape (n,)
            The logarithms, and minus infinity where `v` is not a shortest path.
        """
        return np.zeros(len(v)) if self.is_flat else numerical_log_jacobian(self, self, base, v)

    def readings(self, names: Sequence[Any] | None) -> Readings:
        """Hook: name the quantities whose ranges describe a region.

        Parameters
        ----------
        names : sequence or None
            The columns of the response, if it was a data frame.

        Returns
        -------
        Readings
            By default, the entries of a point. The class is in ``oobcore.spaces.readings``.
        """
        return entries(self.point_shape, names)

    def _require_flat(self) -> None:
        if not self.is_flat:
            raise NotImplementedError(
                f"log and exp are not defined in {self!r}: it has distances but no tangent vectors."
            )


def numerical_log_jacobian(space: Hooks, measure: Hooks, base: Array, v: Array) -> Array:
    """`log_stretch` by finite differences, for the volume of `measure` on the same points."""
    ends = space.exp_map(base, v)
    length = np.linalg.norm(v, axis=1)
    perturbed = (space.exp_map(base, v + step) for step in _INCREMENT * np.eye(space.dim))
    jacobians = (
        np.stack([measure.log_map(ends, points) for points in perturbed], axis=1) / _INCREMENT
    )
    shortest = np.linalg.norm(space.log_map(base, ends), axis=1) >= length * (1 - 1e-6) - 1e-9
    return np.where(shortest, np.linalg.slogdet(jacobians)[1], -np.inf)
