"""A user's own metric, given as a distance function."""

from collections.abc import Callable
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np

from oobcore.inputs.validation import check_count
from oobcore.runtime.arrays import Array
from oobcore.spaces._space import Space
from oobcore.spaces.geometry import Geometry, compile_geometry
from oobcore.spaces.means.sample import Sample

MAX_POINTS = 3000  # 4.5 million calls of the function, and 72 MB of distances
_NO_TANGENTS = "log and exp are not defined for a CustomMetric, which has distances only."


@dataclass(frozen=True)
class CustomMetric(Space):
    """Any objects, with a distance function of your own. Centers are always medoids.

    Points come as a sequence, one a row, so a single point goes in a list of one. All distances
    between training points are tabulated, which limits a sample to 3,000 points.

    Parameters
    ----------
    function : callable
        ``function(a, b)`` returns the distance between two points.
    n_columns : int, default=1
        The columns of X that the metric takes as a predictor. `function` gets them as 1-D arrays.
    """

    function: Callable[[Any, Any], float]
    n_columns: int = 1

    def __post_init__(self) -> None:
        if not callable(self.function):
            raise ValueError(f"function is {self.function!r}. Give a function of two points.")
        check_count(self.n_columns, "n_columns")

    @property
    def point_shape(self) -> tuple[int, ...]:
        return (self.n_columns,)

    @property
    def dim(self) -> int:
        raise NotImplementedError(_NO_TANGENTS)

    def log_map(self, base: Array, y: Array) -> Array:
        raise NotImplementedError(_NO_TANGENTS)

    def check_batch(self, y: Any, name: str) -> tuple[Array, tuple[int, ...]]:
        if isinstance(y, str) or not np.iterable(y):
            return np.fromiter([y], dtype=object), ()
        points = np.fromiter(y.to_numpy() if hasattr(y, "to_numpy") else y, dtype=object)
        return points, (len(points),)

    def from_columns(self, columns: Array, name: str) -> Array:
        return self.check_points(columns.copy(), name)

    def _measure(self, a: Any, b: Any, rows: str) -> float:
        value = self.function(a, b)
        if np.size(value) == 1 and isinstance(value, np.ndarray):
            value = value.item()
        if not isinstance(value, Real) or not 0 <= float(value) < np.inf:
            raise ValueError(
                f"The distance function gave {value!r} for {rows}. It must return a finite number "
                "of zero or more; check those points for missing values."
            )
        return float(value)

    def paired_distances(self, first: Array, second: Array) -> Array:
        pairs = enumerate(zip(first, second, strict=True))
        return np.array([self._measure(a, b, f"row {i}") for i, (a, b) in pairs])

    def geometry(self) -> Geometry:
        return compile_geometry(_look_up)  # a sample adds its table of distances

    def ball_boundary(self, center: Array, radius: float, n_points: int) -> list[Array]:
        raise NotImplementedError("The boundary of a ball is not defined for a CustomMetric.")

    def sample(self, y: Array) -> Sample:
        return _TabulatedSample(self, y)


class _TabulatedSample(Sample):
    """A point's one coordinate is its row in a table of distances."""

    space: CustomMetric

    def __init__(self, space: CustomMetric, values: Array) -> None:
        n = len(values)
        if n > MAX_POINTS:
            raise ValueError(
                f"A CustomMetric takes at most {MAX_POINTS:,} points, and there are {n:,}: every "
                "pair's distance is tabulated. Use a subsample or a built-in space."
            )
        super().__init__(space, values.copy(), np.arange(n)[:, None])
        self._params = self._tabulate(values, lower_only=True)
        table = self._params[1:].reshape(n, n)
        table += table.T
        for i in range(min(n - 1, 10)):
            self._check_axioms(i, table[i + 1, i])

    def _check_axioms(self, i: int, reverse: float) -> None:
        a = self.values[i]
        b = self.values[i + 1]
        slack = 1e-6 * self._params[1:].max()
        there = self.space._measure(a, b, f"rows {i} and {i + 1}")
        if abs(there - reverse) > slack or self.space._measure(a, a, f"row {i}") > slack:
            raise ValueError(
                f"The function is no distance on rows {i} and {i + 1}: it must be symmetric, and "
                "zero from a point to itself. Turn a similarity into a distance first."
            )

    def _tabulate(self, points: Array, lower_only: bool) -> Array:
        """The sample's size, then the distances from each of `points` to the sample."""
        params = np.zeros(1 + len(points) * len(self))
        params[0] = len(self)
        for i, point in enumerate(points):
            others = self.values[:i] if lower_only else self.values
            row = [self.space._measure(point, y, f"rows {i} and {j}") for j, y in enumerate(others)]
            params[1 + i * len(self) :][: len(row)] = row
        return params

    @property
    def geometry(self) -> Geometry:
        return compile_geometry(_look_up, params=self._params)

    def locate(self, values: Array) -> tuple[Geometry, Array]:
        geometry = compile_geometry(_look_up, params=self._tabulate(values, lower_only=False))
        return geometry, np.arange(float(len(values)))[:, None]


def _look_up(params: Array, a: Array, b: Array, work: Array) -> float:
    return params[1 + int(a[0]) * int(params[0]) + int(b[0])]
