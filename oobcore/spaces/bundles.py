"""Checking the spaces that an estimator is given, and assigning them to columns."""

from typing import Any

import numpy as np

from oobcore.spaces._euclidean import Euclidean
from oobcore.spaces._space import Space


def check_space(space: Any, name: str = "space") -> Space:
    if not isinstance(space, Space):
        raise ValueError(
            f"{name} is {space!r}. Use a space from oobcore.spaces, such as Sphere(2)."
        )
    return space


def column_bundles(predictors: Any, n_columns: int) -> list[tuple[Space, slice]]:
    """Each predictor's space and columns. Without `predictors`, each column is a real line."""
    if predictors is None:
        predictors = [Euclidean(1)] * n_columns
    elif not isinstance(predictors, list | tuple):
        predictors = [predictors]
    bundles = []
    start = 0
    for k, space in enumerate(predictors):
        width = int(np.prod(check_space(space, f"predictors[{k}]").point_shape))
        bundles.append((space, slice(start, start + width)))
        start += width
    if start != n_columns:
        raise ValueError(
            f"The predictors' spaces take {start} columns, but X has {n_columns}. List one space "
            "for each bundle of columns, in order; a real column is Euclidean(1)."
        )
    return bundles


def bundle_name(columns: slice) -> str:
    return f"X[:, {columns.start}:{columns.stop}]"
