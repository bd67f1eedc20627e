"""Weighted Fréchet means, by one Riemannian gradient descent that serves every curved space.

The mean minimizes the loss F(x) = sum_j w_j d(x, y_j)², whose gradient is -2 sum_j w_j log(x, y_j).
A space's `mean_step` moves along that, and returns F and the `slope`: its expected fall.
"""

import numpy as np

from oobcore.runtime.arrays import Array
from oobcore.runtime.jit import borrowed, helper, kernel
from oobcore.spaces.geometry import (
    Geometry,
    call_mean_step,
    call_project,
    copy,
    squared_distance,
    squared_euclidean,
)

# A descent ends when the next step would lower the loss by less than this share of it.
LOCATION_TOLERANCE = 1e-22  # the point is wanted: it is right to about 1e-11 of the spread
LOSS_TOLERANCE = 1e-10  # only the loss is wanted
_SCOUTING = 1e-4  # only whether another basin is deeper
_MAX_STEPS = 2000
_MAX_HALVINGS = 20
_RESTARTS = 12
_NUDGE = 1e-3


@helper
def extrinsic_mean(
    geometry: Geometry, points: Array, rows: Array, weights: Array, out: Array
) -> None:
    """Write the projection of sum_j w_j y_j to `out` or, if it has none, the heaviest point."""
    first = points[rows[0]]
    for k in range(len(out)):
        shift = 0.0  # from the first point, so that equal points average to themselves exactly
        for j in range(len(rows)):
            shift += weights[j] * (points[np.uint32(rows[j]), k] - first[k])
        out[k] = first[k] + shift
    if geometry.project == 0 or call_project(geometry.project, (geometry.params, out)):
        return
    heaviest = 0
    for j in range(len(rows)):
        if weights[j] > weights[heaviest]:
            heaviest = j
    copy(points[rows[heaviest]], out)


@helper
def karcher_descent(
    geometry: Geometry,
    points: Array,
    rows: Array,
    weights: Array,
    tolerance: float,
    x: Array,
    scratch: Array,
) -> tuple[float, bool]:
    """Move `x` to a local mean, halving any step that raises F. Returns (F, converged)."""
    width = len(x)
    params = geometry.params
    trial = scratch[:width]
    target = scratch[width : 2 * width]
    work = scratch[2 * width :]
    loss, slope = call_mean_step(
        geometry.mean_step, (params, points, rows, weights, x, trial, work)
    )
    halvings = 0
    for _ in range(_MAX_STEPS):
        if slope <= tolerance * abs(loss) + 1e-31:
            return loss - slope, True
        new_loss, new_slope = call_mean_step(
            geometry.mean_step, (params, points, rows, weights, trial, target, work)
        )
        # Near the mean the loss is flat to rounding, and only the slope still tells.
        if new_loss < loss or (new_loss <= loss + 1e-9 * abs(loss) and new_slope < slope):
            loss = new_loss
            slope = new_slope
            halvings = 0
            copy(trial, x)
            copy(target, trial)
            continue
        halvings += 1
        for k in range(width):
            trial[k] = 0.5 * (trial[k] + x[k])
        if halvings > _MAX_HALVINGS or (
            geometry.project != 0 and not call_project(geometry.project, (params, trial))
        ):
            break
    return loss, slope <= 1e-12 * (1.0 + abs(loss))  # stopped by rounding, or truly stuck?


@helper
def frechet_mean(
    geometry: Geometry,
    points: Array,
    rows: Array,
    weights: Array,
    tolerance: float,
    out: Array,
    scratch: Array,
) -> tuple[float, bool]:
    """Write the mean of ``points[rows]`` to `out`; return (Fréchet variance, converged).

    The weights sum to 1.
    """
    extrinsic_mean(geometry, points, rows, weights, out)
    if geometry.distance != 0:
        return karcher_descent(geometry, points, rows, weights, tolerance, out, scratch)
    loss = 0.0
    for j in range(len(rows)):
        loss += weights[j] * squared_euclidean(points[rows[j]], out)
    return loss, True


@helper
def _leaves_saddle(
    geometry: Geometry,
    points: Array,
    rows: Array,
    weights: Array,
    x: Array,
    loss: float,
    out: Array,
    scratch: Array,
) -> bool:
    """Whether a descent from just beside x, which ends in `out`, falls below x's `loss`.

    If all the points lie on one great circle, no descent leaves it, and one can stop at a saddle.
    """
    for k in range(len(x)):
        out[k] = x[k] + _NUDGE * np.sqrt(k + 1.0)
    if geometry.project == 0 or not call_project(geometry.project, (geometry.params, out)):
        return False
    lowest = karcher_descent(geometry, points, rows, weights, LOSS_TOLERANCE, out, scratch)[0]
    return lowest < loss * (1.0 - 1e-6)


@kernel
def sparse_means(
    geometry: Geometry,
    points: Array,
    starts: Array,
    rows: Array,
    weights: Array,
    scratch: Array,
    out: Array,
) -> int:
    """One mean per row of a CSR matrix of weights. Returns how many did not converge.

    With positive curvature, widely spread points have several local means. There the descent
    is also started from some of the far points, and the lowest loss wins.
    """
    geometry, points, starts, rows, weights, scratch, out = borrowed(
        (geometry, points, starts, rows, weights, scratch, out)
    )
    other, rest = scratch[: out.shape[1]], scratch[out.shape[1] :]
    failures = 0
    for i in range(len(out)):
        members, shares = rows[starts[i] : starts[i + 1]], weights[starts[i] : starts[i + 1]]
        if len(members) == 0:
            for k in range(out.shape[1]):
                out[i, k] = np.nan
            continue
        loss, converged = frechet_mean(
            geometry, points, members, shares, LOCATION_TOLERANCE, out[i], rest
        )
        if loss > geometry.convex_within:
            if _leaves_saddle(geometry, points, members, shares, out[i], loss, other, rest):
                copy(other, out[i])
                loss, converged = karcher_descent(
                    geometry, points, members, shares, LOCATION_TOLERANCE, out[i], rest
                )
            for j in range(0, len(members), -(-len(members) // _RESTARTS)):
                gap = squared_distance(geometry, points[members[j]], out[i], rest)
                if gap < 2.0 * geometry.convex_within:
                    continue  # it would come back to the same mean
                copy(points[members[j]], other)
                if karcher_descent(geometry, points, members, shares, _SCOUTING, other, rest)[
                    0
                ] < loss * (1.0 - 1e-6):
                    copy(other, out[i])
                    loss, converged = karcher_descent(
                        geometry, points, members, shares, LOCATION_TOLERANCE, out[i], rest
                    )
        failures += not converged
    return failures
