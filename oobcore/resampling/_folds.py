"""Holding rows out as the user will meet them: single rows, new clusters or later dates."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from oobcore.resampling._blocks import block_length
from oobcore.resampling._sampling import Sampling
from oobcore.runtime.arrays import Array
from oobcore.runtime.english import counted

_FOLDS = 4
_CROSS_FITTING_FOLDS = 10
_ENOUGH_ROWS = 1000  # further folds would hardly sharpen the coverage
_ENOUGH_CLUSTERS = 200
_FIRST_TEST = 0.6  # the share of the times that comes before the first test period
_MIN_TRAINING_ROWS = 8
Fold = tuple[Array, Array]  # masks of the training rows and the test rows


def cross_fitting_folds(sampling: Sampling) -> Array:
    """Assign each row to one of ten folds of whole clusters: (n,).

    Blocks of time are assigned in consecutive runs, and other clusters at random.
    """
    has_weight = np.bincount(sampling.codes, sampling.present) > 0
    ranks = np.maximum(np.cumsum(has_weight) - 1, 0)
    if sampling.block_length is None:
        ranks = np.random.default_rng(0).permutation(sampling.n_clusters)[ranks]
    n_folds = min(_CROSS_FITTING_FOLDS, sampling.n_clusters)
    return (ranks * n_folds // sampling.n_clusters)[sampling.codes]


def _random_assignment(codes: Array, n_folds: int, seed: int) -> Array:
    """Assign the clusters to equal folds at random, and return each row's fold."""
    return (np.random.default_rng(seed).permutation(codes.max() + 1) % n_folds)[codes]


def random_folds(
    count: int, clusters: Array | None, seed: int, n_folds: int = _FOLDS
) -> Iterator[Fold]:
    """Yield the folds of grouped k-fold cross-validation, until enough rows have been tested."""
    codes = np.arange(count) if clusters is None else np.unique(clusters, return_inverse=True)[1]
    assignment = _random_assignment(codes, n_folds, seed)
    for fold in range(assignment.max() + 1):
        yield assignment != fold, assignment == fold
        tested = codes[assignment <= fold]
        if len(tested) >= _ENOUGH_ROWS and len(np.unique(tested)) >= _ENOUGH_CLUSTERS:
            return


def forward_folds(times: Array, clusters: Array | None, delay: float, seed: int) -> list[Fold]:
    """Give the folds of rolling-origin evaluation, on four periods in the last 40% of the times.

    A period that begins at t trains on the rows with time < t and time + delay <= t. Clusters that
    follow one another, like storms, go whole to the period that they begin in. Of clusters that run
    side by side, like patients, each period tests a quarter and trains on the rest.
    """
    starts = times
    assignment = None
    if clusters is not None:
        codes = np.unique(clusters, return_inverse=True)[1]
        by_cluster = pd.Series(times).groupby(codes)
        first = by_cluster.transform("min").to_numpy()
        last = by_cluster.transform("max").to_numpy()
        if np.median(last - first) < 0.1 * np.ptp(times):
            starts = first
        else:
            assignment = _random_assignment(codes, _FOLDS, seed)

    distinct = np.unique(starts)
    periods = np.array_split(distinct[int(_FIRST_TEST * len(distinct)) :], _FOLDS)
    folds = []
    for k, period in enumerate(periods):
        if not len(period):
            continue
        train = (times < period[0]) & (times + delay <= period[0])
        test = (starts >= period[0]) & (starts <= period[-1])
        if assignment is not None:
            train &= assignment != k
            test &= assignment == k
        if test.any() and train.sum() >= _MIN_TRAINING_ROWS and np.ptp(starts[train]) > 0:
            folds.append((train, test))
    if not folds:
        raise ValueError(
            f"{counted(len(distinct), 'distinct time')} and a delay of {delay:g} leave too few "
            "earlier rows to test on later ones. Choose another time column, or none."
        )
    return folds


def time_blocks(times: Array, errors: Array) -> Array:
    """Label blocks of consecutive times that are long enough to count as independent."""
    steps = np.unique(times, return_inverse=True)[1]
    return steps // block_length(steps, errors[:, None], _FOLDS)[0]
