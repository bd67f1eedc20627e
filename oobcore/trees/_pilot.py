"""A quick first model, whose errors show how far in time the rows depend on each other."""

from collections.abc import Callable
from typing import Any

import numpy as np

from oobcore.base import Features
from oobcore.jit import Array
from oobcore.resampling import Sampling
from oobcore.spaces.sample import Sample
from oobcore.trees._planting import draw_seeds, grow_on_vectors
from oobcore.trees._predictors import Predictors

_TREES, _LEAF = 24, 5
_MOST_COLUMNS = 6


def pilot_errors(X: Features, targets: Array, sampling: Sampling) -> Array:
    """Return out-of-bag error vectors: a forest's, or if they are smaller, one's after a plane."""
    targets = targets[:, :: -(-targets.shape[1] // _MOST_COLUMNS)]
    targets = (targets - targets.mean(axis=0)) / np.maximum(targets.std(axis=0), 1e-300)
    numbers = X.values[:, (X.n_levels == 0) & np.isfinite(X.values).all(axis=0)]
    numbers = (numbers - numbers.mean(axis=0)) / np.maximum(numbers.std(axis=0), 1e-300)
    options = [targets]
    if 0 < 10 * numbers.shape[1] < len(targets):
        options.append(targets - numbers @ np.linalg.lstsq(numbers, targets)[0])
    predictors, seeds, found = Predictors(None, X), draw_seeds(0, _TREES), []
    leaf, features = max(_LEAF, len(targets) // 2000), -(-X.values.shape[1] * 2 // 3)
    for own in options:
        trees = grow_on_vectors(predictors, own, sampling, seeds, 1, leaf=leaf, features=features)
        found.append(own - np.nan_to_num(trees.predict(trees.out_of_bag(), 1)))
    return min(found, key=lambda errors: np.sum(errors**2))


def read_sampling(
    count: int, clusters: Any, times: Any, weights: Any, data: Callable[[], tuple[Features, Sample]]
) -> Sampling:
    """Check the arguments of `fit`. With `times`, `data` gives the predictors and targets."""

    def errors(rows: Array, sampling: Sampling) -> Array:
        X, sample = data()
        return pilot_errors(X[rows], sample.features(rows), sampling)

    return Sampling.from_arguments(count, clusters, times, weights, errors)
