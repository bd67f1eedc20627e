"""Distributions on the real line with the 2-Wasserstein distance."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.optimize import isotonic_regression

from oobcore._checks import as_numbers, check_count, refuse_rows
from oobcore._jit import Array
from oobcore.spaces._space import Space


@dataclass(frozen=True)
class Wasserstein(Space):
    """Quantile functions (n, grid_size) at the `levels` (k + 1/2) / grid_size.

    The distance is the root mean square difference of the quantiles. The mean is their average,
    or, where negative weights make that fall somewhere, the nearest rising function.
    """

    grid_size: int = 100

    def __post_init__(self) -> None:
        check_count(self.grid_size, "grid_size")

    @property
    def point_shape(self) -> tuple[int, ...]:
        return (self.grid_size,)

    @property
    def levels(self) -> Array:
        """The probabilities at which quantiles are held."""
        return (np.arange(self.grid_size) + 0.5) / self.grid_size

    def from_samples(self, samples: Iterable[Any]) -> Array:
        """The empirical quantile functions of raw samples, which may differ in size."""
        rows = []
        for index, sample in enumerate(samples):
            values = as_numbers(sample, f"sample {index}")
            if values.ndim != 1 or not values.size or not np.isfinite(values).all():
                raise ValueError(
                    f"Row {index} of samples is not a list of one or more finite numbers. "
                    "Drop its missing values, or the row."
                )
            rows.append(np.quantile(values, self.levels, method="inverted_cdf"))
        return np.reshape(rows, (len(rows), self.grid_size))

    def _validate(self, y: Array, name: str) -> Array:
        rising = np.maximum.accumulate(y, axis=1)
        slack = 1e-5 * np.ptp(y, axis=1) + 1e-12 * np.abs(y).max(axis=1, initial=0)
        refuse_rows(
            (rising - y).max(axis=1, initial=0) > slack,
            name,
            "falls somewhere, so it is not a quantile function",
            "Order the columns by level, or build rows from raw values with from_samples",
        )
        return rising

    def _nearest(self, y: Array) -> Array:
        y = y.copy()
        for row in np.flatnonzero((np.diff(y, axis=1) < 0).any(axis=1)):
            y[row] = isotonic_regression(y[row]).x
        return y

    def _encode(self, y: Array) -> Array:
        return super()._encode(y) / np.sqrt(self.grid_size)

    def _decode(self, coordinates: Array) -> Array:
        return self._nearest(coordinates * np.sqrt(self.grid_size))

    def _boundary(self, center: Array, radius: float, n_points: int) -> list[Array]:
        """The centre shifted and widened. Narrowing it could leave the space."""
        widen = center - center.mean() if np.ptp(center) > 0 else self.levels - 0.5
        if self.grid_size == 1:
            return super()._boundary(center, radius, n_points)
        angle = np.linspace(0, np.pi, n_points)[:, None]
        widen = widen / np.sqrt(np.mean(widen**2))
        return [center + radius * (np.cos(angle) + np.sin(angle) * widen)]
