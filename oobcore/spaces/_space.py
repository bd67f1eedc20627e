"""The base class of all metric spaces."""

import warnings
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from oobcore.jit import Array, floats
from oobcore.spaces.coordinates import directions
from oobcore.spaces.geometry import FLAT, Geometry, row_distances, scratch
from oobcore.spaces.sample import Sample
from oobcore.validation import as_numbers, check_count, check_finite, refuse_rows

# How far a point may lie off its manifold and still count as rounded: four decimals pass.
ROUNDING = 1e-3


class Space:
    """A metric space. Points are arrays of `point_shape`, batched on leading axes.

    To define a space, subclass this and give `point_shape`. With no other hook overridden the
    space is Euclidean. A space that is Euclidean in other coordinates overrides `to_coordinates`
    and `from_coordinates`. A curved one overrides `geometry`, and `log_map` and `exp_map` if it
    has them. The other hooks are `validate`, `project`, `embed`, `ball_volumes`,
    `ball_log_volumes` and `ball_boundary`. Hooks receive checked points, one a row.

    Attributes
    ----------
    splits_on_embedding : bool
        Whether ``criterion="auto"`` may choose splits by the variance of `embed`.
    embeds_locally : bool
        Whether splits use `embed_near` instead, at one of each tree's own points.
    """

    splits_on_embedding = False
    embeds_locally = False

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
        return type(self).geometry is Space.geometry or self.geometry().distance == 0

    @property
    def has_means(self) -> bool:
        """Whether Fréchet means can be computed. If not, medoids take their place."""
        return self.is_flat or self.geometry().mean_step != 0

    def distance(self, y1: Any, y2: Any) -> Any:
        """Compute the distance between points, row by row.

        Parameters
        ----------
        y1, y2 : array-like of shape (..., *point_shape)
            Points. Their leading axes are broadcast against each other.

        Returns
        -------
        float or ndarray of shape (...)
            The distances.
        """
        first, second, lead = _paired(self.check_batch(y1, "y1"), self.check_batch(y2, "y2"))
        return self.paired_distances(first, second).reshape(lead)[()]

    def log(self, base: Any, y: Any) -> Array:
        """Compute the tangent vector at `base` of the shortest path to `y`.

        Parameters
        ----------
        base, y : array-like of shape (..., *point_shape)
            Points. Their leading axes are broadcast against each other.

        Returns
        -------
        ndarray of shape (..., dim)
            Coordinates in an orthonormal frame at `base`, so that a vector's length is the
            distance. On `Sphere(2)` and a `Spheroid` the frame is (east, north).

        Raises
        ------
        NotImplementedError
            If the space has no tangent vectors.
        """
        start, end, lead = _paired(self.check_batch(base, "base"), self.check_batch(y, "y"))
        return self.log_map(start, end).reshape(*lead, self.dim)

    def exp(self, base: Any, v: Any) -> Array:
        """Follow the geodesic from `base` along the tangent vector `v`. This inverts `log`.

        Parameters
        ----------
        base : array-like of shape (..., *point_shape)
            Starting points.
        v : array-like of shape (..., dim)
            Tangent vectors, in the frame that `log` uses.

        Returns
        -------
        ndarray of shape (..., *point_shape)
            The end points. One that would lie outside the space is projected onto it.

        Raises
        ------
        NotImplementedError
            If the space has no tangent vectors.
        """
        dim, vectors = self.dim, as_numbers(v, "v")
        if dim == 1 and (vectors.ndim < 2 or vectors.shape[-1] != 1):
            vectors = vectors[..., None]
        if vectors.shape[-1:] != (dim,):
            raise ValueError(
                f"v has shape {vectors.shape}, but tangent vectors of {self!r} have {dim} "
                "coordinates. Get them from log."
            )
        rows = vectors.reshape(-1, dim)
        check_finite(rows, "v")
        start, rows, lead = _paired(self.check_batch(base, "base"), (rows, vectors.shape[:-1]))
        points = self.exp_map(start, rows).reshape(*lead, *self.point_shape)
        return points[..., 0] if self.point_shape == (1,) and np.ndim(base) < 2 else points

    def mean(self, y: Any, weights: Any = None) -> Any:
        """Compute the Fréchet mean, the m that minimises ``sum(w[i] * distance(y[i], m) ** 2)``.

        Parameters
        ----------
        y : array-like of shape (n, *point_shape)
            Points.
        weights : array-like of shape (n,), default=None
            None gives equal weights. Weights may be negative if their sum is positive.

        Returns
        -------
        ndarray of shape point_shape
            The mean, or the medoid in a space without means. An iterative mean that does not
            converge also gives a `MeanConvergenceWarning`.
        """
        return self._center(y, weights, not self.has_means)

    def medoid(self, y: Any, weights: Any = None) -> Any:
        """Find the point of `y` with the least weighted sum of squared distances to the others.

        Parameters
        ----------
        y : array-like of shape (n, *point_shape)
            Points. Those of zero weight are candidates too.
        weights : array-like of shape (n,), default=None
            As in `mean`.

        Returns
        -------
        ndarray of shape point_shape
            The medoid.
        """
        return self._center(y, weights, True)

    def volume(self, centers: Any, radii: Any) -> Any:
        """Compute the volume of closed balls.

        Parameters
        ----------
        centers : array-like of shape (..., *point_shape)
            The balls' centres.
        radii : array-like of shape (...)
            Their radii.

        Returns
        -------
        float or ndarray of shape (...)
            The volumes. If one underflows or overflows, a warning points to `log_volume`.

        Raises
        ------
        NotImplementedError
            If the space defines no volume.
        """
        points, sizes, lead = self._balls(centers, radii)
        volumes = self.ball_volumes(points, sizes)
        if (((volumes == 0) | np.isinf(volumes)) & (sizes > 0) & np.isfinite(sizes)).any():
            warnings.warn(
                f"A volume in {self!r} is too small or too large for a float. Use log_volume, or "
                "the balls' log_volumes.",
                stacklevel=2,
            )
        return volumes.reshape(lead)[()]

    def log_volume(self, centers: Any, radii: Any) -> Any:
        """Compute the natural logarithm of `volume`, which stays finite in high dimensions.

        Parameters
        ----------
        centers, radii : array-like
            As in `volume`.

        Returns
        -------
        float or ndarray of shape (...)
            The logarithms.
        """
        points, sizes, lead = self._balls(centers, radii)
        with np.errstate(divide="ignore"):
            return self.ball_log_volumes(points, sizes).reshape(lead)[()]

    def boundary(self, center: Any, radius: float, n_points: int = 64) -> list[Array]:
        """Trace the points at distance `radius` from `center`.

        Parameters
        ----------
        center : array-like of shape point_shape
            The ball's centre.
        radius : float
            Its radius.
        n_points : int, default=64
            About how many points each curve has.

        Returns
        -------
        list of ndarray of shape (m, *point_shape)
            On a surface, closed curves, and none if the ball is the whole surface. In other
            dimensions, one array of points spread over the boundary.
        """
        points, _ = self.check_batch(center, "center")
        if len(points) != 1 or np.ndim(radius):
            raise ValueError("boundary takes one center and one radius. Call it once per ball.")
        radius = float(_check_radii(radius))
        n_points = check_count(n_points, "n_points", 4)
        return self.ball_boundary(points[0], radius, n_points) if np.isfinite(radius) else []

    # Hooks for subclasses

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
            Centres.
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
        if type(self).ball_volumes is Space.ball_volumes:
            raise NotImplementedError(
                f"The volume of a ball is not defined in {self!r}. Use its radius."
            )
        return np.log(self.ball_volumes(centers, radii))

    def ball_boundary(self, center: Array, radius: float, n_points: int) -> list[Array]:
        """Hook: compute `boundary`. The default follows `exp_map` in many directions.

        Parameters
        ----------
        center : ndarray of shape point_shape
            The centre.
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

    # What estimators call

    def paired_distances(self, first: Array, second: Array) -> Array:
        """Compute `distance` without checking the points.

        Parameters
        ----------
        first, second : ndarray of shape (n, *point_shape)
            Checked points. Either may hold a single one.

        Returns
        -------
        ndarray of shape (n,)
            The distances.
        """
        a, b = self.to_coordinates(first), self.to_coordinates(second)
        a, b = (floats(np.broadcast_to(x, np.broadcast_shapes(a.shape, b.shape))) for x in (a, b))
        out = np.empty(len(a))
        row_distances(self.geometry(), a, b, scratch(a.shape[1]), out)
        return out

    def check_batch(self, y: Any, name: str) -> tuple[Array, tuple[int, ...]]:
        """Check points that may have any leading shape.

        Parameters
        ----------
        y : array-like of shape (..., *point_shape)
            Points.
        name : str
            What to call `y` in an error.

        Returns
        -------
        rows : ndarray of shape (n, *point_shape)
            The checked points.
        lead : tuple of int
            The leading shape that they came in.
        """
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
        return self.validate(rows, name), array.shape[: -len(shape)]

    def check_points(self, y: Any, name: str = "y") -> Array:
        """Check one or more points, one a row.

        Parameters
        ----------
        y : array-like of shape (n, *point_shape)
            Points. Numbers on a line may also have shape (n,), and keep it.
        name : str, default="y"
            What to call `y` in an error.

        Returns
        -------
        ndarray of shape (n, *point_shape)
            The checked points.
        """
        rows, lead = self.check_batch(y, name)
        if len(lead) != 1 or not len(rows):
            raise ValueError(
                f"{name} has shape {np.shape(y)}. Give one or more points of {self!r}, one a row."
            )
        return rows[:, 0] if rows.shape[1:] == (1,) and np.asarray(y).ndim == 1 else rows

    def from_columns(self, columns: Array, name: str) -> Array:
        """Check points that are stored with one column for each entry.

        Parameters
        ----------
        columns : ndarray of shape (n, entries)
            The entries, a matrix row by row.
        name : str
            What to call `columns` in an error.

        Returns
        -------
        ndarray of shape (n, *point_shape)
            The checked points.
        """
        return self.check_points(columns.reshape(len(columns), *self.point_shape), name)

    def sample(self, y: Array) -> Sample:
        """Prepare points for repeated weighted means and medoids.

        Parameters
        ----------
        y : ndarray of shape (n, *point_shape)
            Checked points.

        Returns
        -------
        Sample
            The points with their coordinates. Its class is internal.
        """
        return Sample(self, y.copy(), np.array(self.to_coordinates(y)))

    def _require_flat(self) -> None:
        if not self.is_flat:
            raise NotImplementedError(
                f"log and exp are not defined in {self!r}: it has distances but no tangent vectors."
            )

    def _balls(self, centers: Any, radii: Any) -> tuple[Array, Array, tuple[int, ...]]:
        sizes = _check_radii(radii)
        return _paired(self.check_batch(centers, "centers"), (sizes.ravel(), sizes.shape))

    def _center(self, y: Any, weights: Any, medoid: bool) -> Any:
        sample = self.sample(self.check_points(y))
        shares = np.ones(len(sample)) if weights is None else as_numbers(weights, "weights")
        if shares.shape != (len(sample),):
            raise ValueError(
                f"weights has shape {shares.shape}. Give one for each of the {len(sample)} points."
            )
        check_finite(shares, "weights")
        if shares.sum() <= 0:
            raise ValueError(f"The weights sum to {shares.sum():g}. Their sum must be positive.")
        return sample.centers(csr_array(shares[None] / shares.sum()), medoid)[0]


def _paired(*batches: tuple[Array, tuple[int, ...]]) -> tuple[Array, Array, tuple[int, ...]]:
    """Broadcast two (rows, leading shape) batches. Returns both sets of rows, and their shape."""
    try:
        lead = np.broadcast_shapes(*(shape for _, shape in batches))
    except ValueError:
        raise ValueError(
            f"Batches of shape {batches[0][1]} and {batches[1][1]} cannot be paired row by row. "
            "Give the same number of rows on both sides, or a single one."
        ) from None
    first, second = (
        rows[np.broadcast_to(np.arange(len(rows)).reshape(shape), lead).ravel()]
        for rows, shape in batches
    )
    return first, second, lead


def _check_radii(radii: Any) -> Array:
    array = as_numbers(radii, "radii")
    refuse_rows(~(array >= 0), "radii", "is negative or NaN", "A radius is zero or more")
    return array
