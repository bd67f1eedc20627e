"""What estimators call on a space: checking points once, and using them unchecked."""

from typing import Any

import numpy as np

from oobcore.inputs.units import in_unit, unit_of
from oobcore.inputs.validation import as_numbers, check_finite
from oobcore.runtime.arrays import Array, floats, require_shape
from oobcore.spaces._hooks import Hooks
from oobcore.spaces.geometry import row_distances, scratch
from oobcore.spaces.means.sample import Sample


class CheckedPoints(Hooks):
    """The part of `Space` that stands between its hooks and the estimators."""

    def paired_distances(self, first: Array, second: Array) -> Array:
        """Compute `distance` without checking the points.

        Parameters
        ----------
        first, second : ndarray of shape (n, *point_shape)
            Checked points. Either may hold a single one.

        Returns
        -------
        ndarray of shape (n,)
            The distances.
        """
        for rows in (first, second):
            require_shape(rows, len(rows), *(self.point_shape if rows.ndim > 1 else ()))
        a, b = self.to_coordinates(first), self.to_coordinates(second)
        a, b = (floats(np.broadcast_to(x, np.broadcast_shapes(a.shape, b.shape))) for x in (a, b))
        out = np.empty(len(a))
        row_distances(self.geometry(), a, b, scratch(a.shape[1]), out)
        return out

    def check_batch(self, y: Any, name: str) -> tuple[Array, tuple[int, ...]]:
        """Check points that may have any leading shape.

        Parameters
        ----------
        y : array-like of shape (..., *point_shape)
            Points.
        name : str
            What to call `y` in an error.

        Returns
        -------
        rows : ndarray of shape (n, *point_shape)
            The checked points.
        lead : tuple of int
            The leading shape that they came in.
        """
        array = as_numbers(in_unit(y, self.unit or unit_of(y), name), name)
        shape = self.point_shape
        if shape == (1,) and (array.ndim < 2 or array.shape[-1] != 1):
            array = array[..., None]
        if array.shape[-len(shape) :] != shape:
            raise ValueError(
                f"{name} has shape {array.shape}, but {self!r} needs (n, "
                f"{', '.join(map(str, shape))}). Reshape it, or choose the space that fits it."
            )
        rows = array.reshape(-1, *shape)
        check_finite(rows, name)
        return self.validate(rows, name), array.shape[: -len(shape)]

    def check_points(self, y: Any, name: str = "y") -> Array:
        """Check one or more points, one a row.

        Parameters
        ----------
        y : array-like of shape (n, *point_shape)
            Points. Numbers on a line may also have shape (n,), and keep it.
        name : str, default="y"
            What to call `y` in an error.

        Returns
        -------
        ndarray of shape (n, *point_shape)
            The checked points.
        """
        rows, lead = self.check_batch(y, name)
        if len(lead) != 1 or not len(rows):
            raise ValueError(
                f"{name} has shape {np.shape(y)}. Give one or more points of {self!r}, one a row."
            )
        return rows[:, 0] if rows.shape[1:] == (1,) and np.asarray(y).ndim == 1 else rows

    def from_columns(self, columns: Array, name: str) -> Array:
        """Check points that are stored with one column for each entry.

        Parameters
        ----------
        columns : ndarray of shape (n, entries)
            The entries, a matrix row by row.
        name : str
            What to call `columns` in an error.

        Returns
        -------
        ndarray of shape (n, *point_shape)
            The checked points.
        """
        return self.check_points(columns.reshape(len(columns), *self.point_shape), name)

    def sample(self, y: Array) -> Sample:
        """Prepare points for repeated weighted means and medoids.

        Parameters
        ----------
        y : ndarray of shape (n, *point_shape)
            Checked points.

        Returns
        -------
        Sample
            The points with their coordinates. Its class is internal.
        """
        return Sample(self, y.copy(), np.array(self.to_coordinates(y)))
