"""The boundary of the first of some regions, for drawing."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from oobcore.jit import Array
from oobcore.regions._ball import PredictionBalls
from oobcore.regions._regions import PredictionRegions
from oobcore.spaces import Hyperboloid, Space
from oobcore.spaces.coordinates import directions

_GRID = 71
_LONGEST = 15  # where exp grows exponentially, a longer radius would overflow


def _drawable(regions: PredictionRegions) -> PredictionRegions:
    first = regions[0]
    if not isinstance(first, PredictionBalls):
        return first
    limit = _LONGEST if first.space.readings(None).slopes is None else 1e12
    return first._with(radii=np.minimum(first.radii, limit))


def _polygons(x: Array, y: Array, depth: Array) -> list[Array]:
    """The closed curves around where `depth` is positive. A hole is joined to its outer curve."""
    import contourpy

    finder = contourpy.contour_generator(x, y, depth, fill_type="OuterOffset")
    curves = []
    for points, offsets in zip(*finder.filled(0, np.inf), strict=True):
        curve, *holes = np.split(points, offsets[1:-1])
        for hole in holes:
            gaps = np.sum(((curve[:, None] - hole) / [np.ptp(x), np.ptp(y)]) ** 2, axis=2)
            at, to = np.unravel_index(gaps.argmin(), gaps.shape)
            curve = np.concatenate([curve[: at + 1], hole[to:], hole[: to + 1], curve[at:]])
        curves.append(curve)
    return curves


def shadow(regions: PredictionRegions, axes: Array, n_points: int = 73) -> list[Array]:
    """Trace closed curves around ``axes @ v``, over the region's tangent vectors v.

    `axes` has shape (2, dim).
    """
    first = _drawable(regions)
    factor, middles, radii = first._cover()
    turn, lengths, plane = np.linalg.svd(axes @ factor, full_matrices=False)
    back, middles = (turn * lengths).T, middles @ plane.T
    if len(radii) == 1:
        return [(middles + radii * directions(2, n_points)) @ back]
    low, high = (middles - radii[:, None]).min(axis=0), (middles + radii[:, None]).max(axis=0)
    x, y = np.linspace(low - 0.04 * (high - low), high + 0.04 * (high - low), _GRID).T
    if len(factor) == 2:
        v = np.stack(np.meshgrid(x, y), axis=2).reshape(1, -1, 2) @ plane @ factor.T
        depth = (first._thresholds - first._tangent_scores(v)).reshape(_GRID, _GRID)
    else:
        across, up = (x[:, None] - middles[:, 0]) ** 2, (y[:, None] - middles[:, 1]) ** 2
        depth = np.array([(radii - np.sqrt(across + row)).max(axis=1) for row in up])
    return [curve @ back for curve in _polygons(x, y, depth)]


def pieces(regions: PredictionRegions) -> Array:
    """Find the intervals, (pieces, 2), of tangent vectors that a region on a curve is made of."""
    factor, middles, radii = _drawable(regions)._cover()
    ends = factor.item() * (middles + np.outer(radii, [-1, 1]))
    ends = ends[np.argsort(ends[:, 0])]
    reached = np.maximum.accumulate(ends[:, 1])
    starts = np.flatnonzero(np.r_[True, ends[1:, 0] > reached[:-1] + 2e-3 * np.ptp(ends)])
    return np.column_stack([ends[starts, 0], reached[np.r_[starts[1:] - 1, -1]]])


def along(regions: PredictionRegions, x: Array) -> list[Array]:
    """Trace closed curves of (x, y) around regions of one number, one at each rising x."""
    low, high = regions.ranges().to_numpy().T
    if regions.shape != "density":
        return [np.column_stack([np.r_[x, x[::-1]], np.r_[high, low[::-1]]])]
    y = np.linspace(low.min(), high.max(), 2 * _GRID)
    surprises = regions.surprise(np.tile(y[:, None, None], (1, len(x), 1)))
    return _polygons(x, y, 1 - np.minimum(surprises, 3))


def outline(regions: PredictionRegions, n_points: int = 61) -> list[Array]:
    """Trace the closed curves of points around a region on a sphere or a hyperboloid."""
    first = _drawable(regions)
    if isinstance(first, PredictionBalls):
        return first.space.ball_boundary(first._bases[0], first.radii[0], n_points)
    curves, bases = shadow(first, np.eye(2), n_points), first._bases
    # What lies beyond half a turn is reached sooner another way.
    reach = (
        _LONGEST if isinstance(first.space, Hyperboloid) else first.space.distance(bases, -bases)
    )
    shortened = (
        c / np.maximum(np.linalg.norm(c, axis=1, keepdims=True) / reach, 1) for c in curves
    )
    return [first._exp(curve[None]) for curve in shortened]


def edge_points(regions: PredictionRegions, headings: Array) -> Array:
    """Find the region's farthest points along (m, dim) headings, taken in its own proportions."""
    first = _drawable(regions)
    return first._exp(first._farthest((headings @ np.linalg.inv(first._cover()[0]))[None]))


@dataclass(frozen=True, eq=False, repr=False)
class _Union(PredictionRegions):
    """One region: balls of `radii` around `middles`, in tangent vectors divided by `factor`."""

    space: Space
    centers: Array
    thresholds: Array
    factor: Array
    middles: Array
    radii: Array
    alpha: float
    shape: str
    names: tuple[Any, ...] | None = None

    _per_region = ("thresholds",)

    @property
    def _weight(self) -> int:
        return self.middles.size

    def _tangent_scores(self, v: Array) -> Array:
        gaps = np.linalg.norm((v @ np.linalg.inv(self.factor).T)[:, :, None] - self.middles, axis=3)
        return (gaps / np.maximum(self.radii, 1e-300)).min(axis=2)

    def _farthest(self, directions: Array) -> Array:
        headings = directions @ self.factor
        headings /= np.maximum(np.linalg.norm(headings, axis=2, keepdims=True), 1e-300)
        best = np.argmax(headings @ self.middles.T + self.radii, axis=2)
        return (self.middles[best] + self.radii[best, None] * headings) @ self.factor.T

    def _cover(self) -> tuple[Array, Array, Array]:
        return self.factor, self.middles, self.radii


def marginal(
    regions: PredictionRegions, space: Space, center: Array, axes: Array
) -> PredictionRegions:
    """A region's shadow in another space, whose tangent vectors there are ``axes @ v``."""
    factor, middles, radii = _drawable(regions)._cover()
    own = np.linalg.cholesky(axes @ factor @ factor.T @ axes.T)
    middles = middles @ np.linalg.solve(own, axes @ factor).T
    return _Union(
        space, center[None], np.ones(1), own, middles, radii, regions.alpha, regions.shape
    )
