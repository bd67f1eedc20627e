"""The errors of held-out predictions."""

import numpy as np
import pandas as pd

from oobcore.runtime.arrays import Array
from oobcore.spaces import Space


def held_out_errors(space: Space, predictions: Array, y: Array) -> Array:
    """Compute d(prediction, y). A row that no resample left out has NaN for both."""
    known = ~pd.isna(predictions.reshape(len(predictions), -1)[:, 0])
    errors = np.full(len(predictions), np.nan)
    if known.any():
        errors[known] = space.paired_distances(predictions[known], y[known])
    return errors
