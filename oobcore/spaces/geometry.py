"""What kernels know of a space: three compiled functions and a few numbers.

Kernels reach a space's functions by address. So the forest is compiled once for all spaces and
all products of them, and a space is compiled only when someone uses it.
`compile_geometry` describes the functions.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numba
import numpy as np

from oobcore.runtime.arrays import Array
from oobcore.runtime.jit import address, borrowed, caller, inlined_helper, kernel

WORK_PER_COORDINATE = 8

_VECTOR = numba.float64[::1]
_DISTANCE = numba.float64(_VECTOR, _VECTOR, _VECTOR, _VECTOR)
_MEAN_STEP = numba.types.UniTuple(numba.float64, 2)(
    _VECTOR, numba.float64[:, ::1], numba.int32[::1], _VECTOR, _VECTOR, _VECTOR, _VECTOR
)
_PROJECT = numba.boolean(_VECTOR, _VECTOR)
_TANGENTS = numba.void(numba.float64[:, ::1], numba.int32[::1], _VECTOR, numba.float64[:, ::1])

call_distance = caller(_DISTANCE)
call_mean_step = caller(_MEAN_STEP)
call_project = caller(_PROJECT)
call_tangents = caller(_TANGENTS)


class Geometry(NamedTuple):
    """Addresses are valid in this process only: ask the space again, never store or pickle them."""

    distance: int  # 0: the Euclidean distance of the coordinates, whose mean is their average
    mean_step: int  # 0 beside a distance: the space has no means, only medoids
    project: int
    params: Array
    chordal: bool  # the distance grows with the Euclidean distance of the coordinates
    convex_within: float  # a mean whose loss is above this may be only a local minimum
    tangents: int = 0  # see `with_tangents`


FLAT = Geometry(0, 0, 0, np.zeros(0), True, np.inf)


def compile_geometry(
    distance: Callable[..., Any],
    mean_step: Callable[..., Any] | None = None,
    project: Callable[..., Any] | None = None,
    *,
    params: Any = (),
    chordal: bool = False,
    convex_within: float = np.inf,
) -> Geometry:
    """Compile a curved space's functions with Numba, for `Space.geometry` to return.

    The functions are plain Python that Numba can compile without allocating arrays. Points are rows
    of coordinates. `work` is scratch space of 8 floats for each coordinate.

    Parameters
    ----------
    distance : callable
        ``distance(params, a, b, work)`` returns the distance between two points.
    mean_step : callable, default=None
        ``mean_step(params, points, rows, weights, x, target, work)`` takes one step from `x`
        towards the Fréchet mean of ``points[rows]``, whose `weights` sum to 1, and writes the new
        point to `target`. It returns the mean squared distance from `x`, and the squared length of
        the step. A row of `points` may be longer than `x`, and then begins with the point. With
        None the space has medoids only.
    project : callable, default=None
        ``project(params, x)`` turns an average of points into a point, in place, and returns False
        if there is none. With None an average is used as it is.
    params : sequence of float, default=()
        Numbers that each function receives as its first argument.
    chordal : bool, default=False
        Whether the distance grows with the Euclidean distance between the coordinates.
    convex_within : float, default=inf
        A mean whose loss is above this may be a local minimum, so other starts are also tried.

    Returns
    -------
    Geometry
        The compiled functions. It is valid in this process only, so do not store it.
    """
    return Geometry(
        address(distance, _DISTANCE),
        address(mean_step, _MEAN_STEP) if mean_step else 0,
        address(project, _PROJECT) if project else 0,
        np.asarray(params, dtype=np.float64),
        chordal,
        float(convex_within),
    )


def with_tangents(geometry: Geometry, tangents: Callable[..., Any]) -> Geometry:
    """Let trees bracket a split's loss, in a space whose curvature lies between -1 and 0.

    ``tangents(points, rows, x, out)`` writes to ``out[row]`` the squared distance from `x` to each
    of ``points[rows]``, followed by that point's tangent vector in one orthonormal frame at `x`.
    """
    return geometry._replace(tangents=address(tangents, _TANGENTS))


def scratch(width: int) -> Array:
    """Room for a space's own work, and for the three iterates that a mean keeps."""
    return np.empty((WORK_PER_COORDINATE + 3) * width)


@inlined_helper
def squared_euclidean(a: Array, b: Array) -> float:
    """The squared Euclidean distance between two rows of coordinates."""
    if len(a) == 3:  # the sphere: setting up the general loop would cost more than this
        return (a[0] - b[0]) ** 2 + (a[1] - b[1]) ** 2 + (a[2] - b[2]) ** 2
    total = 0.0
    for k in range(len(a)):
        total += (a[k] - b[k]) ** 2
    return total


@inlined_helper
def squared_distance(geometry: Geometry, a: Array, b: Array, work: Array) -> float:
    if geometry.distance == 0:
        return squared_euclidean(a, b)
    return call_distance(geometry.distance, (geometry.params, a, b, work)) ** 2


@inlined_helper
def copy(source: Array, target: Array) -> None:
    for k in range(len(source)):
        target[k] = source[k]


@inlined_helper
def clear(target: Array) -> None:
    for k in range(len(target)):
        target[k] = 0


@kernel
def row_distances(geometry: Geometry, a: Array, b: Array, work: Array, out: Array) -> None:
    geometry, a, b, work, out = borrowed((geometry, a, b, work, out))
    for i in range(len(out)):
        out[i] = np.sqrt(squared_distance(geometry, a[i], b[i], work))
