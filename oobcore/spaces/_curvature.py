"""The one function of distance that the sphere and the hyperboloid share."""

import math

from oobcore._jit import inlined_helper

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
