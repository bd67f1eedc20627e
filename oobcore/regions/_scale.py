"""An estimate of the size of the error at x, for adaptive radii."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from oobcore.base import Features
from oobcore.jit import Array, floats
from oobcore.resampling import Sampling
from oobcore.spaces import Space
from oobcore.trees import Ensemble, Predictors, draw_seeds, grow_on_vectors

_LEAF_SHARES = (1 / 4, 1 / 8, 1 / 16, 1 / 32, 1 / 64)
_SMALLEST_LEAF = 20
_FLOOR = 0.05  # of the mean error, so that a run of exact predictions cannot divide by zero

FitForest = Callable[[int, Any, Array, Sampling], Any]


@dataclass(frozen=True, eq=False)
class ScaleForest:
    """A forest of one real response, with no more of an estimator than an `ErrorScale` needs."""

    trees: Ensemble
    oob_prediction_: Array

    def predict(self, X: Any) -> Array:
        return self.trees.predict(self.trees.new_rows(as_features(X).values), 1)[:, 0]


def as_features(X: Any) -> Features:
    """X itself, or an array of numbers as columns that hold no categories."""
    return X if isinstance(X, Features) else Features(floats(X), np.zeros(X.shape[1], int))


def fit_scale_forest(
    leaf_size: int,
    X: Any,
    errors: Array,
    sampling: Sampling,
    *,
    predictors: Sequence[Space] | None = None,
    n_estimators: int = 200,
    max_features: float = 1.0,
    random_state: int = 0,
    threads: int = 1,
) -> ScaleForest:
    """Fit the forest that estimates the size of the error, for an `ErrorScale`."""
    columns, seeds = Predictors(predictors, as_features(X)), draw_seeds(random_state, n_estimators)
    drawn = max(1, int(max_features * len(columns.layout)))
    trees = grow_on_vectors(
        columns, errors[:, None], sampling, seeds, threads, leaf=leaf_size, features=drawn
    )
    out_of_bag = trees.predict(trees.out_of_bag(), threads)[:, 0]
    trees.forget_samples()
    columns.forget_columns()
    return ScaleForest(trees, out_of_bag)


@dataclass(frozen=True, eq=False)
class ErrorScale:
    """A second forest, fitted to the errors of the first, and raised to `power`.

    `out_of_bag` holds the scale of each training row.
    """

    forest: Any
    floor: float
    power: float
    out_of_bag: Array

    @classmethod
    def fit(
        cls,
        fit_forest: FitForest,
        X: Any,
        errors: Array,
        sampling: Sampling | None = None,
        *,
        leaf_sizes: Sequence[int] = (),
        power: float = 1.0,
    ) -> "ErrorScale":
        """``fit_forest(leaf_size, X, errors, sampling)`` returns a forest with ``oob_prediction_``.

        Of the `leaf_sizes`, the one with the best out-of-bag exponential likelihood is used, so
        noise of constant size gets a flat scale.
        """
        known = ~np.isnan(errors)
        sampling = (sampling or Sampling(np.arange(len(errors)))).take(known)
        out_of_bag, errors = np.full(len(errors), np.nan), errors[known]
        floor = max(_FLOOR * sampling.average(errors), 1e-300)
        sizes = leaf_sizes or {max(_SMALLEST_LEAF, int(len(errors) * s)) for s in _LEAF_SHARES}
        least = None
        for leaf in sorted(sizes, reverse=True):
            forest = fit_forest(leaf, X[known], errors, sampling)
            scale = np.maximum(forest.oob_prediction_, floor)
            loss = sampling.average(np.log(scale) + errors / scale)
            if least is None or loss < least:
                least, best, out_of_bag[known] = loss, forest, scale**power
        return cls(best, floor, power, out_of_bag)

    def __call__(self, X: Any) -> Array:
        return np.maximum(self.forest.predict(X), self.floor) ** self.power
