"""Formulas that the sphere and the hyperboloid share."""

import math
from collections.abc import Callable

import numpy as np
from scipy.special import logsumexp, roots_legendre

from oobcore.runtime.arrays import Array
from oobcore.runtime.jit import inlined_helper

SERIES_REACH = 0.04
_SERIES = tuple(
    math.prod((j / (2 * j + 1) for j in range(1, k + 1)), start=1.0) for k in reversed(range(10))
)


@inlined_helper
def arc_over_sine(versine: float) -> float:
    """t / sin t from 1 - cos t, and t / sinh t from 1 - cosh t.

    One power series gives both. Within `SERIES_REACH` (t up to 0.28) it is exact to rounding,
    and several times faster than the inverse functions.
    """
    total = 0.0
    for coefficient in _SERIES:
        total = total * versine + coefficient
    return total


def log_ball_volumes(q: int, radii: Array, log_shell: Callable[[Array], Array]) -> Array:
    """The logarithm of the integral of a ball's shells, in dimension `q`.

    The shell at distance t is a round sphere, and `log_shell(t)` is the logarithm of its radius.
    """
    nodes, weights = roots_legendre(256)
    finite = np.where((radii > 0) & np.isfinite(radii), radii, 1)
    shells = (q - 1) * log_shell(np.outer(finite, (nodes + 1) / 2))
    area = math.log(2) + q / 2 * math.log(math.pi) - math.lgamma(q / 2)
    total = area + np.log(finite / 2) + logsumexp(shells, b=weights, axis=1)
    return np.where(finite == radii, total, np.log(radii))


def log_sine_ratio(t: Array, reach: float = np.pi) -> Array:
    """The logarithm of sin t / t, and minus infinity from `reach` on."""
    return np.where(t < reach, np.log(np.abs(np.sinc(t / np.pi)) + 1e-300), -np.inf)


def log_sinh_ratio(t: Array) -> Array:
    """The logarithm of sinh t / t, for t of zero or more."""
    t = np.maximum(t, 1e-100)
    return t + np.log(-np.expm1(-2 * t) / (2 * t))
