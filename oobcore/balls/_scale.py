"""An estimate of the size of the error at x, for adaptive radii."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from oobcore.jit import Array
from oobcore.resampling import Sampling

_LEAF_SHARES = (1 / 4, 1 / 8, 1 / 16, 1 / 32, 1 / 64)
_SMALLEST_LEAF = 20
_FLOOR = 0.05  # of the mean error, so that a run of exact predictions cannot divide by zero

FitForest = Callable[[int, Any, Array, Sampling], Any]


class ErrorScale:
    """A second forest, fitted to the errors of the first, and raised to `power`.

    ``fit_forest(leaf_size, X, errors, sampling)`` returns a forest with ``oob_prediction_``. Of
    the `leaf_sizes`, the one with the best out-of-bag exponential likelihood is used, so noise of
    constant size gets a flat scale. `out_of_bag` holds the scale of each training row.
    """

    def __init__(
        self,
        fit_forest: FitForest,
        X: Any,
        errors: Array,
        sampling: Sampling | None = None,
        *,
        leaf_sizes: Sequence[int] = (),
        power: float = 1.0,
    ) -> None:
        known = ~np.isnan(errors)
        sampling = (sampling or Sampling(np.arange(len(errors)))).take(known)
        self.out_of_bag, errors = np.full(len(errors), np.nan), errors[known]
        self._floor, self._power = max(_FLOOR * sampling.average(errors), 1e-300), power
        sizes = leaf_sizes or {max(_SMALLEST_LEAF, int(len(errors) * s)) for s in _LEAF_SHARES}
        best = None
        for leaf in sorted(sizes, reverse=True):
            forest = fit_forest(leaf, X[known], errors, sampling)
            scale = np.maximum(forest.oob_prediction_, self._floor)
            loss = sampling.average(np.log(scale) + errors / scale)
            if best is None or loss < best:
                best, self._forest, self.out_of_bag[known] = loss, forest, scale**power

    def __call__(self, X: Any) -> Array:
        return np.maximum(self._forest.predict(X), self._floor) ** self._power
