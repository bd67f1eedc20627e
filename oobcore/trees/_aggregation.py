"""From the leaves that rows fall in to their forest weights and averages.

    w_j(x) = mean over trees t of m_tj 1{j in leaf_t(x)} / (sum of m_ti over i in leaf_t(x))

Here m_tj is row j's bootstrap count in tree t times its sample weight. `leaves` is (trees, rows),
with -1 where a tree is not to be used for a row.
"""

import numpy as np

from oobcore.runtime.arrays import Array
from oobcore.runtime.jit import borrowed, inlined_helper, kernel
from oobcore.trees._structures import Trees


@inlined_helper
def _leaf_mass(masses: Array, start: int, end: int) -> float:
    size = 0.0
    for position in range(start, end):
        size += masses[np.uint32(position)]
    return size


@kernel
def fill_weights(
    trees: Trees,
    leaves: Array,
    first: int,
    totals: Array,
    starts: Array,
    rows: Array,
    weights: Array,
) -> int:
    """Write the CSR rows of the forest weights from column `first` of `leaves` on.

    Stops when the buffers might not hold another row, and returns how many rows it wrote.
    `totals` has one zero for each training row, and is left that way.
    """
    trees, leaves, totals, starts, rows, weights = borrowed(
        (trees, leaves, totals, starts, rows, weights)
    )
    filled = starts[0] = 0
    for i in range(first, leaves.shape[1]):
        if filled + len(totals) >= len(rows):
            return i - first
        begin = filled
        used = 0
        for t in range(len(leaves)):
            leaf = leaves[t, i]
            if leaf < 0:
                continue
            used += 1
            start = trees.leaf_starts[t, leaf]
            end = trees.leaf_starts[t, leaf + 1]
            members, masses = trees.members[t], trees.masses[t]
            share = 1.0 / _leaf_mass(masses, start, end)
            for position in range(start, end):
                row = np.uint32(members[np.uint32(position)])
                rows[np.uintp(filled)] = row
                filled += totals[row] == 0
                totals[row] += share * masses[np.uint32(position)]
        for j in range(begin, filled):
            weights[j] = totals[rows[j]] / used
            totals[rows[j]] = 0.0
        starts[i - first + 1] = filled
    return leaves.shape[1] - first


@inlined_helper
def _leaf_averages(points: Array, trees: Trees, t: int, out: Array) -> None:
    starts, members, masses = trees.leaf_starts[t], trees.members[t], trees.masses[t]
    for leaf in range(trees.n_leaves[t]):
        for k in range(points.shape[1]):
            first = points[members[starts[leaf]], k]
            shift = 0.0
            size = 0.0
            for position in range(starts[leaf], starts[leaf + 1]):
                count = np.float64(masses[np.uint32(position)])
                shift += count * (points[np.uint32(members[np.uint32(position)]), k] - first)
                size += count
            out[leaf, k] = first + shift / size


@kernel
def leaf_averages(points: Array, trees: Trees, out: Array) -> None:
    """Fill `out` (trees, leaves, width) with each leaf's mean in a flat space."""
    points, trees, out = borrowed((points, trees, out))
    for t in range(len(out)):
        _leaf_averages(points, trees, t, out[t])


@kernel
def average_leaves(means: Array, leaves: Array, origins: Array, used: Array, out: Array) -> None:
    """Average the means of each row's leaves, in a flat space. `used` and `out` start as zeros.

    Sums run from the row's first leaf, so that equal means average to themselves exactly.
    """
    width = out.shape[1]
    for i in range(len(out)):
        t = 0
        while t < len(leaves) - 1 and leaves[t, i] < 0:
            t += 1
        for k in range(width):
            origins[i, k] = means[t, max(leaves[t, i], 0), k]
    for t in range(len(leaves)):
        for k in range(width):
            for i in range(len(out)):
                counted = leaves[t, i] >= 0
                out[i, k] += counted * (
                    means[t, np.uint32(max(leaves[t, i], 0)), k] - origins[i, k]
                )
        for i in range(len(out)):
            used[i] += leaves[t, i] >= 0
    for i in range(len(out)):
        for k in range(width):
            out[i, k] = origins[i, k] + out[i, k] / used[i]
