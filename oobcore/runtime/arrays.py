"""The array type, and the checks that an array passes before a compiled kernel sees it."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]


def floats(values: Any) -> Array:
    """Return writable, C-ordered float64: the one array type that kernels are compiled for."""
    return np.require(values, np.float64, ["C", "W", "E"])


def require_shape(array: Array, *shape: int) -> Array:
    """Refuse an array of another shape. Kernels check no bounds, so their callers must."""
    if array.shape != shape:
        raise ValueError(f"An array has the shape {array.shape}, where {shape} is needed.")
    return array
