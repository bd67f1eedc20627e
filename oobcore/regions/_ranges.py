"""The range of a quantity, such as a latitude or a correlation, over each region."""

import numpy as np

from oobcore.regions._geometry import RegionGeometry
from oobcore.runtime.arrays import Array
from oobcore.spaces.readings import Readings

_MAX_STEPS = 12
_TOLERANCE = 1e-4  # a step that gains less than this share of the range is the last
_RANDOM_STARTS = 64
_MAX_SEARCH_DIMENSION = 30  # beyond it, the gradient at the center gives the only direction


def range_ends(regions: RegionGeometry, readings: Readings) -> Array:
    """Find the minimum and maximum of each of k quantities over each region: (n, 2, k)."""
    count = len(readings.names)
    cells = 2 * count * (regions.space.dim + 1) * regions._cells_per_score
    batches = [_extrema(batch, readings) for batch in regions._batches(cells)]
    ends = np.concatenate([np.empty((0, 2, count)), *batches])
    return regions.bounds.clip(ends) if regions.bounds else ends


def piece_ends(regions: RegionGeometry, readings: Readings) -> tuple[Array, Array]:
    """In one dimension, find each piece's region (m,), and its `range_ends` (m, 2, k).

    The pieces are the range without its gaps, and are sorted by the first quantity.
    """
    outer = range_ends(regions, readings)
    rows, gaps = regions._gaps()
    if not len(rows):
        return np.arange(len(regions)), outer
    split = regions[rows]
    inner = readings.read(split._bases.repeat(2, axis=0), split._exp(gaps[..., None]))
    inner = inner.reshape(len(rows), 2, -1)
    if readings.slopes is not None:  # an angle is counted on, even past half a turn
        at_base = readings.read(split._bases, split._bases)[:, None]
        linear = at_base + gaps[..., None] * readings.slopes[:, 0]
        inner = np.where(np.isnan(linear), inner, linear)

    owners = np.r_[np.arange(len(regions)), rows].repeat(2)
    points = np.concatenate([outer, inner]).reshape(len(owners), -1)
    points = np.clip(points, outer[owners, 0], outer[owners, 1])
    ends = np.column_stack([column[np.lexsort((column, owners))] for column in points.T])
    ends = ends.reshape(-1, 2, points.shape[1])
    owners = np.sort(owners)[::2]
    is_cut_away = (ends[:, 0, 0] == ends[:, 1, 0]) & (np.bincount(owners)[owners] > 1)
    is_cut_away[np.unique(owners, return_index=True)[1]] &= np.bincount(owners, ~is_cut_away) > 0
    return owners[~is_cut_away], ends[~is_cut_away]


def _extrema(regions: RegionGeometry, readings: Readings) -> Array:
    """`range_ends` for one batch, before it is cut at the bounds."""
    unbounded = np.isinf(regions.thresholds)
    regions = regions.with_thresholds(np.where(unbounded, 1, regions.thresholds))
    bases = regions._bases
    at_base = readings.read(bases, bases)[:, None]
    slopes = readings.slopes
    if slopes is None:
        slopes = np.full((at_base.shape[2], regions.space.dim), np.nan)
    linear = ~np.isnan(slopes).any(axis=1)

    ends = np.empty((len(regions), 2, len(slopes)))
    if linear.any():
        ends[..., linear] = at_base[..., linear] + _linear_extrema(regions, slopes[linear])
    if not linear.all():
        with np.errstate(all="ignore"):
            ends[..., ~linear] = _nonlinear_extrema(regions, readings, np.flatnonzero(~linear))

    # An extremum can also lie in the interior, as latitude has one at a pole.
    for peak in () if readings.peaks is None else readings.peaks:
        inside = regions._normalized_scores(peak) <= 1
        values = readings.read(bases, np.broadcast_to(peak, bases.shape))[inside]
        ends[inside, 0] = np.minimum(ends[inside, 0], values)
        ends[inside, 1] = np.maximum(ends[inside, 1], values)
        for column in readings.undefined_at_peaks:
            ends[inside, :, column] = -np.inf, np.inf
    if readings.rising:
        ends[:, 0] = np.maximum.accumulate(ends[:, 0], axis=1)
        ends[:, 1, ::-1] = np.minimum.accumulate(ends[:, 1, ::-1], axis=1)
    ends[unbounded] = [[-np.inf], [np.inf]]
    ends = np.clip(ends, at_base - readings.half_turn, at_base + readings.half_turn)
    return np.maximum(ends, readings.least)


def _linear_extrema(regions: RegionGeometry, slopes: Array) -> Array:
    """Compute (-h(-a), h(a)) for each of k slopes a, where h is the support function: (n, 2, k)."""
    directions = np.tile(np.r_[-slopes, slopes], (len(regions), 1, 1))
    support = np.sum(regions._support_points(directions) * directions, axis=2)
    return support.reshape(len(regions), 2, -1) * [[-1], [1]]


def _nonlinear_extrema(regions: RegionGeometry, readings: Readings, columns: Array) -> Array:
    """Maximize -f and f for each quantity f in `columns`, by the conditional gradient method.

    Each step moves to the support point in a direction that has turned towards the gradient, which
    comes from finite differences. Returns the minima and maxima, (n, 2, len(columns)).
    """
    n = len(regions)
    dim = regions.space.dim
    quantities = np.tile(columns, 2)
    signs = np.repeat([-1.0, 1.0], len(columns))

    def read(part: RegionGeometry, v: Array) -> Array:
        """Every quantity at m tangent vectors: (n, m, d) -> (n, m, k)."""
        values = readings.read(part._bases.repeat(v.shape[1], axis=0), part._exp(v))
        return values.reshape(len(part), v.shape[1], -1)

    def objectives(part: RegionGeometry, v: Array) -> Array:
        """Objective j at tangent vector j: (n, m, d) -> (n, m)."""
        return signs * read(part, v)[:, np.arange(len(quantities)), quantities]

    axes = np.tile(np.eye(dim), (n, 1, 1))
    increment = 1e-6 * np.abs(regions._support_points(axes)).max(axis=(1, 2), keepdims=True) + 1e-12
    gradients = read(regions, increment * axes) - read(regions, np.zeros((n, 1, dim)))
    directions = _normalized(signs[:, None] * gradients.transpose(0, 2, 1)[:, quantities])
    if dim > _MAX_SEARCH_DIMENSION:
        best = objectives(regions, regions._support_points(directions))
        return (signs * best).reshape(n, 2, -1)

    random = np.tile(np.random.default_rng(0).standard_normal((_RANDOM_STARTS, dim)), (n, 1, 1))
    starts = np.concatenate([directions, _normalized(random)], axis=1)
    at_starts = signs * read(regions, regions._support_points(starts))[..., quantities]
    directions = np.take_along_axis(starts, np.argmax(at_starts, axis=1)[..., None], axis=1)
    points = regions._support_points(directions)
    best = objectives(regions, points)

    active = np.arange(n)
    step_sizes = np.ones((n, len(quantities), 1))
    for _ in range(_MAX_STEPS):
        part = regions[active]
        current = best[active]
        shifted = (points[active] + increment[active] * axis for axis in np.eye(dim))
        gradients = _normalized(np.stack([objectives(part, v) - current for v in shifted], 2))
        turn = step_sizes[active] * (gradients - directions[active])
        new_directions = _normalized(directions[active] + turn)
        new_points = part._support_points(new_directions)

        gain = objectives(part, new_points) - current
        accepted = (gain > 0)[..., None]
        directions[active] = np.where(accepted, new_directions, directions[active])
        points[active] = np.where(accepted, new_points, points[active])
        best[active] = current + np.fmax(gain, 0)
        step_sizes[active] *= np.where(accepted, 1, 0.4)

        widths = np.tile(current.reshape(len(current), 2, -1).sum(axis=1), 2)
        active = active[(np.abs(gain) > _TOLERANCE * widths).any(axis=1)]
        if not len(active):
            break
    return (signs * best).reshape(n, 2, -1)


def _normalized(vectors: Array) -> Array:
    """Scale vectors along the last axis to length 1. NaN and infinity count as 0."""
    vectors = np.nan_to_num(vectors, posinf=0, neginf=0)
    return vectors / np.maximum(np.linalg.norm(vectors, axis=-1, keepdims=True), 1e-300)
