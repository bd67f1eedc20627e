"""Spaces and samples. A space is built, and so checked, by its constructor."""

from typing import Any

import numpy as np

from oobcore import spaces
from oobcore.spaces.means.sample import Sample
from oobcore.storage.schemas._schema import Schema, are_points, named, require


def _sample(space: Any, values: Any) -> Sample:
    require(are_points(values, space) and len(values) and np.isfinite(values).all(), "a sample")
    return space.sample(values)


SCHEMAS = [
    Schema("correlation", spaces.Correlation, named("q")),
    Schema("curves", spaces.Curves, named("grid")),
    Schema("euclidean", spaces.Euclidean, named("q")),
    Schema("hyperboloid", spaces.Hyperboloid, named("q")),
    Schema("networks", spaces.Networks, named("q")),
    Schema("product", spaces.Product, named("spaces weights")),
    Schema("rotations", spaces.Rotations, named()),
    Schema("spd", spaces.SPD, named("q metric")),
    Schema("simplex", spaces.Simplex, named("k")),
    Schema("sphere", spaces.Sphere, named("q")),
    Schema("spheroid", spaces.Spheroid, named("a c")),
    Schema("torus", spaces.Torus, named("k")),
    Schema("wasserstein", spaces.Wasserstein, named("grid_size")),
    Schema("sample", Sample, named("space values"), construct=_sample),
]
