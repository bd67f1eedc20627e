"""The contract that every space keeps."""

from typing import Any

import numpy as np
from scipy.sparse import csr_array

from oobcore._checks import as_numbers, check_count, check_finite, refuse_rows
from oobcore._jit import Array, floats
from oobcore.spaces._geometry import FLAT, Geometry, row_distances, scratch
from oobcore.spaces._sample import Sample

# How far a point may lie off its manifold and still count as rounded: four decimals pass.
ROUNDING = 1e-3


class Space:
    """A metric space. Points are arrays of `point_shape`, batched on leading axes.

    The methods with an underscore are the package's own. A space overrides those it needs; with
    none overridden it is flat: its points are its coordinates, and its means their averages.
    """

    _has_means = True

    @property
    def point_shape(self) -> tuple[int, ...]:
        """The shape of one point."""
        raise NotImplementedError

    def distance(self, y1: Any, y2: Any) -> Any:
        """The distance between `y1` and `y2`, row by row, broadcasting over leading axes."""
        (first, lead1), (second, lead2) = self._batch(y1, "y1"), self._batch(y2, "y2")
        lead = common_shape(lead1, lead2)
        rows1, rows2 = (
            np.broadcast_to(np.arange(len(rows)).reshape(shape), lead).ravel()
            for rows, shape in ((first, lead1), (second, lead2))
        )
        return self._distances(first[rows1], second[rows2]).reshape(lead)[()]

    def mean(self, y: Any, weights: Any = None) -> Any:
        """The point m that minimises ``sum(weights[i] * distance(y[i], m) ** 2)``.

        Weights may be negative if their sum is positive. An iterative mean that does not converge
        gives a `MeanConvergenceWarning`. A space without means returns the medoid.
        """
        return self._centre(y, weights, not self._has_means)

    def medoid(self, y: Any, weights: Any = None) -> Any:
        """Like `mean`, but the best of the points `y`, those of zero weight included."""
        return self._centre(y, weights, True)

    def volume(self, centers: Any, radii: Any) -> Any:
        """The volume of each closed ball. Raises NotImplementedError where none is defined."""
        points, lead = self._batch(centers, "centers")
        radii = _check_radii(radii)
        shape = common_shape(lead, radii.shape)
        rows = np.broadcast_to(np.arange(len(points)).reshape(lead), shape).ravel()
        return self._volumes(points[rows], np.broadcast_to(radii, shape).ravel()).reshape(shape)[()]

    def boundary(self, center: Any, radius: float, n_points: int = 64) -> list[Array]:
        """Points at distance `radius` from `center`, as a list of curves.

        On a surface each curve is closed, and there are none if the ball is the whole surface.
        In other dimensions there is one array, of points spread over the boundary.
        """
        points, _ = self._batch(center, "center")
        if len(points) != 1 or np.ndim(radius):
            raise ValueError("boundary takes one center and one radius. Call it once per ball.")
        radius = float(_check_radii(radius))
        n_points = check_count(n_points, "n_points", 4)
        return self._boundary(points[0], radius, n_points) if np.isfinite(radius) else []

    def _encode(self, y: Array) -> Array:
        """Checked points -> rows of coordinates for kernels."""
        return y.reshape(len(y), int(np.prod(self.point_shape)))

    def _decode(self, coordinates: Array) -> Array:
        """The inverse of `_encode`."""
        return coordinates.reshape(len(coordinates), *self.point_shape)

    def _geometry(self) -> Geometry:
        return FLAT

    def _chords(self, coordinates: Array) -> Array:
        """Euclidean vectors that are never further apart than the points they stand for."""
        return coordinates

    def _validate(self, y: Array, name: str) -> Array:
        """Refuse finite rows that are not points of the space, and remove rounding."""
        return y

    def _nearest(self, y: Array) -> Array:
        """Turn another library's predictions, which average raw entries, into points."""
        return y

    def _volumes(self, centers: Array, radii: Array) -> Array:
        raise NotImplementedError(
            f"The volume of a ball is not defined in {self!r}. Use its radius."
        )

    def _boundary(self, center: Array, radius: float, n_points: int) -> list[Array]:
        start = self._encode(center[None])
        return [self._decode(start + radius * directions(start.shape[1], n_points))]

    def _distances(self, first: Array, second: Array) -> Array:
        """Distances between two runs of checked points, equally long or one of them single."""
        a, b = self._encode(first), self._encode(second)
        a, b = (floats(np.broadcast_to(x, np.broadcast_shapes(a.shape, b.shape))) for x in (a, b))
        out = np.empty(len(a))
        row_distances(self._geometry(), a, b, scratch(a.shape[1]), out)
        return out

    def _batch(self, y: Any, name: str) -> tuple[Array, tuple[int, ...]]:
        """Checked points in one run, and the leading shape they came in."""
        array, shape = as_numbers(y, name), self.point_shape
        if shape == (1,) and (array.ndim < 2 or array.shape[-1] != 1):
            array = array[..., None]
        if array.shape[-len(shape) :] != shape:
            raise ValueError(
                f"{name} has shape {array.shape}, but {self!r} needs (n, "
                f"{', '.join(map(str, shape))}). Reshape it, or choose the space that fits it."
            )
        rows = array.reshape(-1, *shape)
        check_finite(rows, name)
        return self._validate(rows, name), array.shape[: -len(shape)]

    def _check(self, y: Any, name: str = "y") -> Array:
        """Checked points, one a row. Numbers on a line keep their shape, (n,) or (n, 1)."""
        rows, lead = self._batch(y, name)
        if len(lead) != 1 or not len(rows):
            raise ValueError(
                f"{name} has shape {np.shape(y)}. Give one or more points of {self!r}, one a row."
            )
        return rows[:, 0] if rows.shape[1:] == (1,) and np.asarray(y).ndim == 1 else rows

    def _from_columns(self, columns: Array, name: str) -> Array:
        """Checked points from a table with one column an entry."""
        return self._check(columns.reshape(len(columns), *self.point_shape), name)

    def _sample(self, y: Array) -> Sample:
        return Sample(self, y.copy(), np.array(self._encode(y)))

    def _centre(self, y: Any, weights: Any, medoid: bool) -> Any:
        sample = self._sample(self._check(y))
        shares = np.ones(len(sample)) if weights is None else as_numbers(weights, "weights")
        if shares.shape != (len(sample),):
            raise ValueError(
                f"weights has shape {shares.shape}. Give one for each of the {len(sample)} points."
            )
        check_finite(shares, "weights")
        if shares.sum() <= 0:
            raise ValueError(f"The weights sum to {shares.sum():g}. Their sum must be positive.")
        return sample.centres(csr_array(shares[None] / shares.sum()), medoid)[0]


def check_space(space: Any, name: str = "space") -> Space:
    if not isinstance(space, Space):
        raise ValueError(
            f"{name} is {space!r}. Use a space from oobcore.spaces, such as Sphere(2)."
        )
    return space


def common_shape(first: tuple[int, ...], second: tuple[int, ...]) -> tuple[int, ...]:
    try:
        return np.broadcast_shapes(first, second)
    except ValueError:
        raise ValueError(
            f"Batches of shape {first} and {second} cannot be paired row by row. Give the same "
            "number of rows on both sides, or a single one."
        ) from None


def _check_radii(radii: Any) -> Array:
    array = as_numbers(radii, "radii")
    refuse_rows(~(array >= 0), "radii", "is negative or NaN", "A radius is zero or more")
    return array


def directions(dimension: int, count: int) -> Array:
    """Unit vectors: both on a line, a closed circle in a plane, a fixed scatter beyond."""
    if dimension == 1:
        return np.array([[-1.0], [1.0]])
    if dimension == 2:
        angle = np.linspace(0, 2 * np.pi, count)
        return np.column_stack([np.cos(angle), np.sin(angle)])
    scatter = np.random.default_rng(0).standard_normal((count, dimension))
    return scatter / np.linalg.norm(scatter, axis=1, keepdims=True)
