"""Candidate splits by 2-means on one predictor: the two clusters of least sum of squares in x.

This is the splitting rule of Capitaine and others, as in Serrano and García-Portugués.
"""

import numpy as np

from oobcore.runtime.arrays import Array
from oobcore.runtime.jit import helper, inlined_helper
from oobcore.spaces.geometry import (
    Geometry,
    call_project,
    clear,
    copy,
    squared_distance,
    squared_euclidean,
)
from oobcore.spaces.means.iterative import extrinsic_mean, karcher_descent
from oobcore.spaces.means.medoids import candidate_loss
from oobcore.trees._criterion import cut_range, fill_shares
from oobcore.trees._random import mix, uniform
from oobcore.trees._structures import Workspace

_MAX_ROUNDS = 200
_MAX_TRIMS = 30
_TOLERANCE = 1e-14  # a center is right to 1e-7 of its cluster's spread


@inlined_helper
def real_two_means(
    x: Array, rows: Array, total: float, low: int, high: int, masses: Array
) -> tuple[int, float]:
    """(cut, threshold) of the best 2-means of `x`, by which `rows` are sorted.

    Only the cuts from `low` to `high` are tried. The cut is 0 if `x` is constant across them.
    """
    first = x[rows[0]]
    shift = 0.0
    for row in rows:
        shift += masses[np.uint32(row)] * (x[np.uint32(row)] - first)
    mean = first + shift / total
    scale = 1.0 / (x[rows[-1]] - first)  # keeps the squares clear of overflow and underflow
    left = side = best_left = best_side = 0.0
    cut = 0
    top = -1.0
    bottom = 1.0
    for j in range(high):
        row = np.uint32(rows[j])
        left += masses[row]
        side += masses[row] * (x[row] - mean) * scale
        sizes = left * (total - left)
        if (
            side * side * bottom > top * sizes
            and j + 1 >= low
            and x[row] < x[np.uint32(rows[j + 1])]
        ):
            cut = j + 1
            top = side * side
            bottom = sizes
            best_left = left
            best_side = side
    return cut, mean + 0.5 * best_side / scale * (1.0 / best_left - 1.0 / (total - best_left))


@inlined_helper
def separation(geometry: Geometry, a: Array, b: Array, work: Array) -> float:
    """Something that grows with the distance, and is cheaper where the space allows."""
    return squared_euclidean(a, b) if geometry.chordal else squared_distance(geometry, a, b, work)


@inlined_helper
def nearer_second(geometry: Geometry, x: Array, centers: Array, work: Array) -> bool:
    first, second = centers[0][: len(x)], centers[1][: len(x)]
    return separation(geometry, x, second, work) < separation(geometry, x, first, work)


@inlined_helper
def _dot(a: Array, b: Array) -> float:
    if len(a) == 3:
        return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
    total = 0.0
    for k in range(len(a)):
        total += a[k] * b[k]
    return total


@inlined_helper
def _add(total: Array, weight: float, point: Array) -> None:
    for k in range(len(point)):
        total[k] += weight * point[k]


@helper
def _draw(weights: Array, chance: float) -> int:
    """A position, with probability in proportion to its weight; -1 if all are zero."""
    total = 0.0
    for weight in weights:
        total += weight
    remaining = chance * total
    last = -1
    for j in range(len(weights)):
        if weights[j] > 0:
            last = j
            remaining -= weights[j]
            if remaining < 0:
                break
    return last


@helper
def _seed_centers(
    geometry: Geometry, points: Array, rows: Array, seed: int, work: Workspace
) -> bool:
    """k-means++: one row at random, then one in proportion to its squared separation from it."""
    weights = work.shares[: len(rows)]
    for j in range(len(rows)):
        weights[j] = work.masses[rows[j]]
    first = points[rows[_draw(weights, uniform(seed, 0))]]
    for j in range(len(rows)):
        weights[j] *= separation(geometry, points[rows[j]], first, work.scratch)
    second = _draw(weights, uniform(seed, 1))
    copy(first, work.centers[0])
    copy(points[rows[second]], work.centers[1])
    return second >= 0


@inlined_helper
def _assign(geometry: Geometry, points: Array, rows: Array, work: Workspace) -> tuple[int, int]:
    """Arrange the rows by nearer center. Returns the cut and how many rows changed side."""
    arranged = work.arranged
    goes_left = work.goes_left
    cut = 0
    end = len(rows) - 1
    moved = 0
    for row in rows:
        left = not nearer_second(geometry, points[np.uint32(row)], work.centers, work.scratch)
        moved += left != goes_left[np.uint32(row)]
        goes_left[np.uint32(row)] = left
        arranged[np.uint32(cut if left else end)] = row
        cut += left
        end -= not left
    return cut, moved


@helper
def _recenter(
    geometry: Geometry, points: Array, rows: Array, exact: bool, work: Workspace, out: Array
) -> None:
    shares = work.shares[: len(rows)]
    fill_shares(rows, work.masses, shares)
    if (
        geometry.distance != 0 and geometry.mean_step == 0
    ):  # no means here: the cluster's own medoid
        minimum = np.inf
        best = rows[0]
        for row in rows:
            loss = candidate_loss(geometry, points, rows, shares, row, minimum, work.scratch)
            if loss < minimum:
                minimum = loss
                best = row
        copy(points[best], out)
    elif exact and geometry.distance != 0:  # from the last center, which is already close
        karcher_descent(geometry, points, rows, shares, _TOLERANCE, out, work.scratch)
    else:
        extrinsic_mean(geometry, points, rows, shares, out)


@helper
def _lloyd_chordal(geometry: Geometry, points: Array, rows: Array, work: Workspace) -> None:
    """Lloyd's rounds with projected averages, where the border between clusters is a plane.

    A round is one dot product a row, and only the rows that change side touch the sums.
    """
    width = points.shape[1]
    goes_left = work.goes_left
    masses = work.masses
    first = work.centers[0][:width]
    second = work.centers[1][:width]
    normal = work.point
    everything = work.scratch[:width]
    on_left = work.scratch[width : 2 * width]
    total = left_total = 0.0
    clear(work.scratch[: 2 * width])
    for row in rows:
        goes_left[np.uint32(row)] = False
        total += masses[np.uint32(row)]
        _add(everything, masses[np.uint32(row)], points[np.uint32(row)])
    for _ in range(_MAX_ROUNDS):
        border = 0.0
        moved = False
        for k in range(width):
            normal[k] = second[k] - first[k]
            border += 0.5 * normal[k] * (second[k] + first[k])
        for row in rows:
            point = points[np.uint32(row)]
            left = _dot(point, normal) <= border
            if left != goes_left[np.uint32(row)]:
                change = masses[np.uint32(row)] if left else -masses[np.uint32(row)]
                goes_left[np.uint32(row)] = left
                moved = True
                left_total += change
                _add(on_left, change, point)
        if not moved or left_total == 0 or left_total == total:
            return
        for k in range(width):
            first[k] = on_left[k] / left_total
            second[k] = (everything[k] - on_left[k]) / (total - left_total)
        if geometry.project != 0:
            call_project(geometry.project, (geometry.params, first))
            call_project(geometry.project, (geometry.params, second))


@helper
def _lloyd(geometry: Geometry, points: Array, rows: Array, seed: int, work: Workspace) -> int:
    """Lloyd's algorithm. Fills `work.centers` and `work.arranged`; returns the cut, or 0.

    Cheap projected averages bring the clusters to rest first. True Fréchet means then take over,
    so the result is a fixed point of the algorithm with true means.
    """
    if not _seed_centers(geometry, points, rows, seed, work):
        return 0
    if geometry.chordal:
        _lloyd_chordal(geometry, points, rows, work)
    width = points.shape[1]
    exact = geometry.chordal or geometry.mean_step == 0
    for step in range(_MAX_ROUNDS + 1):
        cut, moved = _assign(geometry, points, rows, work)
        if cut == 0 or cut == len(rows):
            return 0
        settled = moved == 0 and step > 0
        if (settled and exact) or step == _MAX_ROUNDS:
            break
        exact = exact or settled
        left = work.arranged[:cut]
        right = work.arranged[cut : len(rows)]
        _recenter(geometry, points, left, exact, work, work.centers[0][:width])
        _recenter(geometry, points, right, exact, work, work.centers[1][:width])
    return cut


@helper
def metric_two_means(
    geometry: Geometry,
    points: Array,
    rows: Array,
    counts: Array,
    minimum: int,
    seed: int,
    work: Workspace,
) -> int:
    """2-means in a metric space. Fills `work.centers` and `work.arranged`; returns the cut, or 0.

    While a cluster has fewer than `minimum` bootstrap copies, it is set aside as outliers and the
    other one is clustered again. In the end every row goes to its nearer center.
    """
    kept = rows
    cut = 0
    for trim in range(_MAX_TRIMS):
        cut = _lloyd(geometry, points, kept, mix(seed, 1 + trim) if trim else seed, work)
        low, high = cut_range(work.arranged[: len(kept)], counts, minimum)
        if cut == 0 or low <= cut <= high or low > high:
            break
        larger = work.arranged[cut : len(kept)] if cut < low else work.arranged[:cut]
        copy(larger, work.trimmed)
        kept = work.trimmed[: len(larger)]
    if cut and len(kept) < len(rows):
        cut = _assign(geometry, points, rows, work)[0]
    return cut
