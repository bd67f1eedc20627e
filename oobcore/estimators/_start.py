"""The columns of X that hold each row's starting point."""

from dataclasses import dataclass
from numbers import Integral
from typing import Any

import numpy as np

from oobcore.inputs.features import Features
from oobcore.runtime.arrays import Array
from oobcore.spaces import Space


@dataclass(frozen=True, eq=False)
class StartColumns:
    space: Space
    columns: list[int]

    @classmethod
    def of(cls, model: Any) -> "StartColumns":
        """Find the columns that a model's `start` names, once the model has read X and y."""
        count = model.n_features_in_
        names = list(getattr(model, "feature_names_in_", []))
        given: Any = range(count)[model.start] if isinstance(model.start, slice) else model.start
        columns = []
        for column in given if np.iterable(given) and not isinstance(given, str) else [given]:
            if isinstance(column, str) and column in names:
                columns.append(names.index(column))
            elif isinstance(column, Integral) and -count <= int(column) < count:
                columns.append(int(column) % count)
            else:
                known = f"are {', '.join(names[:30])}" if names else f"are 0 to {count - 1}"
                raise ValueError(f"start names the column {column!r}, but those of X {known}.")
        entries = int(np.prod(model.space_.point_shape))
        if len(columns) != entries:
            raise ValueError(
                f"start names {len(columns)} columns, but a point of {model.space_!r} has "
                f"{entries} entries. Turn longitudes and latitudes into unit vectors with "
                "from_lonlat, and give every entry of a matrix."
            )
        return cls(model.space_, columns)

    def points(self, X: Features) -> Array:
        """Give the starting points, of shape (n, *point_shape)."""
        if X.n_levels[self.columns].any():
            raise ValueError("A start column holds categories. It must hold numbers.")
        return self.space.from_columns(X.values[:, self.columns], "the start columns")

    def other_columns(self, count: int) -> Array:
        return np.setdiff1d(np.arange(count), self.columns)

    def others(self, X: Features) -> Features:
        """The other columns. With none, every tree is one leaf that holds the mean displacement."""
        columns = self.other_columns(X.values.shape[1])
        return (
            X.columns(columns)
            if len(columns)
            else Features(np.zeros((len(X), 1)), np.zeros(1, int))
        )

    def displacements(self, X: Features, y: Array) -> Array:
        """Compute log(start, y), of shape (n, d)."""
        starts = self.points(X)
        try:
            return self.space.log(starts, y)
        except NotImplementedError as error:
            raise ValueError(f"{error} Use a MetricForest.") from None

    def displaced(self, X: Features, displacements: Array) -> Array:
        """Compute exp(start, displacement), of shape (n, *point_shape). NaN stays NaN."""
        known = ~np.isnan(displacements[:, 0])
        points = np.full((len(X), *self.space.point_shape), np.nan)
        points[known] = self.space.exp_map(self.points(X)[known], displacements[known])
        return points
