"""The base class of all metric spaces, with the methods that a user calls."""

from typing import Any

import numpy as np
from scipy.sparse import csr_array

from oobcore.inputs.units import in_unit, unit_of
from oobcore.inputs.validation import as_numbers, check_count, check_finite, refuse_rows
from oobcore.runtime.arrays import Array
from oobcore.runtime.notes import Note, report
from oobcore.spaces._checked import CheckedPoints

# How far a point may lie off its manifold and still count as rounded. Three decimals move each
# entry by up to half of this, and a space with many entries allows for their sum.
ROUNDING = 1e-3


class Space(CheckedPoints):
    """A metric space. Points are arrays of `point_shape`, batched on leading axes.

    To define a space, subclass this and give `point_shape`. With no other hook overridden the
    space is Euclidean. A space that is Euclidean in other coordinates overrides `to_coordinates`
    and `from_coordinates`. A curved one overrides `geometry`, and `log_map` and `exp_map` if it
    has them. The other hooks are `validate`, `project`, `embed`, `ball_volumes`,
    `ball_log_volumes`, `ball_boundary`, `log_stretch` and `readings`. Hooks receive checked
    points, one a row.

    Attributes
    ----------
    splits_on_embedding : bool
        Whether ``criterion="auto"`` may choose splits by the variance of `embed`.
    embeds_locally : bool
        Whether splits use `embed_near` instead, at one of each tree's own points.
    """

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
        y2 = in_unit(y2, self.unit or unit_of(y1) or unit_of(y2), "y2")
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
        y = in_unit(y, self.unit or unit_of(base) or unit_of(y), "y")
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
        dim = self.dim
        vectors = as_numbers(self._length(v, base, "v"), "v")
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
            The balls' centers.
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
            text = (
                f"A volume in {self!r} is too small or too large for a float. Use log_volume, or "
                "the balls' log_volumes."
            )
            report(Note("volume range", text))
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
            The ball's center.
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
        radius = float(_check_radii(self._length(radius, center, "radius")))
        n_points = check_count(n_points, "n_points", 4)
        return self.ball_boundary(points[0], radius, n_points) if np.isfinite(radius) else []

    def _length(self, values: Any, points: Any, name: str) -> Any:
        """Lengths are in the unit of their `points`, and in a curved space in radians."""
        return in_unit(
            values, (unit_of(points) or unit_of(values)) if self.is_flat else "rad", name
        )

    def _balls(self, centers: Any, radii: Any) -> tuple[Array, Array, tuple[int, ...]]:
        sizes = _check_radii(self._length(radii, centers, "radii"))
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
