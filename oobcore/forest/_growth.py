"""Growing trees.

Each real column is sorted once for the whole forest. A tree keeps its distinct in-bag rows in
those orders, with bootstrap counts instead of copies, and a split partitions them stably.
"""

from typing import NamedTuple

import numpy as np

from oobcore._jit import Array, helper, inlined_helper, kernel
from oobcore.forest._criterion import (
    MARGIN,
    best_curved_cut,
    best_flat_cut,
    centre_responses,
    curved_loss,
    flat_loss,
    total_copies,
)
from oobcore.forest._random import bootstrap, mix, uniform
from oobcore.forest._structures import Blocks, Responses, Settings, Trees, Workspace, metric_block
from oobcore.forest._two_means import metric_two_means, real_two_means
from oobcore.spaces._geometry import copy


class Node(NamedTuple):
    start: int
    end: int
    total: float  # bootstrap copies
    seed: int


class Split(NamedTuple):
    predictor: int
    cut: int  # 0: the node is a leaf
    threshold: float


@inlined_helper
def _between(low: float, high: float, wanted: float) -> float:
    """A threshold that parts `low` from `high` even if rounding has moved the wanted one."""
    return wanted if low <= wanted < high else low


@inlined_helper
def _choose_split(
    blocks: Blocks,
    responses: Responses,
    settings: Settings,
    counts: Array,
    node: Node,
    work: Workspace,
    centres: Array,
) -> Split:
    """The best candidate of the drawn predictors.

    A metric winner leaves its centres in `centres` and its rows, left first, in `work.chosen`.
    """
    n_real, order, min_leaf = len(blocks.real), work.predictors, settings.min_leaf
    everyone = work.order[0][node.start : node.end]
    flat = responses.geometry.distance == 0 and not responses.medoids
    if flat and (settings.exhaustive or settings.max_features > 1):
        centre_responses(responses.points, everyone, node.total, work.copies, work.centred)
    for k in range(len(order)):
        order[k] = k
    best, limit, drawn = Split(0, 0, 0.0), np.inf, 0
    for k in range(len(order)):
        pick = k + int(uniform(node.seed, k) * (len(order) - k))
        order[k], order[pick] = order[pick], order[k]
        predictor, threshold, loss = order[k], 0.0, np.nan
        if predictor >= n_real:
            geometry, points = metric_block(blocks, predictor - n_real)
            cut = metric_two_means(geometry, points, everyone, mix(node.seed, len(order) + k), work)
            rows = work.arranged[: len(everyone)]
        else:
            x, rows = blocks.real[predictor], work.order[predictor][node.start : node.end]
            if x[rows[0]] == x[rows[-1]]:
                continue  # a column that is constant here does not use up a draw
            if not settings.exhaustive:
                cut, threshold = real_two_means(x, rows, node.total, work.copies)
            elif flat:
                cut, loss = best_flat_cut(
                    x, rows, node.total, min_leaf, work.copies, work.centred, work.point
                )
            else:
                cut, loss = best_curved_cut(
                    responses, counts, x, rows, node.total, min_leaf, limit, work
                )
            low, high = x[rows[cut - 1]], x[rows[cut]]
            threshold = _between(
                low, high, 0.5 * low + 0.5 * high if settings.exhaustive else threshold
            )
        if cut > 0 and np.isnan(loss):
            left = total_copies(rows[:cut], work.copies)
            if not min_leaf <= left <= node.total - min_leaf:
                cut = 0
            elif settings.max_features == 1:
                loss = 0.0  # a lone candidate needs no score
            elif flat:
                loss = flat_loss(rows[:cut], left, node.total, work.centred)
            else:
                loss = curved_loss(responses, counts, rows, cut, limit, work)
        if cut > 0 and loss < limit:
            best, limit = Split(predictor, cut, threshold), loss - MARGIN * abs(loss)
            if predictor >= n_real:
                copy(rows, work.chosen)
                copy(work.centres[0], centres[0])
                copy(work.centres[1], centres[1])
        drawn += 1
        if drawn == settings.max_features:
            break
    return best


@inlined_helper
def _partition(rows: Array, goes_left: Array, spill: Array) -> None:
    """Move the left rows to the front, keeping both orders. No branch: it would be a coin toss."""
    kept = spilled = 0
    for j in range(len(rows)):
        row = rows[j]
        left = goes_left[np.uint32(row)] != 0
        rows[np.uint32(kept)] = spill[np.uint32(spilled)] = row
        kept += left
        spilled += 1 - left
    copy(spill[:spilled], rows[kept:])


@inlined_helper
def _apply_split(split: Split, n_real: int, node: Node, min_leaf: int, work: Workspace) -> float:
    """Partition the node's rows in every order. Returns the copies that go left."""
    real = split.predictor < n_real
    rows = (
        work.order[split.predictor][node.start : node.end]
        if real
        else work.chosen[: node.end - node.start]
    )
    left = total_copies(rows[: split.cut], work.copies)
    if real and n_real == 1:
        return left
    for j in range(len(rows)):
        work.goes_left[np.uint32(rows[j])] = j < split.cut
    two_leaves = max(left, node.total - left) < 2 * min_leaf  # a leaf reads only the first order
    for column in range(1 if two_leaves else len(work.order)):
        if not real or column != split.predictor:
            _partition(work.order[column][node.start : node.end], work.goes_left, work.arranged)
    return left


@helper
def _start_tree(sorted_rows: Array, counts: Array, work: Workspace) -> int:
    """Keep the in-bag rows of each order. Returns their number."""
    for row in range(len(counts)):
        work.copies[row] = counts[row]
    size = 0
    for column in range(len(sorted_rows)):
        size, kept = 0, work.order[column]
        for row in sorted_rows[column]:
            kept[np.uint32(size)] = row
            size += counts[np.uint32(row)] > 0
    return size


@inlined_helper
def _push(pending: Array, depth: int, index: int, start: int, end: int, total: float) -> None:
    pending[depth, 0], pending[depth, 1], pending[depth, 2], pending[depth, 3] = (
        index,
        start,
        end,
        total,
    )


@kernel
def grow_trees(
    blocks: Blocks,
    sorted_rows: Array,
    responses: Responses,
    settings: Settings,
    seeds: Array,
    work: Workspace,
    trees: Trees,
) -> None:
    """Fill `trees`, one for each seed. Depth first and left first, so leaves come out in order."""
    n, pending = blocks.real.shape[1], work.pending
    for t in range(len(seeds)):
        counts = trees.counts[t]
        bootstrap(seeds[t], counts)
        size = _start_tree(sorted_rows, counts, work)
        _push(pending, 0, 0, 0, size, float(n))
        depth, pairs, leaves = 1, 0, 0
        while depth:
            depth -= 1
            index, start, end = pending[depth, 0], pending[depth, 1], pending[depth, 2]
            node = Node(start, end, float(pending[depth, 3]), mix(seeds[t], n * (start + 1) + end))
            split = Split(0, 0, 0.0)
            if node.total >= 2 * settings.min_leaf and end - start > 1:
                split = _choose_split(
                    blocks, responses, settings, counts, node, work, trees.centres[t, pairs]
                )
            if split.cut == 0:
                trees.child[t, index] = ~leaves
                leaves += 1
                trees.leaf_starts[t, leaves] = end
                continue
            left = _apply_split(split, len(blocks.real), node, settings.min_leaf, work)
            trees.child[t, index] = 2 * pairs + 1
            trees.predictor[t, index], trees.threshold[t, index] = split.predictor, split.threshold
            _push(pending, depth, 2 * pairs + 2, start + split.cut, end, node.total - left)
            _push(pending, depth + 1, 2 * pairs + 1, start, start + split.cut, left)
            depth += 2
            pairs += 1
        trees.n_leaves[t] = leaves
        for j in range(size):
            trees.members[t, j] = work.order[0, j]
            trees.copies[t, j] = counts[np.uint32(work.order[0, j])]
