"""Exact weighted medoids, argmin over training points c of sum_j w_j d(c, y_j)².

Each space has an *embedding* e into Euclidean space with |e(a) - e(b)| <= d(a, b). So a candidate's
loss is at least Var(e(y)) + |e(c) - mean e(y)|², which rules out almost every candidate before any
true distance is taken.
"""

from typing import NamedTuple

import numpy as np

from oobcore.runtime.arrays import Array, floats
from oobcore.runtime.jit import borrowed, helper, kernel
from oobcore.spaces.geometry import Geometry, squared_distance, squared_euclidean

_TIE = 1e-12  # losses this close count as equal, and the lowest row wins


class Candidates(NamedTuple):
    embedding: Array  # (n, k), by row
    order: Array  # rows, sorted along the embedding's widest axis
    keys: Array  # that coordinate, in the same order
    axis: int


def index_embedding(embedding: Array) -> Candidates:
    axis = int(np.argmax(np.ptp(embedding, axis=0)))
    order = np.argsort(embedding[:, axis], kind="stable").astype(np.int32)
    return Candidates(floats(embedding), order, floats(embedding[order, axis]), axis)


@helper
def _summarize(embedding: Array, rows: Array, weights: Array, center: Array) -> tuple[float, int]:
    """Write the embedding's mean. Return their variance and the member nearest to the mean.

    The variance is -inf if a weight is negative: the bound does not hold then.
    """
    for k in range(len(center)):
        total = 0.0
        for j in range(len(rows)):
            total += weights[j] * embedding[rows[j], k]
        center[k] = total
    variance = 0.0
    nearest = 0
    least = np.inf
    for j in range(len(rows)):
        gap = squared_euclidean(embedding[rows[j]], center)
        variance += weights[j] * gap if weights[j] >= 0 else -np.inf
        if gap < least:
            nearest = rows[j]
            least = gap
    return variance, nearest


@helper
def candidate_loss(
    geometry: Geometry,
    points: Array,
    rows: Array,
    weights: Array,
    candidate: int,
    limit: float,
    work: Array,
) -> float:
    """The candidate's mean squared distance, or something above `limit` once that is certain."""
    total = 0.0
    for j in range(len(rows)):
        if rows[j] != candidate:
            point = points[rows[j]]
            total += weights[j] * squared_distance(geometry, points[candidate], point, work)
            if total > limit:
                break
    return total


@helper
def _first_above(keys: Array, value: float) -> int:
    low = 0
    high = len(keys)
    while low < high:
        middle = (low + high) // 2
        if keys[middle] <= value:
            low = middle + 1
        else:
            high = middle
    return low


@helper
def medoid(
    geometry: Geometry,
    points: Array,
    candidates: Candidates,
    labels: Array,
    excluded: int,
    rows: Array,
    weights: Array,
    scratch: Array,
) -> tuple[float, int]:
    """(loss, row) of the best point whose label is neither 0 nor `excluded`, as no member's is."""
    embedding, keys = candidates.embedding, candidates.keys
    center, work = scratch[: embedding.shape[1]], scratch[embedding.shape[1] :]
    variance, first = _summarize(embedding, rows, weights, center)
    best = candidate_loss(geometry, points, rows, weights, first, np.inf, work)
    winner = first
    if best == 0 and variance >= 0:
        return best, winner
    key = center[candidates.axis]
    middle = _first_above(keys, key)
    for direction in (1, -1):
        position = middle if direction == 1 else middle - 1
        while 0 <= position < len(keys):
            limit = best + 1e-9 * abs(best) + 1e-28  # the slack covers rounding in the bound
            if variance + (keys[position] - key) ** 2 > limit:
                break
            row = candidates.order[position]
            position += direction
            if row == first or labels[row] == 0 or labels[row] == excluded:
                continue
            if variance + squared_euclidean(embedding[row], center) > limit:
                continue
            if row > winner and squared_euclidean(points[row], points[winner]) == 0:
                continue
            loss = candidate_loss(
                geometry, points, rows, weights, row, limit if variance >= 0 else np.inf, work
            )
            tie = _TIE * abs(best)
            if loss < best - tie or (loss <= best + tie and row < winner):
                best = loss
                winner = row
    return best, winner


@kernel
def sparse_medoids(
    geometry: Geometry,
    points: Array,
    candidates: Candidates,
    labels: Array,
    excluded: Array,
    starts: Array,
    rows: Array,
    weights: Array,
    scratch: Array,
    out: Array,
) -> None:
    """One medoid per row of a CSR matrix, or -1 for an empty row."""
    geometry, points, candidates, labels, excluded, starts, rows, weights, scratch, out = borrowed(
        (geometry, points, candidates, labels, excluded, starts, rows, weights, scratch, out)
    )
    for i in range(len(out)):
        members, shares = rows[starts[i] : starts[i + 1]], weights[starts[i] : starts[i + 1]]
        if len(members) == 0:
            out[i] = -1
            continue
        out[i] = medoid(
            geometry, points, candidates, labels, excluded[i], members, shares, scratch
        )[1]
