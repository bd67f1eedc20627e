"""The least and the greatest value of a quantity within a region."""

from typing import TYPE_CHECKING

import numpy as np

from oobcore.jit import Array
from oobcore.spaces.readings import Readings

if TYPE_CHECKING:
    from oobcore.regions._regions import PredictionRegions

_STEPS = 12
_SETTLED = 1e-4  # of the range
_STARTS = 64
_MOST_DIMENSIONS = 30  # beyond this, the gradient at the centre has to do


def extremes(regions: "PredictionRegions", readings: Readings) -> Array:
    """Return the lows and highs, as (regions, 2, quantities)."""
    endless = np.isinf(regions._thresholds)
    regions = regions._with(**{regions._per_region[0]: np.where(endless, 1, regions._thresholds)})
    middle = readings.read(regions._bases, regions._bases)[:, None]
    unknown = np.full((middle.shape[2], regions.space.dim), np.nan)
    slopes = unknown if readings.slopes is None else readings.slopes
    curved = np.isnan(slopes).any(axis=1)
    ends = np.empty((len(regions), 2, len(slopes)))
    if not curved.all():
        directions = np.tile(np.r_[-slopes[~curved], slopes[~curved]], (len(regions), 1, 1))
        reach = np.sum(regions._farthest(directions) * directions, axis=2)
        ends[..., ~curved] = middle[..., ~curved] + reach.reshape(len(regions), 2, -1) * [[-1], [1]]
    if curved.any():
        with np.errstate(all="ignore"):
            ends[..., curved] = _climbed(regions, readings, np.flatnonzero(curved))
    for peak in () if readings.peaks is None else readings.peaks:
        inside = regions.contains(peak)
        values = readings.read(regions._bases, np.broadcast_to(peak, regions._bases.shape))[inside]
        ends[inside, 0] = np.minimum(ends[inside, 0], values)
        ends[inside, 1] = np.maximum(ends[inside, 1], values)
        for column in readings.undefined_at_peaks:
            ends[inside, :, column] = -np.inf, np.inf
    if readings.rising:
        ends[:, 0] = np.maximum.accumulate(ends[:, 0], axis=1)
        ends[:, 1, ::-1] = np.minimum.accumulate(ends[:, 1, ::-1], axis=1)
    ends[endless] = [[-np.inf], [np.inf]]
    ends = np.clip(ends, middle - readings.half_turn, middle + readings.half_turn)
    return np.maximum(ends, readings.least)


def _climbed(regions: "PredictionRegions", readings: Readings, columns: Array) -> Array:
    """From the best of some points on the boundary, go to the farthest one along the gradient."""
    n, dim = len(regions), regions.space.dim
    own, signs = np.tile(columns, 2), np.repeat([-1.0, 1.0], len(columns))

    def read(part: "PredictionRegions", v: Array) -> Array:
        values = readings.read(part._bases.repeat(v.shape[1], axis=0), part._exp(v))
        return values.reshape(len(part), v.shape[1], -1)

    def heights(part: "PredictionRegions", v: Array) -> Array:
        return signs * read(part, v)[:, np.arange(len(own)), own]

    axes = np.tile(np.eye(dim), (n, 1, 1))
    nudge = 1e-6 * np.abs(regions._farthest(axes)).max(axis=(1, 2), keepdims=True) + 1e-12
    at_base = read(regions, nudge * axes) - read(regions, np.zeros((n, 1, dim)))
    headings = _unit(signs[:, None] * at_base.transpose(0, 2, 1)[:, own])
    if dim <= _MOST_DIMENSIONS:
        scatter = np.tile(np.random.default_rng(0).standard_normal((_STARTS, dim)), (n, 1, 1))
        tried = np.concatenate([headings, _unit(scatter)], axis=1)
        winners = np.argmax(signs * read(regions, regions._farthest(tried))[..., own], axis=1)
        headings = np.take_along_axis(tried, winners[..., None], axis=1)
    points = regions._farthest(headings)
    best, active, pace = heights(regions, points), np.arange(n), np.ones((n, len(own), 1))
    for _ in range(_STEPS if dim <= _MOST_DIMENSIONS else 0):
        part, here, now = regions[active], points[active], best[active]
        rises = [heights(part, here + nudge[active] * axis) - now for axis in np.eye(dim)]
        turned = _unit(
            headings[active] + pace[active] * (_unit(np.stack(rises, 2)) - headings[active])
        )
        there = part._farthest(turned)
        gain = heights(part, there) - now
        better = (gain > 0)[..., None]
        headings[active] = np.where(better, turned, headings[active])
        points[active], best[active] = np.where(better, there, here), now + np.fmax(gain, 0)
        pace[active] *= np.where(better, 1, 0.4)
        spans = np.tile(now.reshape(len(now), 2, -1).sum(axis=1), 2)
        active = active[(np.abs(gain) > _SETTLED * spans).any(axis=1)]
        if not len(active):
            break
    return (signs * best).reshape(n, 2, -1)


def _unit(vectors: Array) -> Array:
    vectors = np.nan_to_num(vectors, posinf=0, neginf=0)
    return vectors / np.maximum(np.linalg.norm(vectors, axis=-1, keepdims=True), 1e-300)
