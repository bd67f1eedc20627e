"""A sample of points made ready for kernels, and its weighted centres."""

import warnings
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy.sparse import csr_array

from oobcore._jit import Array, floats
from oobcore.spaces._geometry import Geometry, scratch
from oobcore.spaces._means import sparse_means
from oobcore.spaces._medoids import Candidates, index_chords, sparse_medoids

if TYPE_CHECKING:
    from oobcore.spaces._space import Space


class MeanConvergenceWarning(UserWarning):
    """An iterative Fréchet mean stopped before it had converged."""


def warn_unconverged(failures: int) -> None:
    if failures:
        warnings.warn(
            f"{failures} Fréchet mean(s) did not converge; the best point found is used. The "
            "points may be spread too widely, or weighted too negatively, to have one mean. "
            "Medoids always exist.",
            MeanConvergenceWarning,
            stacklevel=4,
        )


def _parts(weights: csr_array) -> tuple[Array, Array, Array]:
    return (
        weights.indptr.astype(np.int64, copy=False),
        weights.indices.astype(np.int32, copy=False),
        floats(weights.data),
    )


class Sample:
    """Checked points `values` of `space`, with their coordinates `points`.

    Weights are CSR matrices with one column a point and rows that sum to 1, or are empty.
    """

    def __init__(self, space: "Space", values: Array, points: Array) -> None:
        self.space, self.values, self.points = space, values, floats(points)

    def __len__(self) -> int:
        return len(self.points)

    def __setstate__(self, state: dict[str, Any]) -> None:
        # joblib may hand the arrays back read-only, which is another type to a kernel.
        self.__dict__.update(state, points=floats(state["points"]))
        self.__dict__.pop("candidates", None)

    @property
    def geometry(self) -> Geometry:
        return self.space._geometry()

    @cached_property
    def candidates(self) -> Candidates:
        return index_chords(self.space._chords(self.points))

    def locate(self, values: Array) -> tuple[Geometry, Array]:
        """A geometry, and coordinates in it, for measuring from new points to this sample's."""
        return self.geometry, floats(self.space._encode(values))

    def mean_coordinates(self, weights: csr_array) -> Array:
        """The coordinates of one Fréchet mean per row of `weights`; NaN for an empty row."""
        out = np.empty((weights.shape[0], self.points.shape[1]))
        work = scratch(out.shape[1])
        warn_unconverged(sparse_means(self.geometry, self.points, *_parts(weights), work, out))
        return out

    def medoid_rows(
        self, weights: csr_array, own: Array | None = None, allowed: Array | None = None
    ) -> Array:
        """The row of one medoid per row of `weights`; -1 for an empty row.

        Medoid i is sought among the rows marked in `allowed` (default: all) other than ``own[i]``.
        """
        out = np.empty(weights.shape[0], np.int64)
        sparse_medoids(
            self.geometry,
            self.points,
            self.candidates,
            np.ones(len(self), np.uint8) if allowed is None else allowed.astype(np.uint8),
            np.full(len(out), -1) if own is None else own.astype(np.int64),
            *_parts(weights),
            scratch(self.points.shape[1]),
            out,
        )
        return out

    def take(self, rows: Array) -> Array:
        """The points at `rows`, with NaN for -1."""
        points = self.values[rows]
        points[rows < 0] = np.nan
        return points

    def decode(self, coordinates: Array) -> Array:
        """Coordinates as the space's points, leaving NaN rows as they are."""
        known = ~np.isnan(coordinates[:, 0])
        points = np.full((len(coordinates), *self.values.shape[1:]), np.nan)
        points[known] = self.space._decode(coordinates[known]).reshape(-1, *points.shape[1:])
        return points

    def centres(
        self,
        weights: csr_array,
        medoids: bool,
        own: Array | None = None,
        allowed: Array | None = None,
    ) -> Array:
        """Means or medoids, as the space's points."""
        if medoids:
            return self.take(self.medoid_rows(weights, own, allowed))
        return self.decode(self.mean_coordinates(weights))
