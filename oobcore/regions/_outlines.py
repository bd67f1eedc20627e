"""The boundary of the first of some regions, for drawing."""

import numpy as np

from oobcore.jit import Array
from oobcore.regions._ball import PredictionBalls
from oobcore.regions._regions import PredictionRegions
from oobcore.spaces.coordinates import directions

_GRID = 81
_LONGEST = 15  # in a curved space a longer radius would overflow, and is far out of the picture


def _drawable(regions: PredictionRegions) -> PredictionRegions:
    first = regions[0]
    limit = (
        1e12 if first.space.is_flat and first.space.readings(None).slopes is not None else _LONGEST
    )
    if isinstance(first, PredictionBalls) and first.radii[0] > limit:
        return first._with(radii=np.array([limit], float))
    return first


def shadow(regions: PredictionRegions, axes: Array, n_points: int = 73) -> list[Array]:
    """Trace the closed curves around ``axes @ v``, over the region's tangent vectors v.

    `axes` has shape (2, dim). The curves run anticlockwise around the shadow, and not its holes.
    """
    factor, middles, radii = _drawable(regions)._cover()
    turn, lengths, plane = np.linalg.svd(axes @ factor, full_matrices=False)
    back, middles = (turn * lengths).T, middles @ plane.T
    if len(radii) == 1:
        curves = [middles + radii * directions(2, n_points)]
    else:
        curves = _union_of_discs(middles, radii)
    return [(curve @ back)[:: 1 if np.linalg.det(back) > 0 else -1] for curve in curves]


def _union_of_discs(middles: Array, radii: Array) -> list[Array]:
    import contourpy

    low, high = (middles - radii[:, None]).min(axis=0), (middles + radii[:, None]).max(axis=0)
    x, y = np.linspace(low - 0.03 * (high - low), high + 0.03 * (high - low), _GRID).T
    across, up = (x[:, None] - middles[:, 0]) ** 2, (y[:, None] - middles[:, 1]) ** 2
    depth = np.array([(radii - np.sqrt(across + row)).max(axis=1) for row in up])
    return list(contourpy.contour_generator(x, y, depth, line_type="Separate").lines(0))  # type: ignore[arg-type]


def pieces(regions: PredictionRegions, axis: Array) -> Array:
    """Find the intervals, (pieces, 2), that ``axis @ v`` fills over the region's tangent vectors."""
    factor, middles, radii = _drawable(regions)._cover()
    along = axis @ factor
    ends = (middles @ along)[:, None] + np.outer(radii * np.linalg.norm(along), [-1, 1])
    ends = ends[np.argsort(ends[:, 0])]
    reached = np.maximum.accumulate(ends[:, 1])
    starts = np.flatnonzero(np.r_[True, ends[1:, 0] > reached[:-1] + 2e-3 * np.ptp(ends)])
    return np.column_stack([ends[starts, 0], reached[np.r_[starts[1:] - 1, -1]]])


def outline(regions: PredictionRegions, n_points: int = 61) -> list[Array]:
    """Trace the closed curves of points around a region on a surface."""
    first = _drawable(regions)
    if isinstance(first, PredictionBalls):
        return first.space.ball_boundary(first._bases[0], first.radii[0], n_points)
    curves = shadow(first, np.eye(2), n_points)
    if not first.space.is_flat and np.isinf(
        first.space.log_stretch(first._bases, np.array([[9.0, 0]]))
    ):
        # On a closed surface, what lies beyond half a turn is reached sooner another way.
        reach = first.space.distance(first._bases, -first._bases)[0]
        curves = [
            c / np.maximum(np.linalg.norm(c, axis=1, keepdims=True) / reach, 1) for c in curves
        ]
    return [first._exp(curve[None]) for curve in curves]


def edge_points(regions: PredictionRegions, headings: Array) -> Array:
    """Find the region's farthest points along (m, dim) headings, taken in its own proportions."""
    first = _drawable(regions)
    return first._exp(first._farthest((headings @ np.linalg.inv(first._cover()[0]))[None]))
