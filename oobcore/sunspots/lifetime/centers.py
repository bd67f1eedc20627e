"""Three ways to predict where a group dies. None of them grows trees that depend on the shape."""

from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from oobcore.estimators import DisplacementForest, MetricForest, oob_weights
from oobcore.inputs.validation import as_numbers
from oobcore.runtime.arrays import Array
from oobcore.runtime.last_result import LastResult
from oobcore.spaces import Euclidean, Sphere, Spheroid
from oobcore.spaces.means.sample import Eligible
from oobcore.sunspots._hemispheres import mirrored
from oobcore.sunspots.columns import positions
from oobcore.sunspots.sun import CARRINGTON_RATE, EARTH_RATE, sidereal_rate, years_into_cycle

OPTIONAL = ("birth_cmd", "birth_area", "birth_time")
FEATURE_SHARE = 0.45  # of the predictors, drawn at each node


def known_at_birth(groups: pd.DataFrame, name: str) -> Array:
    """One of the `OPTIONAL` columns as numbers, NaN where absent. Time is years into the cycle."""
    if name not in groups:
        return np.full(len(groups), np.nan)
    column = groups[name]
    if name != "birth_time":
        values = as_numbers(column, name)
        return np.where(np.isfinite(values), values, np.nan)
    try:
        dated = column.dtype.kind == "M"
        return years_into_cycle(
            column if dated else pd.to_datetime(column, utc=True, format="ISO8601")
        )
    except (ValueError, TypeError):
        raise ValueError(
            "birth_time holds something that is no date. Write it like 2003-10-28."
        ) from None


def complete(groups: pd.DataFrame, names: tuple[str, ...]) -> Array:
    """(groups, names): whether each group has each of these `OPTIONAL` columns."""
    known = [~np.isnan(known_at_birth(groups, name)) for name in names]
    return np.array(known, dtype=bool).reshape(len(names), len(groups)).T


def features(groups: pd.DataFrame, optional: tuple[str, ...]) -> Array:
    """Give the drift forest's predictors (n, p), from latitude and these `OPTIONAL` columns."""
    lat = groups.birth_lat.to_numpy(float)
    known = {name: known_at_birth(groups, name) for name in optional}
    columns = [lat, np.abs(lat), *known.values()]
    if "birth_cmd" in known:
        cmd = np.clip(known["birth_cmd"], -89, 89)
        days_to_limb = np.maximum(85 - cmd, 0) / (CARRINGTON_RATE - EARTH_RATE)
        columns.append((sidereal_rate(lat) - CARRINGTON_RATE) * days_to_limb)
        if "birth_area" in known:
            columns.append(known["birth_area"] * np.cos(np.radians(cmd)))  # as seen
    return np.column_stack(columns)


class PersistenceCenters:
    """It dies where it was born."""

    def __init__(self, groups: pd.DataFrame) -> None:
        self.births = positions(groups, "birth")

    def out_of_bag(self, space: Spheroid) -> Array:
        return self.births

    def predict(self, groups: pd.DataFrame, space: Spheroid) -> Array:
        return positions(groups, "birth")

    def weights(self, groups: pd.DataFrame) -> csr_array:
        return csr_array((len(groups), len(self.births)))


class PositionCenters:
    """The paper's forest: death position from birth position.

    With one predictor a node has one candidate split, so the response's metric is never asked.
    One set of trees, and of weights, therefore serves every spheroid.
    """

    def __init__(
        self, groups: pd.DataFrame, settings: dict[str, Any], leaf: int, medoids: bool
    ) -> None:
        self._deaths = positions(groups, "death")
        self._medoids = medoids
        self._forest = MetricForest(
            Euclidean(3),
            [Sphere(2)],
            splitter="2means",
            min_samples_leaf=leaf,
            screen="off",
            **settings,
        ).fit(positions(groups, "birth"), self._deaths)

    @cached_property
    def _oob_weights(self) -> csr_array:
        return oob_weights(self._forest)

    @cached_property
    def _last_weights(self) -> LastResult:
        return LastResult()

    def out_of_bag(self, space: Spheroid) -> Array:
        labels = np.arange(1, len(self._deaths) + 1)
        sample = space.sample(self._deaths)
        return sample.centers(self._oob_weights, self._medoids, Eligible(labels, labels))

    def predict(self, groups: pd.DataFrame, space: Spheroid) -> Array:
        return space.sample(self._deaths).centers(self.weights(groups), self._medoids)

    def weights(self, groups: pd.DataFrame) -> csr_array:
        births = positions(groups, "birth")
        return self._last_weights.get(births, lambda: self._forest.weights(births))


class DriftCenters:
    """A `DisplacementForest` from the birth position, with the south mirrored into the north."""

    def __init__(
        self, groups: pd.DataFrame, settings: dict[str, Any], leaf: int, optional: tuple[str, ...]
    ) -> None:
        self._births = positions(groups, "birth")
        self._optional = optional
        self._forest = DisplacementForest(
            Sphere(2),
            [0, 1, 2],
            splitter="best",
            min_samples_leaf=leaf,
            max_features=FEATURE_SHARE,
            screen="off",
            **settings,
        ).fit(self._inputs(groups), mirrored(positions(groups, "death"), self._births))

    def _inputs(self, groups: pd.DataFrame) -> Array:
        births = positions(groups, "birth")
        return np.hstack([mirrored(births, births), features(groups, self._optional)])

    def out_of_bag(self, space: Spheroid) -> Array:
        return mirrored(self._forest.oob_prediction_, self._births)

    def predict(self, groups: pd.DataFrame, space: Spheroid) -> Array:
        return mirrored(self._forest.predict(self._inputs(groups)), positions(groups, "birth"))

    def weights(self, groups: pd.DataFrame) -> csr_array:
        return self._forest.weights(self._inputs(groups))
