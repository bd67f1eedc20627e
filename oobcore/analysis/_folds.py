"""Holding rows out as the user will meet them: single rows, new clusters or later dates."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from oobcore.jit import Array
from oobcore.resampling import block_length
from oobcore.tables.text import counted

_FOLDS = 4
_ENOUGH_ROWS = 1000  # further folds would hardly sharpen the coverage
_ENOUGH_CLUSTERS = 200
_FIRST_TEST = 0.6  # the share of the times that comes before the first test period
_LEAST_TRAINING = 8
Fold = tuple[Array, Array]  # masks of the training rows and the test rows


def random_folds(
    count: int, clusters: Array | None, seed: int, parts: int = _FOLDS
) -> Iterator[Fold]:
    """Hold out equal parts of the rows, or of the clusters, until enough have been."""
    codes = np.arange(count) if clusters is None else np.unique(clusters, return_inverse=True)[1]
    places = (np.random.default_rng(seed).permutation(codes.max() + 1) % parts)[codes]
    for fold in range(places.max() + 1):
        yield places != fold, places == fold
        held = codes[places <= fold]
        if len(held) >= _ENOUGH_ROWS and len(np.unique(held)) >= _ENOUGH_CLUSTERS:
            return


def forward_folds(times: Array, clusters: Array | None, delay: float, seed: int) -> list[Fold]:
    """Test on four successive periods, each from the rows whose outcomes were known before it.

    Clusters that follow one another, like storms, go whole to the period that they begin in. Of
    clusters that run side by side, like patients, each period tests a quarter and trains on the
    rest.
    """
    begins, places = times, None
    if clusters is not None:
        codes = np.unique(clusters, return_inverse=True)[1]
        first, last = (
            pd.Series(times).groupby(codes).transform(f).to_numpy() for f in ("min", "max")
        )
        if np.median(last - first) < 0.1 * np.ptp(times):
            begins = first
        else:
            places = (np.random.default_rng(seed).permutation(codes.max() + 1) % _FOLDS)[codes]
    distinct, folds = np.unique(begins), []
    for k, period in enumerate(
        np.array_split(distinct[int(_FIRST_TEST * len(distinct)) :], _FOLDS)
    ):
        if len(period):
            train = (times < period[0]) & (times + delay <= period[0])
            test = (begins >= period[0]) & (begins <= period[-1])
            folds.append(
                (train, test) if places is None else (train & (places != k), test & (places == k))
            )
    folds = [
        (train, test)
        for train, test in folds
        if test.any() and train.sum() >= _LEAST_TRAINING and np.ptp(begins[train]) > 0
    ]
    if not folds:
        raise ValueError(
            f"{counted(len(distinct), 'distinct time')} and a delay of {delay:g} leave too "
            "few earlier rows "
            "to test on later ones. Choose another time column, or none."
        )
    return folds


def time_blocks(times: Array, errors: Array) -> Array:
    """Label blocks of consecutive times that are long enough to count as independent."""
    steps = np.unique(times, return_inverse=True)[1]
    return steps // block_length(steps, errors[:, None], _FOLDS)[0]
