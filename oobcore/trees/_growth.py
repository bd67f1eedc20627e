"""Preparing the inputs and buffers of the growth kernel, and running it on threads."""

from typing import NamedTuple

import numpy as np

from oobcore.resampling import Sampling
from oobcore.runtime.arrays import Array
from oobcore.runtime.threads import in_slices
from oobcore.spaces.geometry import FLAT
from oobcore.spaces.means.medoids import index_embedding
from oobcore.spaces.means.sample import Sample
from oobcore.trees._categories import LevelOrders
from oobcore.trees._growth_kernel import grow_trees
from oobcore.trees._predictors import Predictors
from oobcore.trees._random import bootstrap
from oobcore.trees._structures import Responses, Settings, Trees, empty_trees, workspace

_ANCHORS = 8
_FEW_ROWS = 1000
_CELLS = 2_000_000  # rows, predictors and coordinates that flat trees get through in about 0.1 s


class GrowthParams(NamedTuple):
    """How trees are grown."""

    min_leaf: int
    max_features: int
    splitter: str
    criterion: str  # "means", "medoids" or "embedding"
    honest: bool


def draw_counts(seeds: Array, sampling: Sampling) -> Array:
    """Return each tree's bootstrap counts, (trees, rows), drawing whole clusters."""
    counts = np.zeros((len(seeds), sampling.n_clusters), np.uint8)
    bootstrap(seeds, counts)
    return sampling.expand(counts)


def _responses(sample: Sample, criterion: str, counts: Array) -> tuple[list[Responses], Array]:
    """The responses as trees see them, and which version each tree uses.

    A local embedding is centered on a row of the tree's own sample, so that out-of-bag rows have no
    influence on the tree. Trees take turns among a few such rows.
    """
    first = np.zeros(len(counts), int)
    if criterion != "embedding" or sample.geometry.distance == 0:
        medoids = criterion == "medoids"
        return [Responses(sample.geometry, sample.points, sample.candidates, medoids)], first
    if not sample.space.embeds_locally:
        return [Responses(FLAT, sample.candidates.embedding, sample.candidates, False)], first
    shared = np.linspace(0, len(sample) - 1, _ANCHORS).astype(int)
    each = np.arange(len(counts))
    turns = shared[(np.arange(_ANCHORS) - each[:, None]) % _ANCHORS]
    options = np.column_stack([turns, np.argmax(counts > 0, axis=1)])
    anchors = options[each, np.argmax(counts[each[:, None], options] > 0, axis=1)]
    rows, version_of = np.unique(anchors, return_inverse=True)
    unused = index_embedding(np.zeros((1, 1)))
    return [Responses(FLAT, sample.embedding_near(row), unused, False) for row in rows], version_of


def grow(
    predictors: Predictors,
    sample: Sample,
    sampling: Sampling,
    params: GrowthParams,
    seeds: Array,
    counts: Array,
    threads: int,
) -> tuple[Trees, LevelOrders]:
    """Grow one tree for each row of the bootstrap `counts`, of shape (trees, n)."""
    bundles = predictors.training()
    center_width = predictors.center_width
    trees = empty_trees(counts, params.min_leaf, center_width)
    level_orders = LevelOrders(predictors.n_levels, len(seeds))
    settings = Settings(
        min_leaf=params.min_leaf,
        max_features=params.max_features,
        exhaustive=(predictors.n_levels > 0) | (params.splitter == "best"),
        untied=predictors.untied,
        persistent=params.splitter == "auto",
        n_rows=int(sampling.present.sum()),
    )
    versions, version_of = _responses(sample, params.criterion, counts)
    responses = versions[0]
    weights = np.zeros(0) if sampling.weights is None else sampling.weights
    real_and_means = not center_width and not responses.medoids
    general = None if real_and_means and responses.geometry.distance == 0 else True
    sorted_rows = predictors.sorted_rows
    stop = np.zeros(1, np.uint8)

    def grow_part(part: slice) -> None:
        work = workspace(bundles, responses, center_width, stop)
        order = sorted_rows
        if level_orders.columns:
            order = sorted_rows.copy()
            for t in range(part.start, part.stop):
                masses = counts[t] * (weights if len(weights) else 1.0)
                level_orders.learn(t, bundles.real, sample, masses)
        for run, view in level_orders.views(bundles, part):
            for column in level_orders.columns:
                ranks = np.nan_to_num(view.real[column], nan=2**15 - 1).astype(np.int16)
                order[column] = np.argsort(ranks, kind="stable")
            single_trees = (slice(t, t + 1) for t in range(run.start, run.stop))
            for batch in [run] if len(versions) == 1 else single_trees:
                version = versions[version_of[batch.start]]
                grown = trees.part(batch)
                grow_trees(
                    view, order, version, weights, settings, seeds[batch], work, grown, general
                )

    quick = real_and_means and (not general or params.max_features == 1)
    first = 1 + _CELLS // (responses.points.size * len(predictors.layout)) if quick else 1
    if level_orders.columns and counts.shape[1] < _FEW_ROWS:  # threads would only queue for Python
        threads = 1
    in_slices(grow_part, len(seeds), threads, first=first, task="Growing trees", stop=stop)
    return trees, level_orders
