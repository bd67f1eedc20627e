"""The CART criterion: the Fréchet sum of squares that a split leaves in its two children.

    loss = S(left) + S(right),    S(A) = min over m of sum over i in A of w_i d(y_i, m)²

A split is a run of rows and a `cut`: the rows before it go left. Losses compare the splits of one
node only. In a flat space the node's own S is subtracted from them, so they are negative.
"""

import numpy as np

from oobcore.runtime.arrays import Array
from oobcore.runtime.jit import helper, inlined_helper, simd_helper
from oobcore.spaces.geometry import clear
from oobcore.spaces.means.iterative import LOSS_TOLERANCE, frechet_mean
from oobcore.spaces.means.medoids import medoid
from oobcore.trees._structures import Responses, Workspace

# Two predictors often split a small node the same way, and medoids make losses tie. A later
# candidate must be better by this share, so that rounding does not choose between them.
MARGIN = 1e-9
_FEW = 4  # up to this many coordinates, loops take one coordinate at a time


@inlined_helper
def total_mass(rows: Array, masses: Array) -> float:
    """The sum of the rows' masses: bootstrap count times sample weight."""
    total = 0.0
    for row in rows:
        total += masses[np.uint32(row)]
    return total


@inlined_helper
def cut_range(rows: Array, counts: Array, min_leaf: int) -> tuple[int, int]:
    """The first and last cut that leave `min_leaf` bootstrap copies on each side."""
    low = 0
    high = len(rows)
    left = 0
    right = 0
    for j in range(min(min_leaf, len(rows))):  # an early exit would be unpredictable
        low += left < min_leaf
        high -= right < min_leaf
        left += counts[np.uint32(rows[j])]
        right += counts[np.uint32(rows[np.uint32(len(rows) - 1 - j)])]
    return low, high


@inlined_helper
def fill_shares(rows: Array, masses: Array, shares: Array) -> float:
    """Write the rows' weights, scaled to sum to 1. Returns their total before scaling."""
    total = total_mass(rows, masses)
    scale = 1.0 / total
    for j in range(len(rows)):
        shares[j] = masses[np.uint32(rows[j])] * scale
    return total


@inlined_helper
def center_responses(points: Array, rows: Array, total: float, work: Workspace) -> None:
    """Prepare a node of a flat space. Equal responses become exact zeros."""
    masses = work.masses
    centered = work.centered
    width = points.shape[1]
    if width > _FEW:
        _center_wide(points, rows, total, masses, work.point[:width], centered)
        return
    for k in range(width):
        first = points[rows[0], k]
        shift = 0.0
        for row in rows:
            shift += masses[np.uint32(row)] * (points[np.uint32(row), k] - first)
        mean = first + shift / total
        for row in rows:
            gap = points[np.uint32(row), k] - mean
            centered[np.uint32(row), k] = masses[np.uint32(row)] * gap


@helper
def _center_wide(
    points: Array, rows: Array, total: float, masses: Array, mean: Array, centered: Array
) -> None:
    """The same arithmetic a row at a time, so that it can use vector instructions."""
    first = points[rows[0]]
    clear(mean)
    for row in rows:
        mass = masses[row]
        point = points[row]
        for k in range(len(mean)):
            mean[k] += mass * (point[k] - first[k])
    for k in range(len(mean)):
        mean[k] = first[k] + mean[k] / total
    for row in rows:
        mass = masses[row]
        point = points[row]
        out = centered[row]
        for k in range(len(mean)):
            out[k] = mass * (point[k] - mean[k])


@simd_helper
def _add_and_square(sums: Array, vector: Array) -> float:
    squares = 0.0
    for k in range(len(vector)):
        sums[k] += vector[k]
        squares += sums[k] * sums[k]
    return squares


@inlined_helper
def flat_loss(left_rows: Array, total: float, work: Workspace) -> float:
    """Compute -|s|² W / (W_left W_right), where s sums the left rows' centered responses."""
    masses = work.masses
    centered = work.centered
    width = work.centered.shape[1]
    left = side = second = third = squares = 0.0
    if width > 3:
        clear(work.point)
        for row in left_rows:
            left += masses[row]
            squares = _add_and_square(work.point, centered[row])
    else:
        for row in left_rows:
            left += masses[np.uint32(row)]
            side += centered[np.uint32(row), 0]
            second += centered[np.uint32(row), 1] if width > 1 else 0.0
            third += centered[np.uint32(row), 2] if width > 2 else 0.0
        squares = side * side + second * second + third * third
    return -squares * total / (left * (total - left))


@helper
def sum_of_squares_bound(embedding: Array, rows: Array, masses: Array) -> float:
    """A lower bound on S, at a fraction of its cost: the sum of squares of the embedding."""
    total = total_mass(rows, masses)
    squares = 0.0
    for k in range(embedding.shape[1]):
        first = embedding[rows[0], k]
        shift = 0.0
        for row in rows:
            gap = embedding[np.uint32(row), k] - first
            shift += masses[np.uint32(row)] * gap
            squares += masses[np.uint32(row)] * gap * gap
        squares -= shift * shift / total
    return squares


@helper
def curved_loss(
    responses: Responses, counts: Array, rows: Array, cut: int, limit: float, work: Workspace
) -> float:
    """Compute S(left) + S(right), or infinity as soon as that is sure to reach `limit`."""
    embedding = responses.candidates.embedding
    loss = 0.0
    if limit < np.inf:
        loss = sum_of_squares_bound(embedding, rows[cut:], work.masses)
        if loss + sum_of_squares_bound(embedding, rows[:cut], work.masses) >= limit:
            return np.inf
    on_left = sum_of_squares(responses, counts, rows[:cut], work)
    return (
        on_left + sum_of_squares(responses, counts, rows[cut:], work)
        if on_left + loss < limit
        else np.inf
    )


@helper
def sum_of_squares(responses: Responses, counts: Array, rows: Array, work: Workspace) -> float:
    """The sum of squared distances from the rows' Fréchet mean, or from their in-bag medoid."""
    if len(rows) == 1:
        return 0.0
    geometry = responses.geometry
    points = responses.points
    shares = work.shares[: len(rows)]
    total = fill_shares(rows, work.masses, shares)
    if responses.medoids:
        return (
            total
            * medoid(geometry, points, responses.candidates, counts, 0, rows, shares, work.scratch)[
                0
            ]
        )
    mean = work.point[: points.shape[1]]
    return (
        total * frechet_mean(geometry, points, rows, shares, LOSS_TOLERANCE, mean, work.scratch)[0]
    )


@inlined_helper
def best_flat_cut(
    x: Array, rows: Array, total: float, low: int, high: int, work: Workspace
) -> tuple[int, float]:
    """(cut, loss) of the best cut from `low` to `high` between two values of `x`; 0 if none helps.

    `rows` are sorted by `x`, except that those where it is NaN may come first or last.
    """
    masses = work.masses
    centered = work.centered
    sums = work.point
    width = centered.shape[1]
    clear(sums[:width])
    left = side = second = third = 0.0
    cut = 0
    top = 0.0
    bottom = 1.0  # the best gain is top / bottom, which saves dividing
    for j in range(high):
        row = np.uint32(rows[j])
        left += masses[row]
        if width == 1:
            side += centered[row, 0]
            squares = side * side
        elif width <= 3:
            side += centered[row, 0]
            second += centered[row, 1]
            third += centered[row, 2] if width == 3 else 0.0
            squares = side * side + second * second + third * third
        else:
            squares = _add_and_square(sums, centered[row])
        sizes = left * (total - left)
        if squares * bottom > top * sizes and j + 1 >= low and x[row] < x[np.uint32(rows[j + 1])]:
            cut = j + 1
            top = squares
            bottom = sizes
    return cut, -total * top / bottom


@inlined_helper
def best_untied_cut(
    rows: Array, total: float, low: int, high: int, work: Workspace
) -> tuple[int, float]:
    """`best_flat_cut` for one response and a column without ties, which it need not read."""
    masses = work.masses
    centered = work.centered
    left = side = best = cut = 0.0
    for row in rows[: low - 1]:
        left += masses[np.uint32(row)]
        side += centered[np.uint32(row), 0]
    position = float(low)  # with floats, the best so far is updated without a branch
    for row in rows[low - 1 : high]:
        left += masses[np.uint32(row)]
        side += centered[np.uint32(row), 0]
        gain = side * side / (left * (total - left))
        cut, best = position if gain > best else cut, gain if gain > best else best
        position += 1.0
    return int(cut), -total * best


@helper
def best_curved_cut(
    responses: Responses,
    counts: Array,
    x: Array,
    rows: Array,
    first: int,
    last: int,
    limit: float,
    work: Workspace,
) -> tuple[int, float]:
    """As `best_flat_cut` for any space, among the cuts whose loss is below `limit`.

    Adding a row never lowers S. So no cut between two others can beat S(left) of the first plus
    S(right) of the second, and this branch-and-bound search skips most cuts exactly.
    """
    cuts = work.arranged
    n_cuts = 0
    for cut in range(first, last + 1):
        if x[rows[cut - 1]] < x[rows[cut]]:
            cuts[n_cuts] = cut
            n_cuts += 1
    stack = work.intervals
    depth = 1
    best = 0
    loss = np.inf
    stack[0, 0] = 0
    stack[0, 1] = n_cuts
    stack[0, 2] = 0.0
    stack[0, 3] = 0.0
    while depth and not work.stop[0]:
        depth -= 1
        low, high = int(stack[depth, 0]), int(stack[depth, 1])
        least_left, least_right = stack[depth, 2], stack[depth, 3]
        if low >= high or least_left + least_right >= limit:
            continue
        middle = (low + high) // 2
        on_left = sum_of_squares(responses, counts, rows[: cuts[middle]], work)
        on_right = sum_of_squares(responses, counts, rows[cuts[middle] :], work)
        if on_left + on_right < limit:
            best = cuts[middle]
            loss = on_left + on_right
            limit = loss * (1.0 - MARGIN)
        stack[depth, 1] = middle
        stack[depth, 3] = on_right
        upper = stack[depth + 1]
        upper[0] = middle + 1
        upper[1] = high
        upper[2] = on_left
        upper[3] = least_right
        depth += 2
    return best, loss
