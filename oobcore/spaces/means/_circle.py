"""Exact weighted Fréchet means on a circle (Hotz and Huckemann, 2015).

Between the antipodes of two neighbouring points the loss is a parabola. One sweep round the circle
minimises each parabola on its own arc, and keeps the best.
"""

import math

import numpy as np
from scipy.sparse import csr_array

from oobcore.runtime.arrays import Array, floats
from oobcore.runtime.jit import kernel
from oobcore.spaces.means.sample import Sample, csr_parts

_TURN = 2 * math.pi


@kernel
def _sweep(angles: Array, starts: Array, rows: Array, weights: Array, out: Array) -> None:
    """`angles` rise from -pi to pi, and each row of the CSR matrix lists them in order."""
    for i in range(len(out)):
        first = starts[i]
        end = starts[i + 1]
        out[i] = np.nan
        if first == end:
            continue
        origin = angles[rows[first]]
        mean = 0.0
        squares = 0.0
        least = np.inf
        for j in range(first, end):
            mean += weights[j] * (angles[rows[j]] - origin)
            squares += weights[j] * (angles[rows[j]] - origin) ** 2
        low = angles[rows[end - 1]] - origin - math.pi
        for j in range(first, end):
            angle = angles[rows[j]] - origin
            center = min(max(mean, low), angle + math.pi)
            loss = squares - mean**2 + (center - mean) ** 2
            if loss < least - 1e-13:
                least = loss
                out[i] = origin + center
            low = angle + math.pi  # beyond its antipode, a point is nearer one turn on
            mean += weights[j] * _TURN
            squares += weights[j] * _TURN * (2 * angle + _TURN)


def circular_means(angles: Array, weights: csr_array) -> Array:
    """One mean of `angles`, which lie from -pi to pi, for each row of `weights`."""
    order = np.argsort(angles, kind="stable")
    ranks = np.argsort(order)[weights.indices]
    ranked = csr_array((weights.data.copy(), ranks, weights.indptr), weights.shape)
    ranked.sort_indices()
    out = np.empty(weights.shape[0])
    _sweep(floats(angles[order]), *csr_parts(ranked), out)
    return out


class CircleSample(Sample):
    """A sample whose coordinates are (cosine, sine) pairs, one pair for each circle."""

    def mean_coordinates(self, weights: csr_array) -> Array:
        angles = np.arctan2(self.points[:, 1::2], self.points[:, ::2])
        means = np.column_stack([circular_means(column, weights) for column in angles.T])
        return np.stack([np.cos(means), np.sin(means)], axis=2).reshape(len(means), -1)

    def mixture_means(self, rows: Array, parts: Array, mixtures: Array) -> Array:
        angles = np.arctan2(self.points[rows, 1::2], self.points[rows, ::2])
        means = np.column_stack([_mixture_means(column, parts, mixtures) for column in angles.T])
        return np.stack([np.cos(means), np.sin(means)], axis=2).reshape(len(means), -1)


def _mixture_means(angles: Array, parts: Array, mixtures: Array) -> Array:
    """Find exact Fréchet means of mixtures on a circle, whose Fréchet function has kinks.

    A mean is the average of the angles, unwrapped at the cut that minimizes their variance. A
    bound rules out most cuts for every mixture.
    """
    pooled = mixtures.mean(axis=0)
    (origin,) = circular_means(angles, csr_array(pooled[None] @ parts))
    angles = (angles - origin + math.pi) % _TURN - math.pi
    order = np.argsort(angles)
    angles = angles[order]
    parts = parts[:, order]
    # Cut k moves the angles before it one turn on; or, which is the same, the rest one turn back.
    middle = np.searchsorted(angles, 0)
    zero = np.zeros((len(parts), 1))

    def changes(forward: Array, back: Array) -> Array:
        low, high = (parts * forward)[:, :middle], (parts * back)[:, middle:]
        return np.hstack([zero, low.cumsum(axis=1), high[:, ::-1].cumsum(axis=1)])

    means = (parts @ angles)[:, None] + changes(np.array(_TURN), np.array(-_TURN))
    squares = changes(_TURN * (_TURN + 2 * angles), _TURN * (_TURN - 2 * angles))
    max_deviation = np.linalg.norm(mixtures - pooled, axis=1).max() * np.sqrt(len(parts))
    largest = np.abs(pooled @ means) + max_deviation * means.std(axis=0)
    kept = pooled @ squares - max_deviation * squares.std(axis=0) - largest**2 <= 1e-12
    means = means[:, kept]
    squares = squares[:, kept]
    found = []
    for batch in np.array_split(mixtures, 1 + len(mixtures) * kept.sum() // 2_000_000):
        centers = batch @ means
        found.append(
            centers[np.arange(len(batch)), np.argmin(batch @ squares - centers**2, axis=1)]
        )
    return origin + np.concatenate(found)
