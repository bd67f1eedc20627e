"""Quasi-Monte Carlo point sets. They are fixed, so a volume is the same at every call."""

from functools import cache

import numpy as np
from scipy.special import ndtri

from oobcore.runtime.arrays import Array


@cache
def cube_points(count: int, dimension: int) -> Array:
    """Give a low-discrepancy set in the unit cube, of shape (count, dimension).

    Point k is ((k + 1/2) / count, frac((k + 1/2) / phi), frac((k + 1/2) / phi^2), ...): a Kronecker
    sequence on the root of phi^dimension = phi + 1. Above 8 dimensions it is a Latin hypercube.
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
    """Give standard normal vectors (count, dimension), of which any run is also evenly spread."""
    return ndtri(cube_points(count, dimension + 1)[:, 1:])


@cache
def ball_points(count: int, dimension: int) -> Array:
    """Give points (count, dimension) that are uniform in the unit ball: u^(1/d) z / |z|."""
    if dimension == 1:
        return 2 * cube_points(count, 1) - 1
    if dimension == 2:
        area, angle = cube_points(count, 2).T
        return (np.sqrt(area) * [np.cos(2 * np.pi * angle), np.sin(2 * np.pi * angle)]).T
    directions = normal_points(count, dimension)
    lengths = cube_points(count, 1) ** (1 / dimension)
    return lengths * directions / np.linalg.norm(directions, axis=1, keepdims=True)
