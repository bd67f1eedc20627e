"""Dropping rows down trees."""

import numpy as np

from oobcore.runtime.arrays import Array
from oobcore.runtime.jit import borrowed, helper, kernel
from oobcore.trees._structures import Bundles, Trees, metric_bundle
from oobcore.trees._two_means import nearer_second

# Rows go down a tree together, one level at a time. Their steps are independent, so the processor
# overlaps them instead of waiting on one row's unpredictable path.


@helper
def _step_real(real: Array, trees: Trees, t: int, moving: Array, nodes: Array) -> int:
    """Take the `moving` rows one level down, keep those not yet in a leaf, and count them."""
    child, predictor, threshold = trees.child[t], trees.predictor[t], trees.threshold[t]
    still = 0
    for j in range(len(moving)):
        row = moving[j]
        node = np.uint32(nodes[row])
        below = child[node] + (real[predictor[node], row] > threshold[node])
        nodes[row] = below
        moving[np.uint32(still)] = row
        still += child[np.uint32(below)] > 0
    return still


@helper
def _step_any(
    bundles: Bundles, trees: Trees, t: int, moving: Array, nodes: Array, work: Array
) -> int:
    """As `_step_real`, where some predictors are metric or missing."""
    child = trees.child[t]
    missing_right = trees.missing_right[t]
    n_real = len(bundles.real)
    still = 0
    for j in range(len(moving)):
        row = moving[j]
        node = np.uint32(nodes[row])
        predictor = trees.predictor[t, node]
        if predictor < n_real:
            x = bundles.real[predictor, row]
            right = (x > trees.threshold[t, node]) | (np.isnan(x) & (missing_right[node] != 0))
        else:
            geometry, points = metric_bundle(bundles, predictor - n_real)
            if np.isnan(points[row, 0]):
                right = missing_right[node] != 0
            else:
                centers = trees.centers[t, child[node] // 2]
                right = nearer_second(geometry, points[row], centers, work)
        nodes[row] = child[node] + right
        moving[np.uint32(still)] = row
        still += child[np.uint32(nodes[row])] > 0
    return still


@kernel
def find_leaves(bundles: Bundles, trees: Trees, moving: Array, work: Array, leaves: Array) -> None:
    """Replace each 0 in `leaves` (trees, rows) by the row's leaf in the tree. A -1 stays."""
    bundles, trees, moving, work, leaves = borrowed((bundles, trees, moving, work, leaves))
    for t in range(len(leaves)):
        nodes = leaves[t]
        child = trees.child[t]
        for first in range(0, len(nodes), len(moving)):
            tile = range(first, min(first + len(moving), len(nodes)))
            count = 0
            for row in tile:
                moving[count] = row
                count += nodes[row] == 0 and child[0] > 0
            while count:
                if len(bundles.functions) == 0 and not bundles.incomplete:
                    count = _step_real(bundles.real, trees, t, moving[:count], nodes)
                else:
                    count = _step_any(bundles, trees, t, moving[:count], nodes, work)
        for row in range(len(nodes)):
            leaf = ~child[np.uint32(max(nodes[row], 0))]
            nodes[row] = leaf if nodes[row] >= 0 else -1
