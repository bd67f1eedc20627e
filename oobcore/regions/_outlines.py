"""The boundary of the first of some regions, for drawing."""

from dataclasses import dataclass

import numpy as np

from oobcore.regions._prediction_regions import PredictionRegions, TangentRegions
from oobcore.regions.shapes._ball import PredictionBalls
from oobcore.runtime.arrays import Array
from oobcore.spaces import Hyperboloid, Space
from oobcore.spaces.coordinates import directions

_GRID_SIZE = 71
_MAX_RADIUS = 15  # where exp grows exponentially, a longer radius would overflow


def _first_region(regions: PredictionRegions) -> PredictionRegions:
    """The first region, with a radius that can be drawn even if it is infinite."""
    first = regions[0]
    if not isinstance(first, PredictionBalls):
        return first
    limit = _MAX_RADIUS if first.space.readings(None).slopes is None else 1e12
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


def projected_outline(regions: PredictionRegions, axes: Array, n_points: int = 73) -> list[Array]:
    """Trace closed curves around the projection {axes @ v: v in the region}, for axes (2, d)."""
    first = _first_region(regions)
    factor, ball_centers, radii = first._as_union_of_balls()
    left, singular_values, plane = np.linalg.svd(axes @ factor, full_matrices=False)
    to_plane = (left * singular_values).T
    ball_centers = ball_centers @ plane.T
    if len(radii) == 1:
        return [(ball_centers + radii * directions(2, n_points)) @ to_plane]
    low = (ball_centers - radii[:, None]).min(axis=0)
    high = (ball_centers + radii[:, None]).max(axis=0)
    x, y = np.linspace(low - 0.04 * (high - low), high + 0.04 * (high - low), _GRID_SIZE).T
    if len(factor) == 2:
        v = np.stack(np.meshgrid(x, y), axis=2).reshape(1, -1, 2) @ plane @ factor.T
        depth = (first.thresholds - first._tangent_scores(v)).reshape(_GRID_SIZE, _GRID_SIZE)
    else:
        across, up = (x[:, None] - ball_centers[:, 0]) ** 2, (y[:, None] - ball_centers[:, 1]) ** 2
        depth = np.array([(radii - np.sqrt(across + row)).max(axis=1) for row in up])
    return [curve @ to_plane for curve in _polygons(x, y, depth)]


def pieces(regions: PredictionRegions) -> Array:
    """Find the intervals, (pieces, 2), of tangent vectors that a region on a curve is made of."""
    factor, ball_centers, radii = _first_region(regions)._as_union_of_balls()
    ends = factor.item() * (ball_centers + np.outer(radii, [-1, 1]))
    ends = ends[np.argsort(ends[:, 0])]
    reached = np.maximum.accumulate(ends[:, 1])
    starts = np.flatnonzero(np.r_[True, ends[1:, 0] > reached[:-1] + 2e-3 * np.ptp(ends)])
    return np.column_stack([ends[starts, 0], reached[np.r_[starts[1:] - 1, -1]]])


def band_outline(regions: PredictionRegions, x: Array) -> list[Array]:
    """Trace closed curves of (x, y) around regions of one number, one at each rising x."""
    low, high = regions.ranges().to_numpy().T
    if not regions.may_have_gaps:
        return [np.column_stack([np.r_[x, x[::-1]], np.r_[high, low[::-1]]])]
    y = np.linspace(low.min(), high.max(), 2 * _GRID_SIZE)
    surprises = regions.surprise(np.tile(y[:, None, None], (1, len(x), 1)))
    return _polygons(x, y, 1 - np.minimum(surprises, 3))


def outline(regions: PredictionRegions, n_points: int = 61) -> list[Array]:
    """Trace the closed curves of points around a region on a sphere or a hyperboloid."""
    first = _first_region(regions)
    if isinstance(first, PredictionBalls):
        return first.space.ball_boundary(first._bases[0], first.radii[0], n_points)
    curves = projected_outline(first, np.eye(2), n_points)
    bases = first._bases
    # What lies beyond half a turn is reached sooner another way.
    reach = (
        _MAX_RADIUS if isinstance(first.space, Hyperboloid) else first.space.distance(bases, -bases)
    )
    shortened = (
        c / np.maximum(np.linalg.norm(c, axis=1, keepdims=True) / reach, 1) for c in curves
    )
    return [first._exp(curve[None]) for curve in shortened]


def boundary_points(regions: PredictionRegions, unit_directions: Array) -> Array:
    """Find the boundary points L u, for (m, d) directions u in whitened coordinates."""
    first = _first_region(regions)
    return first._exp(
        first._support_points(
            (unit_directions @ np.linalg.inv(first._as_union_of_balls()[0]))[None]
        )
    )


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class _UnionOfBalls(TangentRegions):
    """One region: the union of {L u: |u - c_k| <= r_k}. Its score is min |u - c_k| / r_k."""

    factor: Array
    ball_centers: Array
    radii: Array
    noun: str
    may_have_gaps: bool

    @property
    def _cells_per_score(self) -> int:
        return self.ball_centers.size

    def _tangent_scores(self, v: Array) -> Array:
        gaps = np.linalg.norm(
            (v @ np.linalg.inv(self.factor).T)[:, :, None] - self.ball_centers, axis=3
        )
        return (gaps / np.maximum(self.radii, 1e-300)).min(axis=2)

    def _support_points(self, directions: Array) -> Array:
        unit_directions = directions @ self.factor
        unit_directions /= np.maximum(
            np.linalg.norm(unit_directions, axis=2, keepdims=True), 1e-300
        )
        best = np.argmax(unit_directions @ self.ball_centers.T + self.radii, axis=2)
        return (self.ball_centers[best] + self.radii[best, None] * unit_directions) @ self.factor.T

    def _as_union_of_balls(self) -> tuple[Array, Array, Array]:
        return self.factor, self.ball_centers, self.radii


def marginal(
    regions: PredictionRegions, space: Space, center: Array, axes: Array
) -> PredictionRegions:
    """Project the first region into a space whose tangent vectors at `center` are axes @ v."""
    factor, ball_centers, radii = _first_region(regions)._as_union_of_balls()
    marginal_factor = np.linalg.cholesky(axes @ factor @ factor.T @ axes.T)
    ball_centers = ball_centers @ np.linalg.solve(marginal_factor, axes @ factor).T
    return _UnionOfBalls(
        shape=regions.shape,
        space=space,
        centers=center[None],
        thresholds=np.ones(1),
        alpha=regions.alpha,
        factor=marginal_factor,
        ball_centers=ball_centers,
        radii=radii,
        noun=regions.noun,
        may_have_gaps=regions.may_have_gaps,
    )
