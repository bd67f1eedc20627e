"""From the columns of X to the blocks that kernels split on."""

from typing import Any

import numpy as np

from oobcore._jit import Array, floats
from oobcore.forest._structures import Blocks
from oobcore.spaces import Euclidean
from oobcore.spaces._geometry import Geometry
from oobcore.spaces._product import block_name, column_blocks


class Predictors:
    """The training predictors, and the means of placing new rows among them."""

    def __init__(self, spaces: Any, X: Array) -> None:
        self.layout = column_blocks(spaces, X.shape[1])
        self._real = [columns.start for space, columns in self.layout if space == Euclidean(1)]
        self._metric = [(space, columns) for space, columns in self.layout if space != Euclidean(1)]
        self._samples = [
            space._sample(points)
            for (space, _), points in zip(self._metric, self.points(X), strict=True)
        ]
        self._columns = floats(X[:, self._real].T)
        self.centre_width = max((sample.points.shape[1] for sample in self._samples), default=0)

    def points(self, X: Array) -> list[Array]:
        """Each metric block of X, as checked points."""
        return [
            space._from_columns(X[:, columns], block_name(columns))
            for space, columns in self._metric
        ]

    def training(self, rows: Array | slice = slice(None)) -> Blocks:
        metric = [(sample.geometry, sample.points[rows]) for sample in self._samples]
        return _blocks(self._columns[:, rows], metric)

    def new(self, X: Array, points: list[Array], rows: Array) -> Blocks:
        metric = [
            sample.locate(part[rows]) for sample, part in zip(self._samples, points, strict=True)
        ]
        return _blocks(X[np.ix_(rows, self._real)].T, metric)

    def sorted_rows(self) -> Array:
        """The training rows in the order of each real column; in their own if there is none."""
        if not self._real:
            return np.arange(self._columns.shape[1], dtype=np.int32)[None]
        return np.argsort(self._columns, axis=1, kind="stable").astype(np.int32)


def _blocks(real: Array, metric: list[tuple[Geometry, Array]]) -> Blocks:
    def joined(arrays: list[Array]) -> tuple[Array, Array]:
        offsets = np.cumsum([0, *(array.size for array in arrays)], dtype=np.int64)
        return np.concatenate([np.zeros(0), *(array.ravel() for array in arrays)]), offsets

    functions = [(g.distance, g.pull, g.project, g.chordal) for g, _ in metric]
    return Blocks(
        floats(real),
        *joined([points for _, points in metric]),
        np.array(functions, dtype=np.int64).reshape(-1, 4),
        *joined([geometry.params for geometry, _ in metric]),
    )
