"""Newton's step towards the affine-invariant mean of 3 x 3 matrices, held in registers.

See `_spd_derivatives.py` for the Hessian. Here it is small enough to form and to solve.
"""

import math

from oobcore.runtime.arrays import Array
from oobcore.runtime.jit import helper, inlined_helper
from oobcore.spaces.geometry import clear

Vector = tuple[float, float, float]
_HALF = math.sqrt(0.5)


@inlined_helper
def _dot(u: Vector, v: Vector) -> float:
    return u[0] * v[0] + u[1] * v[1] + u[2] * v[2]


@inlined_helper
def _mix(a: float, u: Vector, b: float, v: Vector) -> Vector:
    return a * u[0] + b * v[0], a * u[1] + b * v[1], a * u[2] + b * v[2]


@inlined_helper
def _rotated(u: Vector, v: Vector) -> tuple[Vector, Vector, bool]:
    """Jacobi's rotation of two columns to a right angle, and whether they were far from one."""
    uu, vv, uv = _dot(u, u), _dot(v, v), _dot(u, v)
    if uv * uv <= 1e-26 * uu * vv:
        return u, v, False
    gap = vv - uu
    root = math.sqrt(gap * gap + 4.0 * uv * uv)
    scale = 1.0 / math.sqrt(2.0 * root * (root + abs(gap)))
    cosine = (root + abs(gap)) * scale
    sine = math.copysign(2.0, gap) * uv * scale
    return _mix(cosine, u, -sine, v), _mix(sine, u, cosine, v), uv * uv > 1e-13 * uu * vv


@inlined_helper
def _add_pair(u: Vector, v: Vector, weight: float, sums: Array) -> None:
    """Add the outer product of (uv' + vu') / sqrt 2, packed as diagonal then off-diagonal."""
    root = 2.0 * _HALF
    packed = (
        root * u[0] * v[0],
        root * u[1] * v[1],
        root * u[2] * v[2],
        u[0] * v[1] + u[1] * v[0],
        u[0] * v[2] + u[2] * v[0],
        u[1] * v[2] + u[2] * v[1],
    )
    for i in range(6):
        for j in range(6):
            sums[7 * i + j] += weight * packed[i] * packed[j]


@inlined_helper
def _add_log(u: Vector, share: float, sums: Array) -> None:
    for k in range(3):
        sums[7 * k + 6] += share * u[k] * u[k]
    sums[27] += share * u[0] * u[1] / _HALF
    sums[34] += share * u[0] * u[2] / _HALF
    sums[41] += share * u[1] * u[2] / _HALF


@inlined_helper
def _excess(first: float, second: float, gap: float) -> float:
    """h coth h - 1 for two eigenvalues, over their product. `gap` is 2h."""
    value = (
        gap * gap / 12.0
        if abs(gap) < 1e-3
        else 0.5 * gap * (first + second) / (first - second) - 1.0
    )
    return value / (first * second)


@helper
def newton_step(
    points: Array, rows: Array, weights: Array, x: Array, step: Array, work: Array
) -> tuple[float, float]:
    """Write the step in the frame where x is the identity. Returns the loss and its fall."""
    system = work[:42]  # the Hessian beside the gradient, 6 x 7
    gradient = work[42:48]
    loss = 0.0
    clear(system)
    first = (1.0 / x[0], -x[3] / (x[0] * x[4]), (x[3] * x[7] - x[4] * x[6]) / (x[0] * x[4] * x[8]))
    second = (0.0, 1.0 / x[4], -x[7] / (x[4] * x[8]))
    third = (0.0, 0.0, 1.0 / x[8])
    for j in range(len(rows)):
        y = points[rows[j]]
        weight = weights[j]
        u = _mix(1.0, _mix(y[0], first, y[3], second), y[6], third)
        v = _mix(y[4], second, y[7], third)
        w = (0.0, 0.0, y[8] * third[2])
        for _ in range(40):
            u, v, a = _rotated(u, v)
            u, w, b = _rotated(u, w)
            v, w, c = _rotated(v, w)
            if not (a or b or c):
                break
        uu, vv, ww = _dot(u, u), _dot(v, v), _dot(w, w)
        log_u, log_v, log_w = math.log(uu), math.log(vv), math.log(ww)
        loss += weight * (log_u**2 + log_v**2 + log_w**2)
        _add_log(u, weight * log_u / uu, system)
        _add_log(v, weight * log_v / vv, system)
        _add_log(w, weight * log_w / ww, system)
        if weight > 0:  # leaving negative weights out keeps the Hessian positive definite
            _add_pair(u, v, weight * _excess(uu, vv, log_u - log_v), system)
            _add_pair(u, w, weight * _excess(uu, ww, log_u - log_w), system)
            _add_pair(v, w, weight * _excess(vv, ww, log_v - log_w), system)
    for i in range(6):
        system[8 * i] += 1.0
        gradient[i] = system[7 * i + 6]
    for i in range(6):
        for row in range(6):
            ratio = 0.0 if row == i else system[7 * row + i] / system[8 * i]
            for k in range(i, 7):
                system[7 * row + k] -= ratio * system[7 * i + k]
    slope = length = 0.0
    for i in range(6):
        value = system[7 * i + 6] / system[8 * i]
        slope = slope + value * gradient[i]
        length = length + value**2
        gradient[i] = value
    scale = 1.0 / max(1.0, math.sqrt(length))
    for k in range(3):
        step[4 * k] = scale * gradient[k]
    step[1] = step[3] = scale * _HALF * gradient[3]
    step[2] = step[6] = scale * _HALF * gradient[4]
    step[5] = step[7] = scale * _HALF * gradient[5]
    return loss, slope
