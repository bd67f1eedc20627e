"""What a centre model hands to the shapes: its out-of-bag predictions, beside the responses."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from oobcore.base import Features
from oobcore.jit import Array
from oobcore.resampling import Sampling
from oobcore.spaces import CustomMetric, Product, Space

MOST_DIMENSIONS = 50


def has_tangents(space: Space) -> bool:
    """Whether the space has `log` and `exp`."""
    if isinstance(space, Product):
        return all(map(has_tangents, space.spaces))
    return not isinstance(space, CustomMetric) and (
        type(space).log_map is not Space.log_map or space.is_flat
    )


@dataclass(frozen=True, eq=False)
class Errors:
    """Rows whose `centers` were predicted without their own cluster.

    `predictors` lists the spaces of the columns of X, as in `MetricForest`. With `labels`, each
    label has a threshold of its own.
    """

    space: Space
    X: Features
    centers: Array
    y: Array
    sampling: Sampling
    predictors: Sequence[Space] | None = None
    labels: Any = None

    def __len__(self) -> int:
        return len(self.y)

    def __getitem__(self, rows: Array) -> "Errors":
        return replace(
            self,
            X=self.X[rows],
            centers=self.centers[rows],
            y=self.y[rows],
            sampling=self.sampling.take(rows),
            labels=None if self.labels is None else self.labels[rows],
        )

    def some_rows(self, count: int) -> Array:
        """A fixed random choice of `count` rows, or all if there are no more."""
        return np.sort(np.random.default_rng(0).permutation(len(self))[:count])

    @cached_property
    def vectors(self) -> Array:
        """The errors as tangent vectors, (n, dim)."""
        shape = -1, *self.space.point_shape
        return self.space.log_map(self.centers.reshape(shape), self.y.reshape(shape))

    def obstacle(self) -> str:
        """Why the errors cannot shape a region in the tangent space, if they cannot."""
        if not has_tangents(self.space):
            return f"{type(self.space).__name__} has distances but no tangent vectors"
        dim, needed = self.space.dim, 10 + 3 * self.space.dim
        if dim > MOST_DIMENSIONS:
            return f"{self.space!r} has {dim} dimensions, and the limit is {MOST_DIMENSIONS}"
        if len(self) < needed:
            return f"it needs {needed} rows in {self.space!r}, and there are {len(self)}"
        if self.sampling.n_clusters < 4:
            return f"it needs 4 clusters, and there are {self.sampling.n_clusters}"
        return ""
