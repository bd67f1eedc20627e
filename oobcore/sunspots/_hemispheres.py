"""The symmetry between the Sun's hemispheres, which lets one forest learn from both."""

import numpy as np

from oobcore.runtime.arrays import Array


def mirrored(points: Array, starts: Array) -> Array:
    """Reflect in the equator each point whose start is southern. This is its own inverse."""
    return np.where(starts[:, 2:] < 0, points * [1, 1, -1], points)
