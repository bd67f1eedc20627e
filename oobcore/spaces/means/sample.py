"""A sample of points prepared for kernels, and its weighted means and medoids."""

from functools import cached_property
from typing import Any, NamedTuple, Protocol

import numpy as np
from scipy.sparse import csr_array

from oobcore.runtime.arrays import Array, floats, require_shape
from oobcore.runtime.notes import Note, report
from oobcore.spaces.geometry import Geometry, row_distances, scratch
from oobcore.spaces.means._mixtures import mixture_means_by_expansion
from oobcore.spaces.means.iterative import sparse_means
from oobcore.spaces.means.medoids import Candidates, index_embedding, sparse_medoids


class SampleSpace(Protocol):
    """The part of a space that a sample needs."""

    @property
    def embeds_locally(self) -> bool: ...

    def geometry(self) -> Geometry: ...

    def embed(self, coordinates: Array) -> Array: ...

    def embed_near(self, base: Array, y: Array) -> Array: ...

    def to_coordinates(self, y: Array) -> Array: ...

    def from_coordinates(self, coordinates: Array) -> Array: ...


class Eligible(NamedTuple):
    """The candidate medoids: points whose label is neither 0 nor the query's `excluded` label."""

    labels: Array | None = None  # one for each point
    excluded: Array | None = None  # one for each query

    def part(self, queries: Array | slice) -> "Eligible":
        return self if self.excluded is None else Eligible(self.labels, self.excluded[queries])


def _note_unconverged(failures: int) -> None:
    if failures:
        text = (
            f"{failures} of the Fréchet means did not converge; the best point found is used. The "
            "points may be spread too widely, or weighted too negatively, to have one mean. "
            "Medoids always exist."
        )
        report(Note("mean convergence", text))


def csr_parts(weights: csr_array) -> tuple[Array, Array, Array]:
    return (
        weights.indptr.astype(np.int64, copy=False),
        weights.indices.astype(np.int32, copy=False),
        floats(weights.data),
    )


class Sample:
    """Checked points `values` of `space`, with their coordinates `points`.

    Weights are CSR matrices with one column a point and rows that sum to 1, or are empty.
    """

    least_mixtures = 200  # from this many on, `mixture_means` is quicker than separate means

    def __init__(self, space: SampleSpace, values: Array, points: Array) -> None:
        self.space = space
        self.values = values
        self.points = floats(points)

    def __len__(self) -> int:
        return len(self.points)

    def __setstate__(self, state: dict[str, Any]) -> None:
        # joblib may hand the arrays back read-only, which is another type to a kernel.
        self.__dict__.update(state, points=floats(state["points"]))
        self.__dict__.pop("candidates", None)

    @property
    def geometry(self) -> Geometry:
        return self.space.geometry()

    @cached_property
    def candidates(self) -> Candidates:
        return index_embedding(self.space.embed(self.points))

    def features(self, rows: Array) -> Array:
        """Return Euclidean vectors for these rows, which depend on no other row."""
        embedding = self.candidates.embedding[rows]
        if embedding.any() or self.geometry.distance == 0:
            return embedding
        # With no embedding, use the distances to a few of the points.
        points = self.points[rows]
        landmarks = self.points[rows[:: -(-len(rows) // 8)]]
        out = np.empty((len(landmarks), len(rows)))
        work = scratch(points.shape[1])
        for landmark, distances in zip(landmarks, out, strict=True):
            row_distances(self.geometry, points, np.tile(landmark, (len(rows), 1)), work, distances)
        return out.T

    def embedding_near(self, row: int) -> Array:
        """Return Euclidean vectors for all rows, most accurate near this one."""
        base = np.repeat(self.values[[row]], len(self), axis=0)
        return floats(self.space.embed_near(base, self.values))

    def with_points(self, points: Array) -> "Sample":
        """Return a sample of the same space that has these coordinates, for taking means."""
        return type(self)(self.space, self.values, points)

    def locate(self, values: Array) -> tuple[Geometry, Array]:
        """A geometry, and coordinates in it, for measuring from new points to this sample's."""
        return self.geometry, floats(self.space.to_coordinates(values))

    def mean_coordinates(self, weights: csr_array) -> Array:
        """The coordinates of one Fréchet mean per row of `weights`; NaN for an empty row."""
        out = np.empty((weights.shape[0], self.points.shape[1]))
        require_shape(weights, len(out), len(self))
        work = scratch(out.shape[1])
        _note_unconverged(sparse_means(self.geometry, self.points, *csr_parts(weights), work, out))
        return out

    def mixture_means(self, rows: Array, parts: Array, mixtures: Array) -> Array:
        """One mean for each row of ``mixtures @ parts``, or NaN where none was found.

        `parts` holds dense weights on the points at `rows`.
        """
        subsample = self.with_points(self.points[rows])
        decode = self.space.from_coordinates

        def exact(weights: Array) -> Array:
            return decode(subsample.mean_coordinates(csr_array(weights)))

        if self.geometry.distance == 0:
            return mixtures @ (parts @ subsample.points)
        try:
            means = mixture_means_by_expansion(
                self.space, decode(subsample.points), parts, mixtures, exact
            )
        except NotImplementedError:  # the space has no log
            means = None
        if means is None:
            return np.full((len(mixtures), self.points.shape[1]), np.nan)
        return self.space.to_coordinates(means)

    def medoid_rows(self, weights: csr_array, eligible: Eligible | None = None) -> Array:
        """The row of one medoid per row of `weights`; -1 for an empty row."""
        out = np.empty(weights.shape[0], np.int64)
        eligible = eligible or Eligible()
        labels = np.ones(len(self)) if eligible.labels is None else eligible.labels
        excluded = np.zeros(len(out)) if eligible.excluded is None else eligible.excluded
        require_shape(weights, len(out), len(self))
        sparse_medoids(
            self.geometry,
            self.points,
            self.candidates,
            require_shape(labels, len(self)).astype(np.int32),
            require_shape(excluded, len(out)).astype(np.int32),
            *csr_parts(weights),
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
        points[known] = self.space.from_coordinates(coordinates[known]).reshape(
            -1, *points.shape[1:]
        )
        return points

    def centers(self, weights: csr_array, medoids: bool, eligible: Eligible | None = None) -> Array:
        """Means or medoids, as the space's points."""
        if medoids:
            return self.take(self.medoid_rows(weights, eligible))
        return self.decode(self.mean_coordinates(weights))
