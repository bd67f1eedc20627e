"""Grown trees in a saved model. Kernels check no bounds, so every index is checked here."""

from typing import Any

import numpy as np

from oobcore.forms import Form, all_within, is_array, require
from oobcore.jit import Array
from oobcore.resampling import Sampling
from oobcore.spaces import Euclidean, Space
from oobcore.spaces.sample import Sample
from oobcore.trees._categories import LevelOrders
from oobcore.trees._ensemble import Aggregation, Ensemble
from oobcore.trees._predictors import Predictors
from oobcore.trees._structures import Trees

_ARRAYS = (
    "counts child predictor threshold missing_right centers n_leaves leaf_starts members masses"
)


def _check_trees(trees: Trees) -> None:
    require(is_array(trees.child, np.int32, None, None) and trees.child.size, "the trees")
    count, nodes = trees.child.shape
    rows = trees.members.shape[1]
    wanted: dict[str, tuple[Any, ...]] = {
        "counts": (trees.counts.dtype if trees.counts.dtype.kind == "u" else np.uint8, rows),
        "predictor": (np.uint32, nodes),
        "threshold": (float, nodes),
        "missing_right": (np.uint8, nodes),
        "centers": (float, None, 2, None),
        "n_leaves": (np.int64,),
        "leaf_starts": (np.int64, None),
        "members": (np.int32, rows),
        "masses": (np.float32, rows),
    }
    for name, (dtype, *shape) in wanted.items():
        require(is_array(getattr(trees, name), dtype, count, *shape), f"the trees' {name}")
    require(all_within(trees.n_leaves, 1, nodes + 1), "the numbers of leaves")
    # A node is a leaf, or points forward to a pair of nodes, or is 0 and nothing points to it.
    child, unused = trees.child, trees.child == 0
    forward = (child > np.arange(nodes, dtype=np.int32)) & (child < nodes - 1)
    require((forward | (child <= 0)).all() and not unused[:, 0].any(), "a node's child")
    first_unused = np.where(unused.any(axis=1), unused.argmax(axis=1), nodes)
    last = child.max(axis=1)
    require(((last <= 0) | (last + 1 < first_unused)).all(), "a node's child")
    require((~child.min(axis=1) < trees.n_leaves).all(), "a node's leaf")
    if rows:
        _check_leaves(trees, rows)


def _check_leaves(trees: Trees, rows: int) -> None:
    starts = trees.leaf_starts
    require(trees.n_leaves.max() < starts.shape[1], "the number of leaves")
    require(all_within(starts, 0, rows + 1) and all_within(trees.members, 0, rows), "a leaf's rows")
    for own, leaves, masses in zip(starts, trees.n_leaves, trees.masses, strict=True):
        require((own[:leaves] <= own[1 : leaves + 1]).all(), "a leaf's rows")
        require(all_within(masses[own[0] : own[leaves]], 1e-45, np.inf), "a row's weight")


def _finish_predictors(own: Any) -> None:
    start = 0
    for space, columns in own.layout:
        require(isinstance(space, Space), "a predictor's space")
        end = start + int(np.prod(space.point_shape))
        require(columns == slice(start, end), "a predictor's columns")
        start = end
    own._real = [columns.start for space, columns in own.layout if space == Euclidean(1)]
    own._metric = [(space, columns) for space, columns in own.layout if space != Euclidean(1)]
    require(is_array(own._columns, float, len(own._real), None), "the real predictors")
    for (space, _), sample, points in zip(own._metric, own._samples, own._coordinates, strict=True):
        require(isinstance(sample, Sample) and sample.space == space, "a metric predictor")
        require(is_array(points, float, *sample.points.shape), "a metric predictor")
        require(own._columns.shape[1] in (0, len(points)), "a metric predictor")
    own.center_width = max((sample.points.shape[1] for sample in own._samples), default=0)


def _check_ensemble(own: Ensemble) -> None:
    kinds = Trees, Predictors, Sample, Sampling, Aggregation, LevelOrders
    trees, predictors, *_ = parts = (
        own.trees,
        own.predictors,
        own.sample,
        own.sampling,
        own.aggregation,
        own.levels,
    )
    require(all(map(isinstance, parts, kinds)), "the parts of a forest")
    count, (rows, width) = len(trees.child), own.sample.points.shape
    kept = trees.members.shape[1]
    require(kept == rows or not kept and own.narrow, "a forest's number of rows")
    require(len(own.sampling) == rows, "a forest's rows")
    require(predictors._columns.shape[1] in (kept, rows), "a forest's rows")
    require(trees.predictor.max() < len(predictors.layout), "a node's predictor")
    require(trees.centers.shape[3] == predictors.center_width, "a node's centres")
    if predictors.center_width:
        require(
            trees.child.max() // 2 < max(trees.centers.shape[1], trees.child.max() <= 0),
            "a node's centres",
        )
    for column, ranks in own.levels._ranks.items():
        require(
            0 <= column < len(predictors._real) and is_array(ranks, np.float32, count, None),
            "the categories' order",
        )
    centers: Array = own.leaf_centers
    if own.aggregation.per_tree and own.aggregation.medoid_centers:
        require(
            is_array(centers, np.int64, count, None) and all_within(centers, 0, rows), "a medoid"
        )
    elif own.aggregation.per_tree or own.narrow:
        require(is_array(centers, float, count, None, width), "the leaves' means")
    else:
        return
    require(trees.n_leaves.max() <= centers.shape[1], "the leaves' centres")


class _Trimmed(Form):
    """Trees are grown in arrays with room to spare, which a file does without."""

    def state(self, value: Any) -> dict[str, Any]:
        nodes, leaves = max(value.child.max() + 2, 1), value.n_leaves.max()
        sizes = dict.fromkeys(("child", "predictor", "threshold", "missing_right"), nodes)
        sizes |= {"centers": nodes // 2, "leaf_starts": leaves + 1}
        state = super().state(value)
        state["child"] = np.where(value.child < -leaves, -1, value.child)  # pruned leaves
        return state | {name: state[name][:, :size] for name, size in sizes.items()}


FORMS = [
    _Trimmed(Trees, _ARRAYS, _check_trees),
    Form(Aggregation, "medoid_centers per_tree"),
    Form(LevelOrders, "_ranks"),
    Form(
        Predictors, "layout n_levels _columns _stand_ins _samples _coordinates", _finish_predictors
    ),
    Form(
        Ensemble,
        "predictors sample sampling aggregation trees levels leaf_centers",
        _check_ensemble,
    ),
]
