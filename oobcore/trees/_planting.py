"""From checked data to an `Ensemble`."""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy.sparse import csr_array
from sklearn.utils import check_random_state

from oobcore.jit import Array, require_shape
from oobcore.resampling import Sampling
from oobcore.spaces import Euclidean
from oobcore.spaces.sample import Eligible, Sample
from oobcore.threads import in_slices
from oobcore.trees._aggregation import leaf_averages
from oobcore.trees._ensemble import Aggregation, Ensemble
from oobcore.trees._honesty import halves, refill
from oobcore.trees._predictors import Predictors
from oobcore.trees._training import Recipe, draw_counts, grow


def draw_seeds(random_state: Any, n_trees: int) -> Array:
    """Draw one seed for each tree."""
    return check_random_state(random_state).randint(2**62, size=n_trees, dtype=np.int64)


def grow_ensemble(
    predictors: Predictors,
    sample: Sample,
    sampling: Sampling,
    recipe: Recipe,
    aggregation: Aggregation,
    seeds: Array,
    threads: int,
    counts: Array | None = None,
) -> Ensemble:
    """Grow one tree for each seed, on a bootstrap sample or else on its row of `counts`."""
    counts = draw_counts(seeds, sampling) if counts is None else counts
    require_shape(counts, len(seeds), len(sample))
    require_shape(predictors.sorted_rows[0], len(sample))
    splitting, weighing = halves(counts, seeds, sampling) if recipe.honest else (counts, counts)
    trees, levels = grow(predictors, sample, sampling, recipe, seeds, splitting, threads)
    grown = Ensemble(
        predictors, sample, sampling, aggregation, trees._replace(counts=counts), levels
    )
    if recipe.honest:
        leaves = grown.leaves(grown.training_rows(weighing > 0), np.arange(len(sample)))
        refill(trees, leaves, weighing * (1 if sampling.weights is None else sampling.weights))
    if aggregation.per_tree or grown.narrow:
        return replace(grown, leaf_centers=_leaf_centers(grown, threads))
    return grown


def grow_on_vectors(
    predictors: Predictors,
    targets: Array,
    sampling: Sampling,
    seeds: Array,
    threads: int,
    *,
    leaf: int,
    features: int,
    row_share: float | None = None,
) -> Ensemble:
    """Grow a forest on real vectors, trying every threshold of `features` predictors at a node.

    With a `row_share`, each tree draws that share of the clusters, without replacement.
    """
    counts = None
    if row_share is not None:
        size = sampling.n_clusters
        drawn = np.arange(size) < max(1, int(row_share * size))
        shuffled = np.random.default_rng(seeds[0]).permuted(np.tile(drawn, (len(seeds), 1)), axis=1)
        counts = np.ascontiguousarray(sampling.spread(shuffled.astype(np.uint8)))
    recipe = Recipe(leaf, features, "best", "means", False)
    sample, means = Euclidean(targets.shape[1]).sample(targets), Aggregation(False, False)
    return grow_ensemble(predictors, sample, sampling, recipe, means, seeds, threads, counts)


def _leaf_centers(grown: Ensemble, threads: int) -> Array:
    """Each leaf's mean, or the row of its medoid among the tree's in-bag rows."""
    trees, sample, medoids = grown.trees, grown.sample, grown.aggregation.medoid_centers
    shape = len(trees.counts), trees.n_leaves.max()
    out = np.zeros(shape, np.int64) if medoids else np.zeros((*shape, sample.points.shape[1]))

    def fill(part: slice) -> None:
        if grown.flat:
            leaf_averages(sample.points, trees.part(part), out[part])
            return
        for t in range(part.start, part.stop):
            starts = trees.leaf_starts[t, : trees.n_leaves[t] + 1]
            masses = trees.masses[t, : starts[-1]].astype(np.float64)
            shares = masses / np.repeat(np.add.reduceat(masses, starts[:-1]), np.diff(starts))
            weights = csr_array(
                (shares, trees.members[t, : starts[-1]], starts), (len(starts) - 1, len(sample))
            )
            out[t, : len(starts) - 1] = (
                sample.medoid_rows(weights, Eligible(trees.counts[t]))
                if medoids
                else sample.mean_coordinates(weights)
            )

    in_slices(fill, len(out), threads, first=None if grown.flat else 1, task="Averaging leaves")
    return out
