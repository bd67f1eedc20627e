"""What every shape of region can be asked."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd
from scipy.special import logsumexp

from oobcore.base import in_fitted_order
from oobcore.jit import Array
from oobcore.regions._bounds import Bounds
from oobcore.regions._ranges import extremes
from oobcore.spaces import Space
from oobcore.spaces.readings import Readings

DRAWS = 4096
_CELLS = 1_000_000  # rows, points and coordinates that are worked on together


def multiples(scores: Array, thresholds: Array) -> Array:
    """Divide scores by thresholds, which may be 0 or infinite. The result is above 1 for a miss."""
    with np.errstate(divide="ignore", invalid="ignore"):
        equal = np.where(np.isinf(scores), np.inf, 1.0 * (scores > 0))
        return np.where(scores == thresholds, equal, scores / thresholds)


class PredictionRegions:
    """One region for each prediction, from ``predict_regions``. Indexing selects some of them.

    A region holds the points whose score is at most its threshold, and that lie within the bounds.
    Only the ball has a proof of coverage.

    Attributes
    ----------
    shape : {"ball", "scaled", "ellipsoid", "density"}
        The shape, or the one that "auto" chose.
    space : Space
        The space that the regions lie in.
    centers : ndarray of shape (n, *point_shape)
        The predictions, moved within the bounds. A density region need not hold its centre.
    alpha : float
        The share of responses that the regions are meant to miss.
    """

    space: Space
    centers: Array
    alpha: float
    names: tuple[Any, ...] | None

    # A shape is a frozen dataclass. It lists its fields that have an entry for each region, of
    # which the first is the threshold, and gives the four methods that raise NotImplementedError.
    _per_region: ClassVar[tuple[str, ...]]
    shape: str
    bounds: Bounds | None = None
    issue: Any = None  # what OnlineBalls needs to know again

    def __len__(self) -> int:
        return len(self.centers)

    def __getitem__(self, rows: Any) -> Self:
        """The regions at these rows, which may repeat."""
        rows = np.atleast_1d(np.arange(len(self))[rows])
        return self._with(**{n: getattr(self, n)[rows] for n in ("centers", *self._per_region)})

    def __repr__(self) -> str:
        return f"<{len(self)} {self.shape} regions in {self.space!r} at alpha={self.alpha:g}>"

    def contains(self, y: Any) -> Array:
        """Test whether each region holds its response.

        Parameters
        ----------
        y : array-like or DataFrame of shape (n, *point_shape)
            One point for each region, a single point for all, or any number for a single region.
            A DataFrame's columns are matched by name to those that the model was fitted to.

        Returns
        -------
        ndarray of bool, of shape (n,)
            True where the point is inside the region or on its boundary.
        """
        return np.asarray(self.surprise(y) <= 1)

    def surprise(self, y: Any) -> Array:
        """Compute each response's score as a multiple of its region's threshold.

        Parameters
        ----------
        y : array-like or DataFrame of shape (n, *point_shape)
            As in `contains`.

        Returns
        -------
        ndarray of shape (n,)
            At most 1 inside the region, and infinite outside the bounds. For a ball it is the
            distance from the centre, in radii.
        """
        return multiples(self._bounded_scores(y), self._thresholds)

    def volumes(self) -> Array:
        """Compute each region's volume within the bounds. On a `Spheroid` it is the sphere's area.

        Where there is no formula it is a sum over fixed points, good to about 1%, or to 3% for a
        density region.

        Returns
        -------
        ndarray of shape (n,)
            The volumes. A space whose balls have none raises NotImplementedError.
        """
        with np.errstate(over="ignore"):
            return np.exp(self.log_volumes())

    def log_volumes(self) -> Array:
        """Compute the natural logarithms of `volumes`, which stay finite in high dimensions.

        Returns
        -------
        ndarray of shape (n,)
            The logarithms.
        """
        try:
            self.space.log_volume(self.centers[:1], np.ones(min(len(self), 1)))
        except NotImplementedError:
            raise NotImplementedError(
                f"The volume of a region is not defined in {self.space!r}. Use its ranges."
            ) from None
        return self._log_volumes(DRAWS)

    def ranges(self) -> pd.DataFrame:
        """Find the lowest and highest value of each coordinate within each region.

        The coordinates are the response's own columns, ``lon`` and ``lat`` in degrees on a sphere,
        and variances, covariances and correlations for `SPD`. An angle is counted on from the
        centre's, so that 350 to 370 passes through 0.

        Returns
        -------
        DataFrame
            One row a region, with ``name_low`` and ``name_high`` for each coordinate. A space with
            no `log` raises NotImplementedError.
        """
        readings = self.space.readings(self.names)
        ends = range_ends(self, readings)
        columns = [f"{name}_{end}" for name in readings.names for end in ("low", "high")]
        return pd.DataFrame(ends.transpose(0, 2, 1).reshape(len(self), len(columns)), None, columns)

    def to_frame(self) -> pd.DataFrame:
        """Tabulate the regions.

        Returns
        -------
        DataFrame
            One row a region: the centre's entries, a ball's ``radius``, and, where they are
            defined, ``volume`` and the `ranges`. If a volume would underflow or overflow,
            ``log_volume`` takes its place.
        """
        try:
            return self._summary().join(self.ranges())
        except NotImplementedError:
            return self._summary()

    # For the rest of oobcore

    def scaled(self, factors: Any, **changes: Any) -> Self:
        """Multiply the thresholds.

        Parameters
        ----------
        factors : float or ndarray of shape (n,)
            For a ball or an ellipsoid, each is the factor by which its axes grow.
        **changes
            Attributes to replace, such as `alpha`.

        Returns
        -------
        PredictionRegions
            The new regions.
        """
        thresholds = {self._per_region[0]: self._thresholds * factors}
        return self._with(centers=self.centers.copy(), **thresholds | changes)

    def log_sizes(self, draws: int = 256) -> Array:
        """Compute sizes that compare in any space: the logarithm of a length for each region.

        Parameters
        ----------
        draws : int, default=256
            The number of points that a volume is summed over, where it has no formula.

        Returns
        -------
        ndarray of shape (n,)
            The logarithm of the volume over the dimension, or of the radius if there is no `log`.
        """
        return self._log_volumes(draws) / self.space.dim

    @property
    def _thresholds(self) -> Array:
        return getattr(self, self._per_region[0])

    @property
    def _bases(self) -> Array:
        """The predictions before they were moved within the bounds, as (n, *point_shape)."""
        return getattr(self, "bases", self.centers).reshape(len(self), *self.space.point_shape)

    @property
    def _weight(self) -> int:
        """About how many numbers the score of one point takes."""
        return self.space.dim

    def _with(self, **changes: Any) -> Self:
        return replace(self, **changes)  # type: ignore[type-var]

    def _batches(self, cells: int) -> Iterator[Self]:
        step = max(1, _CELLS // cells)
        for first in range(0, len(self), step):
            yield self[first : first + step]

    def _tangent_scores(self, v: Array) -> Array:
        """The scores, (n, m), of m tangent vectors at each base."""
        raise NotImplementedError

    def _draws(self, count: int) -> tuple[Array, Array]:
        """Tangent vectors, (n, count, dim), and the logarithms of the volume that each stands for.

        Those are minus infinity outside the region.
        """
        raise NotImplementedError

    def _farthest(self, directions: Array) -> Array:
        """The tangent vectors that reach farthest along (n, m, dim) directions."""
        raise NotImplementedError

    def _cover(self) -> tuple[Array, Array, Array]:
        """The first region as a union of balls, in tangent vectors divided by a factor.

        Returns that factor, the balls' middles and their radii.
        """
        raise NotImplementedError

    def _exp(self, v: Array) -> Array:
        """The points, (n * m, *point_shape), that (n, m, dim) tangent vectors lead to."""
        return self.space.exp_map(self._bases.repeat(v.shape[1], axis=0), v.reshape(-1, v.shape[2]))

    def _scores(self, y: Any) -> Array:
        points, given = self.space.check_batch(y, "y")
        try:
            lead = np.broadcast_shapes(given, (len(self),))
        except ValueError:
            raise ValueError(
                f"There are {len(self)} regions and points of shape {given}. Give one point for "
                "each region, or a single one."
            ) from None
        if 0 in lead:
            return np.empty(lead)
        which = np.broadcast_to(np.arange(len(points)).reshape(given), lead)
        which = which.reshape(-1, len(self)).T  # (regions, points for each)
        scores, run = np.empty(which.shape), max(1, _CELLS // self._weight)
        for columns in (slice(k, k + run) for k in range(0, which.shape[1], run)):
            first, count = 0, which[:, columns].shape[1]
            for part in self._batches(count * self._weight):
                rows = slice(first, first := first + len(part))
                ends = points[which[rows, columns].ravel()]
                v = self.space.log_map(part._bases.repeat(count, axis=0), ends)
                scores[rows, columns] = part._tangent_scores(v.reshape(len(part), count, -1))
        return scores.T.reshape(lead)

    def _bounded_scores(self, y: Any) -> Array:
        y = in_fitted_order(y, self.names)
        if not self.bounds:
            return self._scores(y)
        points, lead = self.space.check_batch(y, "y")
        return np.where(self.bounds.hold(points).reshape(lead), self._scores(y), np.inf)

    def _log_volumes(self, count: int) -> Array:
        parts = [part._summed_volumes(count) for part in self._batches(count * self._weight)]
        return np.concatenate([np.empty(0), *parts])

    def _summed_volumes(self, count: int) -> Array:
        v, logs = self._draws(count)
        if not self.space.is_flat:
            bases = self._bases.repeat(count, axis=0)
            logs = logs + self.space.log_stretch(bases, v.reshape(len(bases), -1)).reshape(
                -1, count
            )
        if self.bounds:
            logs = np.where(self.bounds.hold(self._exp(v)).reshape(-1, count), logs, -np.inf)
        return logsumexp(logs, axis=1)

    def _summary(self, **more: Array) -> pd.DataFrame:
        centers = self.centers.reshape(len(self), int(np.prod(self.centers.shape[1:])))
        suffixes = ["_" + "_".join(map(str, at)) for at in np.ndindex(self.centers.shape[1:])]
        names = ["center"] if centers.shape[1] == 1 else ["center" + end for end in suffixes]
        frame = pd.DataFrame(centers, columns=names).assign(**more)
        try:
            logarithms = self.log_volumes()
        except NotImplementedError:
            return frame
        if np.any(np.isfinite(logarithms) & (np.abs(logarithms) > 700)):
            return frame.assign(log_volume=logarithms)
        return frame.assign(volume=np.exp(logarithms))


def range_ends(regions: PredictionRegions, readings: Readings) -> Array:
    """Return the lowest and highest values of any `readings`, as (regions, 2, quantities)."""
    width = 2 * len(readings.names) * (regions.space.dim + 1)
    parts = [extremes(part, readings) for part in regions._batches(width * regions._weight)]
    ends = np.concatenate([np.empty((0, 2, len(readings.names))), *parts])
    return regions.bounds.clip(ends) if regions.bounds else ends
