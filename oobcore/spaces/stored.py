"""Spaces and samples in a saved model. A space is built, and so checked, by its constructor."""

import math
from typing import Any

import numpy as np

from oobcore import spaces
from oobcore.forms import Form, require
from oobcore.spaces.sample import Sample


def are_points(values: Any, space: Any) -> bool:
    """Whether these are rows of the space's shape. Real numbers may lack the last axis."""
    return (
        isinstance(space, spaces.Space)
        and type(values) is np.ndarray
        and values.dtype == float
        and values.ndim > 0
        and (values.shape[1:] or (1,)) == space.point_shape
        and math.prod(space.point_shape) > 0
    )


def _sample(space: Any, values: Any) -> Sample:
    require(are_points(values, space) and len(values) and np.isfinite(values).all(), "a sample")
    return space.sample(values)


FORMS = [
    Form(spaces.Correlation, "q"),
    Form(spaces.Curves, "grid"),
    Form(spaces.Euclidean, "q"),
    Form(spaces.Hyperboloid, "q"),
    Form(spaces.Networks, "q"),
    Form(spaces.Product, "spaces weights"),
    Form(spaces.Rotations, ""),
    Form(spaces.SPD, "q metric"),
    Form(spaces.Simplex, "k"),
    Form(spaces.Sphere, "q"),
    Form(spaces.Spheroid, "a c"),
    Form(spaces.Torus, "k"),
    Form(spaces.Wasserstein, "grid_size"),
    Form(Sample, "space values", make=_sample),
]
