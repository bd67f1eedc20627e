"""Grown trees and their inputs. Kernels check no bounds, so every index is checked here."""

from typing import Any

import numpy as np

from oobcore.inputs.features import MAX_LEVELS, Features
from oobcore.resampling import Sampling
from oobcore.spaces import Euclidean, Space
from oobcore.spaces.means.sample import Sample
from oobcore.storage.schemas._schema import Schema, all_within, is_array, named, require
from oobcore.trees import Aggregation, Ensemble, LevelOrders, Predictors, Trees


def _check_sampling(sampling: Any) -> None:
    codes = sampling.codes
    require(is_array(codes, np.int64, None) and all_within(codes, 0, 2**27), "the clusters")
    if (weights := sampling.weights) is not None:
        require(is_array(weights, float, len(codes)) and all_within(weights, 0, np.inf), "a weight")


def _check_features(X: Any) -> None:
    require(is_array(X.values, float, None, None), "the predictors")
    require(is_array(X.n_levels, np.int64, X.values.shape[1]), "the numbers of categories")
    require(all_within(X.n_levels, 0, MAX_LEVELS + 2), "the numbers of categories")


def _check_trees(trees: Any) -> None:
    require(is_array(trees.child, np.int32, None, None) and trees.child.size, "the trees")
    n_trees, n_nodes = trees.child.shape
    n_rows = trees.members.shape[1]
    expected: dict[str, tuple[Any, ...]] = {
        "counts": (trees.counts.dtype if trees.counts.dtype.kind == "u" else np.uint8, n_rows),
        "predictor": (np.uint32, n_nodes),
        "threshold": (float, n_nodes),
        "missing_right": (np.uint8, n_nodes),
        "centers": (float, None, 2, None),
        "n_leaves": (np.int64,),
        "leaf_starts": (np.int64, None),
        "members": (np.int32, n_rows),
        "masses": (np.float32, n_rows),
    }
    for name, (dtype, *shape) in expected.items():
        require(is_array(getattr(trees, name), dtype, n_trees, *shape), f"the trees' {name}")
    require(all_within(trees.n_leaves, 1, n_nodes + 1), "the numbers of leaves")
    _check_children(trees.child, trees.n_leaves)
    if n_rows:
        _check_leaves(trees, n_rows)


def _check_children(child: Any, n_leaves: Any) -> None:
    """A node is a leaf, or points forward to a pair of nodes, or is 0 and nothing points to it."""
    n_nodes = child.shape[1]
    unused = child == 0
    forward = (child > np.arange(n_nodes, dtype=np.int32)) & (child < n_nodes - 1)
    require((forward | (child <= 0)).all() and not unused[:, 0].any(), "a node's child")
    first_unused = np.where(unused.any(axis=1), unused.argmax(axis=1), n_nodes)
    last = child.max(axis=1)
    require(((last <= 0) | (last + 1 < first_unused)).all(), "a node's child")
    require((~child.min(axis=1) < n_leaves).all(), "a node's leaf")


def _check_leaves(trees: Any, n_rows: int) -> None:
    require(trees.n_leaves.max() < trees.leaf_starts.shape[1], "the number of leaves")
    require(all_within(trees.leaf_starts, 0, n_rows + 1), "a leaf's rows")
    require(all_within(trees.members, 0, n_rows), "a leaf's rows")
    for starts, n, masses in zip(trees.leaf_starts, trees.n_leaves, trees.masses, strict=True):
        require((starts[:n] <= starts[1 : n + 1]).all(), "a leaf's rows")
        require(all_within(masses[starts[0] : starts[n]], 1e-45, np.inf), "a row's weight")


def _check_predictors(predictors: Any) -> None:
    start = 0
    for space, columns in predictors.layout:
        require(isinstance(space, Space), "a predictor's space")
        end = start + int(np.prod(space.point_shape))
        require(columns == slice(start, end), "a predictor's columns")
        start = end
    metric = [space for space, _ in predictors.layout if space != Euclidean(1)]
    n_real = len(predictors.layout) - len(metric)
    require(is_array(predictors.columns, float, n_real, None), "the real predictors")
    bundles = zip(metric, predictors.samples, predictors.coordinates, strict=True)
    for space, sample, coordinates in bundles:
        require(isinstance(sample, Sample) and sample.space == space, "a metric predictor")
        require(is_array(coordinates, float, *sample.points.shape), "a metric predictor")
        require(predictors.columns.shape[1] in (0, len(coordinates)), "a metric predictor")


def _checked_ensemble(**attributes: Any) -> Ensemble:
    """Check that parts which are each sound also fit together."""
    forest = Ensemble(**attributes)
    trees = forest.trees
    predictors = forest.predictors
    parts = trees, predictors, forest.sample, forest.sampling, forest.aggregation, forest.levels
    kinds = Trees, Predictors, Sample, Sampling, Aggregation, LevelOrders
    require(all(map(isinstance, parts, kinds)), "the parts of a forest")

    n_rows = len(forest.sample)
    n_kept = trees.members.shape[1]
    require(n_kept == n_rows or not n_kept and forest.uses_leaf_means, "a forest's number of rows")
    require(len(forest.sampling) == n_rows, "a forest's rows")
    require(predictors.real_columns.shape[1] in (n_kept, n_rows), "a forest's rows")
    require(trees.predictor.max() < len(predictors.layout), "a node's predictor")
    require(trees.centers.shape[3] == predictors.center_width, "a node's centers")
    if predictors.center_width and trees.child.max() > 0:
        require(trees.child.max() // 2 < trees.centers.shape[1], "a node's centers")
    for column, ranks in forest.levels.ranks.items():
        require(0 <= column < len(predictors.real_indices), "the categories' order")
        require(is_array(ranks, np.float32, len(trees.child), None), "the categories' order")
    if forest.aggregation.per_tree or forest.uses_leaf_means:
        _check_leaf_centers(forest)
    return forest


def _check_leaf_centers(forest: Ensemble) -> None:
    centers = forest.leaf_centers
    n_trees = len(forest.trees.child)
    n_rows, width = forest.sample.points.shape
    if forest.aggregation.medoid_centers:
        require(is_array(centers, np.int64, n_trees, None), "a medoid")
        require(all_within(centers, 0, n_rows), "a medoid")
    else:
        require(is_array(centers, float, n_trees, None, width), "the leaves' means")
    require(forest.trees.n_leaves.max() <= centers.shape[1], "the leaves' centers")


class _TreesSchema(Schema):
    """Trees are grown in arrays with room to spare, which a file does without."""

    def fields_of(self, value: Any) -> dict[str, Any]:
        n_nodes = max(value.child.max() + 2, 1)
        n_leaves = value.n_leaves.max()
        sizes = dict.fromkeys(("child", "predictor", "threshold", "missing_right"), n_nodes)
        sizes |= {"centers": n_nodes // 2, "leaf_starts": n_leaves + 1}
        fields = super().fields_of(value)
        fields["child"] = np.where(value.child < -n_leaves, -1, value.child)  # pruned leaves
        return fields | {name: fields[name][:, :size] for name, size in sizes.items()}


SCHEMAS = [
    Schema(
        "sampling", Sampling, named("codes weights clustered block_length"), check=_check_sampling
    ),
    Schema("features", Features, named("values n_levels"), check=_check_features),
    _TreesSchema(
        "trees",
        Trees,
        named("counts child predictor threshold missing_right centers")
        | named("n_leaves leaf_starts members masses"),
        check=_check_trees,
    ),
    Schema("aggregation", Aggregation, named("medoid_centers per_tree")),
    Schema("level_orders", LevelOrders, named("ranks")),
    Schema(
        "predictors",
        Predictors,
        named("layout n_levels placeholders samples coordinates", columns="real_columns"),
        check=_check_predictors,
    ),
    Schema(
        "ensemble",
        Ensemble,
        named("predictors sample sampling aggregation trees levels leaf_centers"),
        construct=_checked_ensemble,
    ),
]
