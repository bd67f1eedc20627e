"""Honest trees: splits come from one half of a tree's sample, and weights from the other."""

import numpy as np

from oobcore.resampling import Sampling
from oobcore.runtime.arrays import Array
from oobcore.runtime.jit import kernel
from oobcore.trees._structures import Trees


def halves(counts: Array, seeds: Array, sampling: Sampling) -> tuple[Array, Array]:
    """Deal each tree's clusters into the counts for splitting and the counts for weighing."""
    splitting, weighing = counts.copy(), counts.copy()
    for t, seed in enumerate(seeds):
        drawn = np.random.default_rng(seed).permutation(np.unique(sampling.codes[counts[t] > 0]))
        if len(drawn) > 1:
            first = np.isin(sampling.codes, drawn[::2])
            splitting[t, ~first] = 0
            weighing[t, first] = 0
    return splitting, weighing


def refill(trees: Trees, leaves: Array, masses: Array) -> None:
    """Put new rows in the leaves, and prune the leaves that get none.

    `leaves` and `masses` have shape (trees, rows), and a leaf of -1 marks a row that is not used.
    """
    for t, assigned in enumerate(leaves):
        rows = np.flatnonzero(assigned >= 0)
        rows = rows[np.argsort(assigned[rows], kind="stable")]
        sizes = np.bincount(assigned[rows], minlength=trees.n_leaves[t])
        trees.members[t, : len(rows)] = rows
        trees.masses[t, : len(rows)] = masses[t, rows]
        _prune(trees, t, np.where(sizes > 0, np.cumsum(sizes > 0) - 1, _EMPTY))
        trees.n_leaves[t] = np.count_nonzero(sizes)
        trees.leaf_starts[t, 1 : trees.n_leaves[t] + 1] = np.cumsum(sizes[sizes > 0])


_EMPTY = 2**31 - 1


@kernel
def _prune(trees: Trees, t: int, numbers: Array) -> None:
    """Renumber the leaves, and replace each parent of an empty one by its other child."""
    child = trees.child[t]
    for node in range(2 * trees.n_leaves[t] - 2, -1, -1):  # children come after their parents
        if child[node] < 0:
            child[node] = ~numbers[~child[node]]
        elif child[child[node]] == ~_EMPTY or child[child[node] + 1] == ~_EMPTY:
            kept = child[node] + (child[child[node]] == ~_EMPTY)
            child[node] = child[kept]
            trees.predictor[t, node] = trees.predictor[t, kept]
            trees.threshold[t, node] = trees.threshold[t, kept]
            trees.missing_right[t, node] = trees.missing_right[t, kept]
