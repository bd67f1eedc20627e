"""Comparing splits in negative curvature, most often without finding their Fréchet means.

Take a child of mass W at any point p, where its sum of squared distances is F and its tangent
vectors sum to g. With curvature from -1 to 0, the Hessian of half a squared distance lies between
1 and d coth d, which is under 1 + d^2 / 3. So moving from p to the child's mean lowers F by at most
|g|^2 / W, and by at least that over 1 + F / 3W. One set of tangent vectors serves every candidate
of a node, and means are needed only when two brackets overlap. The trees are exactly the same.
"""

import numpy as np

from oobcore.runtime.arrays import Array
from oobcore.runtime.jit import helper, inlined_helper
from oobcore.spaces.geometry import call_project, call_tangents
from oobcore.trees._structures import Responses, Workspace

_SLACK = 1e-7  # of the node's spread: well above rounding, and the margin between candidates
_ENOUGH = 64


@inlined_helper
def _weighted_sums(rows: Array, masses: Array, tangents: Array, sums: Array) -> float:
    """Write the rows' weighted sum of each column. Returns their mass."""
    width = tangents.shape[1]
    mass = squares = first = second = 0.0
    for row in rows:
        weight = masses[np.uint32(row)]
        mass += weight
        squares += weight * tangents[np.uint32(row), 0]
        first += weight * tangents[np.uint32(row), 1]
        second += weight * tangents[np.uint32(row), 2] if width > 2 else 0.0
    sums[0] = squares
    sums[1] = first
    sums[2] = second
    for k in range(3, width):
        total = 0.0
        for row in rows:
            total += masses[np.uint32(row)] * tangents[np.uint32(row), k]
        sums[k] = total
    return mass


@helper
def prepare_tangents(responses: Responses, rows: Array, work: Workspace) -> None:
    """Prepare a node: take its rows' tangent vectors near their mean, and keep their sums."""
    geometry, points = responses.geometry, responses.points
    base = work.point[: points.shape[1]]
    few = rows[:: 1 + len(rows) // _ENOUGH]
    for k in range(len(base)):  # any point will do, and a central one gives narrow brackets
        total = 0.0
        for row in few:
            total += points[np.uint32(row), k]
        base[k] = total / len(few)
    call_project(geometry.project, (geometry.params, base))
    call_tangents(geometry.tangents, (points, rows, base, work.centered))
    _weighted_sums(rows, work.masses, work.centered, work.totals)


@inlined_helper
def bracket(rows: Array, cut: int, total: float, work: Workspace) -> tuple[float, float]:
    """Bound the loss: F - sum of |g|² / W <= loss <= F - sum of |g|² / (W + F_child / 3)."""
    totals = work.totals
    sums = work.scratch
    mass = _weighted_sums(
        rows[:cut] if 2 * cut < len(rows) else rows[cut:], work.masses, work.centered, sums
    )
    rest = total - mass
    squared_gradient = 0.0
    other_squared_gradient = 0.0
    if rest < 1e-4 * total:  # the other child's sums would be lost in rounding
        return -np.inf, np.inf
    for k in range(1, work.centered.shape[1]):
        squared_gradient += sums[k] ** 2
        other_squared_gradient += (totals[k] - sums[k]) ** 2
    max_fall = squared_gradient / mass + other_squared_gradient / rest
    min_fall = squared_gradient / (mass + sums[0] / 3.0) + other_squared_gradient / (
        rest + (totals[0] - sums[0]) / 3.0
    )
    slack = _SLACK * totals[0] + 1e-25 * total
    return totals[0] - max_fall - slack, totals[0] - min_fall + slack
