"""The predictor matrix X in the form that trees and shapes take."""

from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.sparse import sparray, spmatrix

from oobcore.runtime.arrays import Array, floats

MAX_LEVELS = 1000  # of one categorical column


@dataclass(frozen=True)
class Features:
    """Predictors as floats, with NaN where one is missing.

    A categorical column holds codes below its entry of `n_levels`, which is 0 for other columns.
    Dates and durations are in seconds.
    """

    values: Array
    n_levels: Array

    def __len__(self) -> int:
        return len(self.values)

    def __getitem__(self, rows: Any) -> "Features":
        return Features(self.values[rows], self.n_levels)

    def beside(self, numbers: Array) -> "Features":
        """Add columns of numbers."""
        levels = np.r_[self.n_levels, np.zeros(numbers.shape[1], int)]
        return Features(np.hstack([self.values, numbers]), levels)

    def columns(self, kept: Any) -> "Features":
        return Features(self.values[:, kept], self.n_levels[kept])


# X as a user may pass it. Frames of polars and Arrow have ``__array__``, and so are array-like.
TableLike: TypeAlias = ArrayLike | pd.DataFrame | sparray | spmatrix | Features


def as_frame(X: Any) -> pd.DataFrame | None:
    """Return a pandas, polars or Arrow table as a pandas DataFrame, and anything else as None."""
    if isinstance(X, pd.DataFrame):
        return X
    if hasattr(X, "to_pandas") and len(getattr(X, "shape", ())) == 2:
        return X.to_pandas()
    return None


def as_features(X: Any) -> Features:
    """X itself, or an array of numbers as columns that hold no categories."""
    return X if isinstance(X, Features) else Features(floats(X), np.zeros(X.shape[1], int))
