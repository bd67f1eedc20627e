"""How large the error tends to be at x: the basis of adaptive radii."""

from collections.abc import Callable
from typing import Any

import numpy as np

from oobcore._jit import Array

_LEAF_SHARES = (1 / 4, 1 / 8, 1 / 16, 1 / 32, 1 / 64)
_SMALLEST_LEAF = 20
_FLOOR = 0.05  # of the mean error, so that a run of exact predictions cannot divide by zero


class ErrorScale:
    """A second forest, fitted to the errors of the first.

    `make_forest(leaf_size)` gives an unfitted forest that sets ``oob_prediction_``. The leaf size
    is the one with the best out-of-bag exponential likelihood, so even noise gets a flat scale.
    """

    def __init__(self, make_forest: Callable[[int], Any], X: Array, errors: Array) -> None:
        known = ~np.isnan(errors)
        self._floor = max(_FLOOR * errors[known].mean(), 1e-300)
        self.out_of_bag = np.full(len(errors), np.nan)  # the scale of each row, unseen
        best = np.inf
        for leaf in sorted({max(_SMALLEST_LEAF, int(known.sum() * s)) for s in _LEAF_SHARES})[::-1]:
            forest = make_forest(leaf).fit(X[known], errors[known])
            scale = np.fmax(forest.oob_prediction_, self._floor)
            loss = np.mean(np.log(scale) + errors[known] / scale)
            if loss < best:
                best, self._forest, self.out_of_bag[known] = loss, forest, scale

    def __call__(self, X: Array) -> Array:
        return np.maximum(self._forest.predict(X), self._floor)
