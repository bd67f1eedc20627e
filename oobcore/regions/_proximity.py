"""Proximity weights of a forest that is fitted to the held-out residuals.

The weight of training row j at x is w_j(x) = mean over trees of 1{j in leaf(x)} / |leaf(x)|, as
in a quantile regression forest (Meinshausen, 2006). So sum_j w_j(x) g(v_j) estimates E[g(v) | x].
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from oobcore.inputs.features import Features
from oobcore.regions._residuals import Residuals
from oobcore.runtime.arrays import Array
from oobcore.spaces import Euclidean, Space
from oobcore.spaces.bundles import column_bundles
from oobcore.trees import Ensemble, Predictors, draw_seeds, grow_on_vectors

_N_TREES = 80
_MIN_LEAF = 7  # at 1,000 rows; above that it grows as sqrt(n)
_ROW_SHARE = 0.3  # so that most trees leave a training row out, as all do a new row
_FEATURE_SHARE = 0.5
_MAX_COLUMNS = 6  # of a residual or a center that the trees see
_BIN_WIDTH = 1.5  # in mean absolute residuals
_BATCH_CELLS = 2_000_000


class ProximityWeights(NamedTuple):
    """The weights of a batch of m rows on the n training rows."""

    rows: slice
    local: Array  # (m, n): w_j(x). A row sums to 1, or to 0 if no tree left it out.
    pooled: Array  # (m or 1, n): the sample weights, but 0 on a training row's own cluster


@dataclass(frozen=True, eq=False)
class ProximityForest:
    """A forest of the residuals on x and on the binned center.

    The size of a residual often follows the prediction, so the trees may split on the center. They
    see it only in bins about one residual wide: among similar rows, a higher out-of-bag prediction
    means a lower response, and finer bins would leak that.
    """

    space: Space
    forest: Ensemble
    bin_widths: Array

    @classmethod
    def fit(cls, residuals: Residuals, whitened: Array, threads: int) -> "ProximityForest":
        """Grow the trees. `whitened` (n, d) holds the residuals over their pooled scatter."""
        centers = _embedded(residuals.space, residuals.centers)
        responses = _embedded(residuals.space, residuals.y)
        bin_widths = _BIN_WIDTH * np.abs(responses - centers).mean(axis=0)
        bin_widths = np.maximum(bin_widths, 1e-9 * np.abs(centers).max(axis=0)) + 1e-300

        X = residuals.X.beside(np.round(centers / bin_widths))
        bundles = column_bundles(residuals.predictors, residuals.X.values.shape[1])
        spaces = [space for space, _ in bundles] + [Euclidean(1)] * centers.shape[1]
        forest = grow_on_vectors(
            Predictors(spaces, X),
            _rank_targets(residuals.vectors, whitened),
            residuals.sampling,
            draw_seeds(0, _N_TREES),
            threads,
            min_leaf=max(_MIN_LEAF, int(_MIN_LEAF * (len(X) / 1000) ** 0.5)),
            max_features=int(np.ceil(_FEATURE_SHARE * len(spaces))),
            row_share=_ROW_SHARE,
        )
        return cls(residuals.space, forest, bin_widths)

    def weights(self, X: Features | None, centers: Array) -> Iterator[ProximityWeights]:
        """Yield the weights of successive batches of rows.

        With X of None they are the training rows', each from the trees that left its cluster out.
        """
        if X is None:
            queries = self.forest.out_of_bag()
        else:
            bins = np.round(_embedded(self.space, centers) / self.bin_widths)
            queries = self.forest.new_rows(X.beside(bins).values)
        sampling = self.forest.sampling
        size = max(1, _BATCH_CELLS // len(sampling))
        for first in range(0, len(centers), size):
            rows = np.arange(first, min(first + size, len(centers)))
            pooled = sampling.row_weights[None]
            if X is None:
                pooled = pooled * (sampling.codes[rows, None] != sampling.codes)
            pooled = pooled / pooled.sum(axis=1, keepdims=True)
            local = self.forest.dense_weights(queries, rows)
            yield ProximityWeights(slice(first, first + size), local, pooled)


def _thinned(columns: Array) -> Array:
    """Keep at most `_MAX_COLUMNS` evenly spaced columns."""
    return columns[:, :: -(-columns.shape[1] // _MAX_COLUMNS)]


def _embedded(space: Space, points: Array) -> Array:
    """A few coordinates of the points' Euclidean embedding."""
    return _thinned(space.embed(space.to_coordinates(points.reshape(-1, *space.point_shape))))


def _rank_targets(vectors: Array, whitened: Array) -> Array:
    """Give the ranks of v_j, |v_j|, |z| and z_j z_(j+1), for residuals v and whitened ones z.

    So the trees split on location, scale and correlation, and neither units nor outliers matter.
    Each of the four blocks has about the same total variance.
    """
    v = _thinned(vectors)
    z = _thinned(whitened)
    weight = 1 / v.shape[1] ** 0.5
    blocks = {
        "location": (v, weight),
        "scale": (np.abs(v), weight),
        "norm": (np.linalg.norm(whitened, axis=1), 1),
        "correlation": (z[:, 1:] * z[:, :-1], weight),
    }
    if v.shape[1] == 1:
        del blocks["scale"], blocks["correlation"]
    ranks = [w * pd.DataFrame(values).rank(pct=True).to_numpy() for values, w in blocks.values()]
    return np.hstack(ranks)
