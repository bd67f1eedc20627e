"""Looking inside a fitted forest."""

import numpy as np
from scipy.sparse import csr_array

from oobcore.forest._estimator import MetricForest
from oobcore.jit import Array
from oobcore.threads import thread_count


def bootstrap_counts(forest: MetricForest) -> Array:
    """Return how often each tree drew each row, with shape (trees, rows)."""
    return forest._ensemble.trees.counts


def thresholds(forest: MetricForest, tree: int) -> Array:
    """Return the sorted thresholds of one tree of a forest that has one real predictor."""
    trees = forest._ensemble.trees
    return np.sort(trees.threshold[tree][trees.child[tree] > 0])


def oob_weights(forest: MetricForest) -> csr_array:
    """Return each training row's weights, from the trees that left it out."""
    ensemble = forest._ensemble
    return ensemble.weights(ensemble.out_of_bag(), thread_count(forest.n_jobs))
