"""The CART criterion: how much spread a split leaves in its two children.

A split is a run of rows and a `cut`: the rows before it go left. Losses compare the splits of one
node only. In a flat space the node's own sum of squares is left out of them, so they are negative.
"""

import numpy as np

from oobcore._jit import Array, helper, inlined_helper
from oobcore.forest._structures import Responses, Workspace
from oobcore.spaces._geometry import clear
from oobcore.spaces._means import LOSS_TOLERANCE, frechet_mean
from oobcore.spaces._medoids import medoid

# Two predictors often split a small node the same way, and medoids make losses tie. A later
# candidate must be better by this share, so that rounding does not choose between them.
MARGIN = 1e-9


@inlined_helper
def total_copies(rows: Array, copies: Array) -> float:
    total = 0.0
    for row in rows:
        total += copies[np.uint32(row)]
    return total


@inlined_helper
def fill_shares(rows: Array, copies: Array, shares: Array) -> float:
    """Write the rows' weights, scaled to sum to 1. Returns their total before scaling."""
    total = total_copies(rows, copies)
    scale = 1.0 / total
    for j in range(len(rows)):
        shares[j] = copies[np.uint32(rows[j])] * scale
    return total


@inlined_helper
def centre_responses(
    points: Array, rows: Array, total: float, copies: Array, centred: Array
) -> None:
    """Prepare a node of a flat space. Equal responses become exact zeros."""
    for k in range(points.shape[1]):
        first, shift = points[rows[0], k], 0.0
        for row in rows:
            shift += copies[np.uint32(row)] * (points[np.uint32(row), k] - first)
        mean = first + shift / total
        for row in rows:
            centred[np.uint32(row), k] = copies[np.uint32(row)] * (points[np.uint32(row), k] - mean)


@inlined_helper
def flat_loss(left_rows: Array, left: float, total: float, centred: Array) -> float:
    squares = 0.0
    for k in range(centred.shape[1]):
        side = 0.0
        for row in left_rows:
            side += centred[np.uint32(row), k]
        squares += side**2
    return -squares * total / (left * (total - left))


@helper
def least_spread(chords: Array, rows: Array, copies: Array) -> float:
    """A lower bound on `spread`, at a fraction of its cost: the sum of squares of the chords."""
    total, squares = total_copies(rows, copies), 0.0
    for k in range(chords.shape[1]):
        first, shift = chords[rows[0], k], 0.0
        for row in rows:
            gap = chords[np.uint32(row), k] - first
            shift += copies[np.uint32(row)] * gap
            squares += copies[np.uint32(row)] * gap * gap
        squares -= shift * shift / total
    return squares


@helper
def curved_loss(
    responses: Responses, counts: Array, rows: Array, cut: int, limit: float, work: Workspace
) -> float:
    """The children's total spread, or infinity as soon as it is sure to reach `limit`."""
    chords, loss = responses.candidates.chords, 0.0
    if limit < np.inf:
        loss = least_spread(chords, rows[cut:], work.copies)
        if loss + least_spread(chords, rows[:cut], work.copies) >= limit:
            return np.inf
    on_left = spread(responses, counts, rows[:cut], work)
    return (
        on_left + spread(responses, counts, rows[cut:], work) if on_left + loss < limit else np.inf
    )


@helper
def spread(responses: Responses, counts: Array, rows: Array, work: Workspace) -> float:
    """The sum of squared distances from the rows' Fréchet mean, or from their in-bag medoid."""
    if len(rows) == 1:
        return 0.0
    geometry, points, shares = responses.geometry, responses.points, work.shares[: len(rows)]
    total = fill_shares(rows, work.copies, shares)
    if responses.medoids:
        return (
            total
            * medoid(geometry, points, responses.candidates, counts, rows, shares, work.scratch)[0]
        )
    mean = work.point[: points.shape[1]]
    return (
        total * frechet_mean(geometry, points, rows, shares, LOSS_TOLERANCE, mean, work.scratch)[0]
    )


@inlined_helper
def best_flat_cut(
    x: Array, rows: Array, total: float, min_leaf: int, copies: Array, centred: Array, sums: Array
) -> tuple[int, float]:
    """(cut, loss) of the best threshold of `x`, by which `rows` are sorted; cut 0 if none helps."""
    width = centred.shape[1]
    clear(sums[:width])
    left = side = 0.0
    cut, top, bottom = 0, 0.0, 1.0  # the best gain is the fraction top / bottom, to save dividing
    for j in range(len(rows) - 1):
        row = np.uint32(rows[j])
        left += copies[row]
        if width == 1:
            side += centred[row, 0]
            squares = side * side
        else:
            squares = 0.0
            for k in range(width):
                sums[k] += centred[row, k]
                squares += sums[k] ** 2
        sizes = left * (total - left)
        if (
            squares * bottom > top * sizes
            and min_leaf <= left <= total - min_leaf
            and x[row] < x[np.uint32(rows[j + 1])]
        ):
            cut, top, bottom = j + 1, squares, sizes
    return cut, -total * top / bottom


@helper
def best_curved_cut(
    responses: Responses,
    counts: Array,
    x: Array,
    rows: Array,
    total: float,
    min_leaf: int,
    limit: float,
    work: Workspace,
) -> tuple[int, float]:
    """As `best_flat_cut` for any space, among the cuts whose loss is below `limit`.

    Adding a row never lowers a spread. So no cut between two others can beat the left spread of
    the first plus the right spread of the second, and bisection skips most cuts exactly.
    """
    cuts, n_cuts, left = work.arranged, 0, 0.0
    for j in range(len(rows) - 1):
        left += work.copies[rows[j]]
        if min_leaf <= left <= total - min_leaf and x[rows[j]] < x[rows[j + 1]]:
            cuts[n_cuts] = j + 1
            n_cuts += 1
    stack, depth, best, loss = work.intervals, 1, 0, np.inf
    stack[0, 0], stack[0, 1], stack[0, 2], stack[0, 3] = 0, n_cuts, 0.0, 0.0
    while depth:
        depth -= 1
        low, high = int(stack[depth, 0]), int(stack[depth, 1])
        least_left, least_right = stack[depth, 2], stack[depth, 3]
        if low >= high or least_left + least_right >= limit:
            continue
        middle = (low + high) // 2
        on_left = spread(responses, counts, rows[: cuts[middle]], work)
        on_right = spread(responses, counts, rows[cuts[middle] :], work)
        if on_left + on_right < limit:
            best, loss = cuts[middle], on_left + on_right
            limit = loss * (1.0 - MARGIN)
        stack[depth, 1], stack[depth, 3] = middle, on_right
        upper = stack[depth + 1]
        upper[0], upper[1], upper[2], upper[3] = middle + 1, high, on_left, least_right
        depth += 2
    return best, loss
