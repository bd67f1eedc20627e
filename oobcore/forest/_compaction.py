"""Shrinking a fitted forest that will only predict."""

from typing import TypeVar

from oobcore.forest._estimator import MetricForest

Forest = TypeVar("Forest", bound=MetricForest)


def for_prediction_only(forest: Forest) -> Forest:
    """Drop the trees' samples and the training predictors, which are most of a forest's size.

    `predict` and the out-of-bag attributes keep working. The response must be a few real numbers,
    because other forests predict from the training rows' weights.
    """
    forest._forget_training_rows()
    return forest
