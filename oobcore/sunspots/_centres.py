"""Three ways to predict where a group dies. None of them grows trees that depend on the shape."""

from typing import Any

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from oobcore._checks import as_numbers
from oobcore._jit import Array, thread_count
from oobcore.forest._estimator import MetricForest
from oobcore.forest._predictors import Predictors
from oobcore.spaces import Euclidean, Sphere, Spheroid, to_lonlat
from oobcore.sunspots._columns import positions
from oobcore.sunspots._sun import CARRINGTON_RATE, EARTH_RATE, sidereal_rate, years_into_cycle

OPTIONAL = ("birth_cmd", "birth_area", "birth_time")


def known_at_birth(groups: pd.DataFrame, name: str) -> Array:
    """One of the `OPTIONAL` columns as numbers, NaN where absent. Time is years into the cycle."""
    if name not in groups:
        return np.full(len(groups), np.nan)
    column = groups[name]
    if name != "birth_time":
        values = as_numbers(column.to_numpy(na_value=np.nan), name)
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
    lat, known = (
        groups.birth_lat.to_numpy(float),
        {name: known_at_birth(groups, name) for name in optional},
    )
    columns = [lat, np.abs(lat), *known.values()]
    if "birth_cmd" in known:
        cmd = np.clip(known["birth_cmd"], -89, 89)
        days_to_limb = np.maximum(85 - cmd, 0) / (CARRINGTON_RATE - EARTH_RATE)
        columns.append((sidereal_rate(lat) - CARRINGTON_RATE) * days_to_limb)
        if "birth_area" in known:
            columns.append(known["birth_area"] * np.cos(np.radians(cmd)))  # as seen
    return np.column_stack(columns)


def feature_forest(space: Euclidean, settings: dict[str, Any], leaf: int) -> MetricForest:
    return MetricForest(
        space, splitter="best", min_samples_leaf=leaf, max_features=0.45, **settings
    )


class Persistence:
    """It dies where it was born."""

    def __init__(self, groups: pd.DataFrame) -> None:
        self.births = positions(groups, "birth")

    def out_of_bag(self, space: Spheroid) -> Array:
        return self.births

    def predict(self, groups: pd.DataFrame, space: Spheroid) -> Array:
        return positions(groups, "birth")

    def weights(self, groups: pd.DataFrame) -> csr_array:
        return csr_array((len(groups), len(self.births)))


class Position:
    """The paper's forest: death position from birth position.

    With one predictor a node has one candidate split, so the response's metric is never asked.
    One set of trees, and of weights, therefore serves every spheroid.
    """

    def __init__(
        self, groups: pd.DataFrame, settings: dict[str, Any], leaf: int, medoids: bool
    ) -> None:
        self._deaths, self._medoids = positions(groups, "death"), medoids
        forest = MetricForest(min_samples_leaf=leaf, **settings)
        self._threads = thread_count(forest.n_jobs)
        births = Predictors([Sphere(2)], positions(groups, "birth"))
        self._trees = trees = forest._grow(births, Sphere(2)._sample(self._deaths))
        self._oob_weights = trees.weights(
            trees.training_rows(trees.trees.counts == 0), self._threads
        )

    def out_of_bag(self, space: Spheroid) -> Array:
        own = np.arange(len(self._deaths))
        return space._sample(self._deaths).centres(self._oob_weights, self._medoids, own)

    def predict(self, groups: pd.DataFrame, space: Spheroid) -> Array:
        return space._sample(self._deaths).centres(self.weights(groups), self._medoids)

    def weights(self, groups: pd.DataFrame) -> csr_array:
        return self._trees.weights(self._trees.new_rows(positions(groups, "birth")), self._threads)


class Drift:
    """A forest on the displacement from the birth position, mirrored between the hemispheres."""

    def __init__(
        self, groups: pd.DataFrame, settings: dict[str, Any], leaf: int, optional: tuple[str, ...]
    ) -> None:
        self._births, self._optional = positions(groups, "birth"), optional
        deaths = positions(groups, "death")
        heading = np.einsum("nkd,nd->nk", _frames(self._births), deaths)
        arcs = Sphere(2).distance(self._births, deaths)[:, None]
        steps = heading * arcs / np.maximum(np.linalg.norm(heading, axis=1, keepdims=True), 1e-300)
        self._forest = feature_forest(Euclidean(2), settings, leaf).fit(
            features(groups, optional), steps
        )

    def out_of_bag(self, space: Spheroid) -> Array:
        return _move(self._births, self._forest.oob_prediction_)

    def predict(self, groups: pd.DataFrame, space: Spheroid) -> Array:
        return _move(
            positions(groups, "birth"), self._forest.predict(features(groups, self._optional))
        )

    def weights(self, groups: pd.DataFrame) -> csr_array:
        return self._forest.weights(features(groups, self._optional))


def _frames(points: Array) -> Array:
    """(n, 2, 3): the unit vectors towards growing longitude and towards the nearer pole."""
    lon = np.radians(to_lonlat(points)[0])
    ahead = np.column_stack([-np.sin(lon), np.cos(lon), 0 * lon])
    return np.stack([ahead, np.cross(points, ahead) * np.where(points[:, 2:] < 0, -1, 1)], axis=1)


def _move(points: Array, steps: Array) -> Array:
    length = np.linalg.norm(steps, axis=1, keepdims=True)
    return np.cos(length) * points + np.sinc(length / np.pi) * np.einsum(
        "nk,nkd->nd", steps, _frames(points)
    )
