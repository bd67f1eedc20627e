"""Looking inside a fitted forest, and dropping what it no longer needs."""

from typing import TypeVar

import numpy as np
from scipy.sparse import csr_array

from oobcore.estimators._forest import MetricForest
from oobcore.runtime.arrays import Array
from oobcore.runtime.threads import thread_count

Forest = TypeVar("Forest", bound=MetricForest)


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


def for_prediction_only(forest: Forest) -> Forest:
    """Drop the trees' samples and the training predictors, which are most of a forest's size.

    `predict` and the out-of-bag attributes keep working. The response must be a few real numbers,
    because other forests predict from the training rows' weights.
    """
    forest._forget_training_rows()
    return forest
