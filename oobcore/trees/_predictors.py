"""From the columns of X to the bundles that kernels split on."""

from functools import cached_property
from typing import Any

import numpy as np

from oobcore.base import Features
from oobcore.jit import Array, floats
from oobcore.spaces import Euclidean
from oobcore.spaces.bundles import bundle_name, column_bundles
from oobcore.spaces.geometry import Geometry
from oobcore.trees._structures import Bundles


class Predictors:
    """The training predictors, and the means of placing new rows among them."""

    def __init__(self, spaces: Any, X: Features) -> None:
        self.layout = column_bundles(spaces, X.values.shape[1])
        self._real = [columns.start for space, columns in self.layout if space == Euclidean(1)]
        self._metric = [(space, columns) for space, columns in self.layout if space != Euclidean(1)]
        self.n_levels, self._columns = X.n_levels[self._real], floats(X.values[:, self._real].T)
        self._stand_ins = [_first_complete(X, columns) for _, columns in self._metric]
        self._samples, self._coordinates = [], []
        for (space, _), (points, missing) in zip(self._metric, self.points(X.values), strict=True):
            self._samples.append(space.sample(points))
            self._coordinates.append(_blanked(self._samples[-1].points, missing))
        self.center_width = max((sample.points.shape[1] for sample in self._samples), default=0)

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "sorted_rows"}

    def forget_columns(self) -> None:
        self._columns = self._columns[:, :0].copy()
        vars(self).pop("sorted_rows", None)

    def points(self, X: Array) -> list[tuple[Array, Array]]:
        """Each metric bundle of X as checked points, and which of them only fill a gap."""
        bundles = []
        for (space, columns), stand_in in zip(self._metric, self._stand_ins, strict=True):
            missing = np.asarray(np.isnan(X[:, columns]).any(axis=1))
            filled = np.where(missing[:, None], stand_in, X[:, columns])
            bundles.append((space.from_columns(filled, bundle_name(columns)), missing))
        return bundles

    def training(self, rows: Array | slice = slice(None)) -> Bundles:
        pairs = zip(self._samples, self._coordinates, strict=True)
        return _bundles(self._columns[:, rows], [(s.geometry, points[rows]) for s, points in pairs])

    def new(self, X: Array, points: list[tuple[Array, Array]], rows: Array) -> Bundles:
        metric = []
        for sample, (values, missing) in zip(self._samples, points, strict=True):
            geometry, coordinates = sample.locate(values[rows])
            metric.append((geometry, _blanked(coordinates, missing[rows])))
        return _bundles(X[np.ix_(rows, self._real)].T, metric)

    @cached_property
    def sorted_rows(self) -> Array:
        """The training rows in the order of each real column; in their own if there is none."""
        if not self._real:
            return np.arange(self._columns.shape[1], dtype=np.int32)[None]
        return np.argsort(self._columns, axis=1, kind="stable").astype(np.int32)

    @cached_property
    def untied(self) -> Array:
        """Whether each real column is numeric and complete, with no two values equal."""
        ordered = np.take_along_axis(self._columns, self.sorted_rows[: len(self._real)], axis=1)
        return (self.n_levels == 0) & (np.diff(ordered, axis=1) > 0).all(axis=1)


def _first_complete(X: Features, columns: slice) -> Array:
    complete = ~np.isnan(X.values[:, columns]).any(axis=1)
    if X.n_levels[columns].any():
        raise ValueError(
            f"{bundle_name(columns)} holds categories. Give a categorical column the space "
            "Euclidean(1) in predictors."
        )
    if not complete.any():
        raise ValueError(
            f"{bundle_name(columns)} is missing in every row. Leave that predictor out."
        )
    return X.values[complete.argmax(), columns].copy()


def _blanked(coordinates: Array, missing: Array) -> Array:
    return np.where(missing[:, None], np.nan, coordinates) if missing.any() else coordinates


def _bundles(real: Array, metric: list[tuple[Geometry, Array]]) -> Bundles:
    def joined(arrays: list[Array]) -> tuple[Array, Array]:
        offsets = np.cumsum([0, *(array.size for array in arrays)], dtype=np.int64)
        return np.concatenate([np.zeros(0), *(array.ravel() for array in arrays)]), offsets

    functions = [(g.distance, g.mean_step, g.project, g.chordal) for g, _ in metric]
    return Bundles(
        floats(real),
        *joined([points for _, points in metric]),
        np.array(functions, dtype=np.int64).reshape(-1, 4),
        *joined([geometry.params for geometry, _ in metric]),
        any(bool(np.isnan(array).any()) for array in (real, *(points for _, points in metric))),
    )
