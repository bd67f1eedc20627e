"""Fixed, evenly spread points, over which volumes are summed."""

from functools import cache

import numpy as np
from scipy.special import ndtri

from oobcore.jit import Array


@cache
def even_points(count: int, dimension: int) -> Array:
    """Points of the unit cube. The first coordinate rises in equal steps.

    The others are a Kronecker sequence on the generalized golden ratio.
    """
    ratio = 2.0
    for _ in range(60):
        ratio = (1 + ratio) ** (1 / max(dimension, 2))
    steps = np.arange(count)[:, None] + 0.5
    rest = (steps * ratio ** -np.arange(1.0, dimension)) % 1
    if dimension > 8:  # there, neighbouring coordinates of the sequence move together
        rest = np.random.default_rng(0).permuted(np.tile(steps / count, dimension - 1), axis=0)
    return np.column_stack([steps / count, rest])


@cache
def normal_points(count: int, dimension: int) -> Array:
    """Standard normal vectors, which are evenly spread along their order too."""
    return ndtri(even_points(count, dimension + 1)[:, 1:])


@cache
def ball_points(count: int, dimension: int) -> Array:
    """Points spread uniformly over the unit ball."""
    if dimension == 1:
        return 2 * even_points(count, 1) - 1
    if dimension == 2:
        area, turn = even_points(count, 2).T
        return (np.sqrt(area) * [np.cos(2 * np.pi * turn), np.sin(2 * np.pi * turn)]).T
    headings = normal_points(count, dimension)
    lengths = even_points(count, 1) ** (1 / dimension)
    return lengths * headings / np.linalg.norm(headings, axis=1, keepdims=True)
