"""A forest on the errors, whose weights say which training rows err as a given row will."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from oobcore.base import Features
from oobcore.jit import Array
from oobcore.regions._errors import Errors
from oobcore.spaces import Euclidean, Space
from oobcore.spaces.bundles import column_bundles
from oobcore.trees import Ensemble, Predictors, draw_seeds, grow_on_vectors

_TREES = 80
_LEAF = 7
_ROW_SHARE = 0.3  # so that most trees leave a training row out, as all do a new row
_FEATURE_SHARE = 0.5
_MOST_COLUMNS = 6
_STEP = 1.5
_CELLS = 2_000_000


class Weights(NamedTuple):
    """The weights of some rows on the training rows. Each row of `local` sums to 1, or to 0."""

    rows: slice
    local: Array
    overall: Array  # the same for every x, but 0 on a training row's own cluster


def _coordinates(space: Space, points: Array) -> Array:
    embedded = space.embed(space.to_coordinates(points.reshape(-1, *space.point_shape)))
    return embedded[:, :: -(-embedded.shape[1] // _MOST_COLUMNS)]


def _targets(vectors: Array, whitened: Array) -> Array:
    """Ranks, so that neither units nor outliers matter: of place, of size and of tilt."""
    step = -(-vectors.shape[1] // _MOST_COLUMNS)
    some, turned = vectors[:, ::step], whitened[:, ::step]
    count = some.shape[1]
    parts = {
        "place": (some, 1 / count**0.5),
        "size": (np.abs(some), 1 / count**0.5),
        "length": (np.linalg.norm(whitened, axis=1), 1),
        "tilt": (turned[:, 1:] * turned[:, :-1], 1 / count**0.5),
    }
    if count == 1:
        del parts["size"], parts["tilt"]
    ranks = [w * pd.DataFrame(values).rank(pct=True).to_numpy() for values, w in parts.values()]
    return np.hstack(ranks)


@dataclass(frozen=True, eq=False)
class Neighbours:
    """A training row takes weights only from the trees that left its cluster out."""

    space: Space
    forest: Ensemble
    # The size of an error often follows the prediction, so trees may split on that. They see it
    # rounded to these steps of about one error. Among similar rows, a higher out-of-bag prediction
    # means a lower response, and finer steps would give that away.
    steps: Array

    @classmethod
    def fit(cls, errors: Errors, whitened: Array, threads: int) -> "Neighbours":
        centers = _coordinates(errors.space, errors.centers)
        steps = _STEP * np.abs(_coordinates(errors.space, errors.y) - centers).mean(axis=0)
        steps = np.maximum(steps, 1e-9 * np.abs(centers).max(axis=0)) + 1e-300
        X = errors.X.beside(np.round(centers / steps))
        spaces = [space for space, _ in column_bundles(errors.predictors, errors.X.values.shape[1])]
        spaces += [Euclidean(1)] * (X.values.shape[1] - errors.X.values.shape[1])
        forest = grow_on_vectors(
            Predictors(spaces, X),
            _targets(errors.vectors, whitened),
            errors.sampling,
            draw_seeds(0, _TREES),
            threads,
            leaf=max(_LEAF, int(_LEAF * (len(X) / 1000) ** 0.5)),
            features=int(np.ceil(_FEATURE_SHARE * len(spaces))),
            row_share=_ROW_SHARE,
        )
        return cls(errors.space, forest, steps)

    def weights(self, X: Features | None, centers: Array) -> Iterator[Weights]:
        """Yield the weights of successive rows. With X of None, of the training rows."""
        forest, sampling = self.forest, self.forest.sampling
        if X is None:
            queries = forest.out_of_bag()
        else:
            rounded = np.round(_coordinates(self.space, centers) / self.steps)
            queries = forest.new_rows(X.beside(rounded).values)
        masses = np.ones(len(sampling)) if sampling.weights is None else sampling.weights
        step = max(1, _CELLS // len(masses))
        for first in range(0, len(centers), step):
            rows = np.arange(first, min(first + step, len(centers)))
            overall = masses[None]
            if X is None:
                overall = overall * (sampling.codes[rows, None] != sampling.codes)
            overall = overall / overall.sum(axis=1, keepdims=True)
            yield Weights(slice(first, first + step), forest.dense_weights(queries, rows), overall)
