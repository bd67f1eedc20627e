"""Growing a forest's trees: the Python side of the growth kernel."""

from typing import NamedTuple

import numpy as np

from oobcore.jit import Array
from oobcore.resampling import Sampling
from oobcore.spaces.geometry import FLAT
from oobcore.spaces.medoids import index_embedding
from oobcore.spaces.sample import Sample
from oobcore.threads import in_slices
from oobcore.trees._categories import LevelOrders
from oobcore.trees._growth import grow_trees
from oobcore.trees._predictors import Predictors
from oobcore.trees._random import bootstrap
from oobcore.trees._structures import Responses, Settings, Trees, empty_trees, workspace

_ANCHORS = 8
_FEW_ROWS = 1000
_CELLS = 2_000_000  # rows, predictors and coordinates that flat trees get through in about 0.1 s


class Recipe(NamedTuple):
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
    return sampling.spread(counts)


def _responses(sample: Sample, criterion: str, counts: Array) -> tuple[list[Responses], Array]:
    """The responses as trees see them, and which version each tree uses.

    A local embedding is centred on a row of the tree's own sample, so that out-of-bag rows have no
    influence on the tree. Trees take turns among a few such rows.
    """
    first = np.zeros(len(counts), int)
    if criterion != "embedding" or sample.geometry.distance == 0:
        medoids = criterion == "medoids"
        return [Responses(sample.geometry, sample.points, sample.candidates, medoids)], first
    if not sample.space.embeds_locally:
        return [Responses(FLAT, sample.candidates.embedding, sample.candidates, False)], first
    shared, each = np.linspace(0, len(sample) - 1, _ANCHORS).astype(int), np.arange(len(counts))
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
    recipe: Recipe,
    seeds: Array,
    counts: Array,
    threads: int,
) -> tuple[Trees, LevelOrders]:
    """Grow one tree for each row of `counts`."""
    bundles, sorted_rows, width = (
        predictors.training(),
        predictors.sorted_rows,
        predictors.center_width,
    )
    trees = empty_trees(counts, recipe.min_leaf, width)
    orders, stop = LevelOrders(predictors.n_levels, len(seeds)), np.zeros(1, np.uint8)
    settings = Settings(
        recipe.min_leaf,
        recipe.max_features,
        (predictors.n_levels > 0) | (recipe.splitter == "best"),
        predictors.untied,
        recipe.splitter == "auto",
        int(sampling.present.sum()),
    )
    versions, version_of = _responses(sample, recipe.criterion, counts)
    responses = versions[0]
    weights = np.zeros(0) if sampling.weights is None else sampling.weights

    plain = not width and not responses.medoids
    general = None if plain and responses.geometry.distance == 0 else True

    def grow_part(part: slice) -> None:
        work = workspace(bundles, responses, width, stop)
        ranked = sorted_rows.copy() if orders.columns else sorted_rows
        for t in range(part.start, part.stop) if orders.columns else ():
            orders.learn(t, bundles.real, sample, counts[t] * (weights if len(weights) else 1.0))
        for run, view in orders.views(bundles, part):
            for column in orders.columns:
                keys = np.nan_to_num(view.real[column], nan=2**15 - 1).astype(np.int16)
                ranked[column] = np.argsort(keys, kind="stable")
            for same in (
                [run]
                if len(versions) == 1
                else (slice(t, t + 1) for t in range(run.start, run.stop))
            ):
                own = versions[version_of[same.start]]
                grow_trees(
                    view,
                    ranked,
                    own,
                    weights,
                    settings,
                    seeds[same],
                    work,
                    trees.part(same),
                    general,
                )

    quick = plain and (not general or recipe.max_features == 1)
    first = 1 + _CELLS // (responses.points.size * len(predictors.layout)) if quick else 1
    if orders.columns and counts.shape[1] < _FEW_ROWS:  # threads would only queue for Python
        threads = 1
    in_slices(grow_part, len(seeds), threads, first=first, task="Growing trees", stop=stop)
    return trees, orders
