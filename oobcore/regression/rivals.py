"""The simple predictions that a table's model is compared with."""

from typing import NamedTuple

import numpy as np

from oobcore.estimators.blend.members import linear_predictions
from oobcore.regions import has_tangents
from oobcore.regression.dataset import Dataset
from oobcore.resampling import Sampling
from oobcore.runtime.arrays import Array

# These label the rows of `TableAnalysis.rivals`.
MEAN = "the overall mean"
START = "the starting point"
LINEAR = "a linear model"


class RivalErrors(NamedTuple):
    """A rival's distances to the responses, out of sample."""

    training: Array
    test: Array


def rival_errors(
    data: Dataset, training: Array, test: Array, sampling: Sampling
) -> dict[str, RivalErrors]:
    """Score the Fréchet mean, any starting point, and a ridge regression if the space has `log`."""
    rows = np.r_[training, test]
    starts = None if data.start is None else data.start[rows]
    predictions = {MEAN: data.space.mean(data.y[training])[None]}
    if starts is not None:
        predictions[START] = starts
    if has_tangents(data.space):
        X = data.features(rows)
        predictions[LINEAR] = linear_predictions(data.space, X, starts, data.y[training], sampling)
    errors = {name: data.space.distance(p, data.y[rows]) for name, p in predictions.items()}
    return {name: RivalErrors(*np.split(e, [len(training)])) for name, e in errors.items()}
