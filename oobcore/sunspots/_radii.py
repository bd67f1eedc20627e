"""Radii for sunspot balls: one for all, or one for each group."""

from typing import Any

import numpy as np
import pandas as pd

from oobcore._jit import Array
from oobcore.balls._radius import radius
from oobcore.spaces import Euclidean
from oobcore.sunspots._centres import feature_forest, features, known_at_birth

# Full scaling would even out coverage, and none gives nearly the least area. Half does both.
_POWER = 0.5
_LEAF = 40
# Groups born west of this soon turn out of sight, and half scaling still over-covers them.
_WEST = 40
_LEAST_WESTERN = 50


class FixedRadius:
    """The paper's rule."""

    def __init__(self, errors: Array) -> None:
        self.scores = errors

    def describe(self, groups: pd.DataFrame) -> tuple[Array, Array]:
        """Each new group's scale, and whether it takes its quantile from the western groups."""
        return np.ones(len(groups)), np.zeros(len(groups), bool)

    def radii(self, scales: Array, western: Array, alpha: float) -> Array:
        return scales * radius(self.scores, alpha)


class AdaptiveRadius(FixedRadius):
    """Errors scaled by a second forest's out-of-bag estimate of their size. This has no proof."""

    def __init__(
        self,
        errors: Array,
        groups: pd.DataFrame,
        settings: dict[str, Any],
        optional: tuple[str, ...],
    ) -> None:
        seen = ~np.isnan(errors)
        groups, errors = groups[seen], errors[seen]
        self._optional, self._floor = optional, max(0.05 * errors.mean(), 1e-300)
        self._forest = feature_forest(Euclidean(1), settings, _LEAF).fit(
            features(groups, optional), errors
        )
        self.scores = errors / np.maximum(self._forest.oob_prediction_, self._floor) ** _POWER
        self._western = self._is_western(groups)

    def _is_western(self, groups: pd.DataFrame) -> Array:
        return (known_at_birth(groups, "birth_cmd") > _WEST) & ("birth_cmd" in self._optional)

    def describe(self, groups: pd.DataFrame) -> tuple[Array, Array]:
        size = self._forest.predict(features(groups, self._optional))
        return np.maximum(size, self._floor) ** _POWER, self._is_western(groups)

    def radii(self, scales: Array, western: Array, alpha: float) -> Array:
        if min(self._western.sum(), (~self._western).sum()) < max(_LEAST_WESTERN, 2 / alpha):
            return super().radii(scales, western, alpha)
        west, rest = (radius(self.scores[side], alpha) for side in (self._western, ~self._western))
        return scales * np.where(western, west, rest)
