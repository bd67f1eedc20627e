"""What a center model hands to a region model: its held-out rows, and its new predictions."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.sparse import csr_array

from oobcore.inputs.features import Features, as_features
from oobcore.inputs.validation import check_labels, refuse_rows
from oobcore.regions._residuals import Residuals
from oobcore.resampling import Sampling
from oobcore.runtime.arrays import Array
from oobcore.spaces import Space

# The predictors that a shape may follow. A large sparse matrix is made dense only if a shape needs
# it, and None stands for an X that only a wrapped estimator can read.
ShapeInputs: TypeAlias = Features | csr_array | None


def dense_features(X: ShapeInputs) -> Features:
    """Give the predictors as the forests of the shapes take them."""
    if X is None:
        raise ValueError(
            "X cannot be read as a table of numbers, dates and labels, so no region can follow "
            "it. Use shape='ball'."
        )
    return X if isinstance(X, Features) else as_features(X.toarray())


class PredictedRows(NamedTuple):
    """New rows: their predictors, and the centers of their regions."""

    X: ShapeInputs
    centers: Array


@dataclass(frozen=True, eq=False, kw_only=True)
class HeldOutRows:
    """m rows that were predicted without their own cluster: out of bag, or in a calibration set.

    Attributes
    ----------
    centers, y : ndarray of shape (m, *point_shape)
    errors : ndarray of shape (m,)
        d(center, y), and NaN for a row that has no held-out prediction.
    positions : ndarray of shape (m,) or None
        Where they stand among the `n_training` rows of ``fit``, if that is known.
    predictors : sequence of Space or None
        The spaces of the columns of X, as in `MetricForest`.
    input_names, response_names
        What notes call the columns of X, and what tables call those of y.
    """

    space: Space
    X: ShapeInputs
    centers: Array
    y: Array
    errors: Array
    sampling: Sampling
    positions: Array | None
    n_training: int
    predictors: Sequence[Space] | None
    input_names: list[str]
    response_names: tuple[Hashable, ...] | None

    @property
    def usable(self) -> Array:
        """Mark the rows that have an error and a positive weight."""
        return ~np.isnan(self.errors) & self.sampling.present

    def residuals(self) -> Residuals:
        """Give the `usable` rows as the shapes take them."""
        X = dense_features(self.X)
        rows = Residuals(self.space, X, self.centers, self.y, self.sampling, self.predictors)
        return rows[self.usable]


class Groups(NamedTuple):
    """The labels for Mondrian calibration: those of the held-out rows, and those of new rows."""

    held_out: Array
    new: Array

    @classmethod
    def read(
        cls, train_groups: ArrayLike | None, groups: ArrayLike | None, held: HeldOutRows, n_new: int
    ) -> Self | None:
        """Check the arguments ``train_groups`` and ``groups``. None means that neither is given."""
        if train_groups is None and groups is None:
            return None
        if train_groups is None or groups is None:
            raise ValueError(
                "Give both train_groups, a label for each training row, and groups, one for each "
                "row of X."
            )
        if held.positions is None:
            raise ValueError(
                "This model was saved without the places of its calibration rows, which "
                "train_groups needs. Fit it again."
            )
        training = check_labels(train_groups, "train_groups", held.n_training)
        new = check_labels(groups, "groups", n_new)
        is_unknown = pd.Index(pd.unique(training)).get_indexer(new) < 0
        refuse_rows(
            is_unknown, "groups", "has a label that no training row has", "Use a known label"
        )
        return cls(training[held.positions], new)
