"""The affine-invariant metric on positive definite matrices, compiled.

A matrix is held as its Cholesky factor L, flattened. The eigenvalues of A^-1 B are the squared
singular values of L_A^-1 L_B. Jacobi rotations find those to high relative accuracy, and the
factors have only the square root of the matrices' condition number.

2 x 2 matrices have a closed form. Scaled to determinant 1 they are the hyperbolic plane, so they
are held as (point of the hyperboloid, log det), and d^2 = 2 d_H^2 + (difference in log det)^2 / 2.
"""

import math

import numpy as np

from oobcore.runtime.arrays import Array
from oobcore.runtime.jit import helper
from oobcore.spaces._hyperboloid import (
    hyperbolic_distance,
    hyperbolic_mean_step,
    hyperbolic_project,
)
from oobcore.spaces.coordinates import lift
from oobcore.spaces.geometry import Geometry, clear, compile_geometry
from oobcore.spaces.means._spd_3x3 import newton_step


def geometry(q: int) -> Geometry:
    if q == 2:
        return compile_geometry(_distance_2x2, _mean_step_2x2, _project_2x2)
    step = _mean_step_3x3 if q == 3 else _mean_step
    return compile_geometry(_distance, step, _project, params=(q,))


def encode(matrices: Array) -> Array:
    factors = np.linalg.cholesky(matrices)
    q = matrices.shape[1]
    if q != 2:
        return factors.reshape(-1, q * q)
    root = factors[:, 0, 0] * factors[:, 1, 1]
    spatial = np.column_stack([(matrices[:, 0, 0] - matrices[:, 1, 1]) / 2, matrices[:, 0, 1]])
    return np.column_stack([lift(spatial / root[:, None]), 2 * np.log(root)])


def decode(coordinates: Array, q: int) -> Array:
    if q != 2:
        factors = coordinates.reshape(-1, q, q)
        return factors @ factors.transpose(0, 2, 1)
    time, split, off, log_det = coordinates.T
    large = time + np.abs(split)
    small = (1 + off**2) / large  # time - |split|, without the cancellation
    entries = [np.where(split >= 0, large, small), off, off, np.where(split >= 0, small, large)]
    return (np.column_stack(entries) * np.exp(log_det / 2)[:, None]).reshape(-1, 2, 2)


def _distance_2x2(params: Array, a: Array, b: Array, work: Array) -> float:
    return math.sqrt(2.0 * hyperbolic_distance(a[:3], b[:3], work) ** 2 + 0.5 * (a[3] - b[3]) ** 2)


def _project_2x2(params: Array, x: Array) -> bool:
    return hyperbolic_project(x[:3])


def _mean_step_2x2(
    params: Array, points: Array, rows: Array, weights: Array, x: Array, target: Array, work: Array
) -> tuple[float, float]:
    loss, slope = hyperbolic_mean_step(points, rows, weights, x[:3], target[:3], work)
    shift = variance = 0.0
    for j in range(len(rows)):
        gap = points[rows[j], 3] - x[3]
        shift += weights[j] * gap
        variance += weights[j] * gap**2
    target[3] = x[3] + shift
    return 2.0 * loss + 0.5 * variance, 2.0 * slope + 0.5 * shift**2


@helper
def _whiten(q: int, a: Array, b: Array, out: Array) -> None:
    """Write U S, where L_a^-1 L_b = U S V' is a singular value decomposition."""
    for column in range(q):
        for i in range(q):
            value = b[i * q + column]
            for k in range(i):
                value -= a[i * q + k] * out[k * q + column]
            out[i * q + column] = value / a[i * q + i]
    for _ in range(40):
        rotations = 0
        for left in range(q):
            for right in range(left + 1, q):
                rotations += _orthogonalize(q, out, left, right)
        if rotations == 0:
            break


@helper
def _orthogonalize(q: int, matrix: Array, left: int, right: int) -> bool:
    """Rotate two columns to a right angle. False if they were at one already."""
    ll = rr = lr = 0.0
    for row in range(0, q * q, q):
        ll += matrix[row + left] ** 2
        rr += matrix[row + right] ** 2
        lr += matrix[row + left] * matrix[row + right]
    if lr * lr <= 1e-30 * ll * rr:
        return False
    cotangent = (rr - ll) / (2.0 * lr)
    tangent = math.copysign(1.0, cotangent) / (abs(cotangent) + math.sqrt(1.0 + cotangent**2))
    cosine = 1.0 / math.sqrt(1.0 + tangent**2)
    for row in range(0, q * q, q):
        u, v = matrix[row + left], matrix[row + right]
        matrix[row + left] = cosine * (u - tangent * v)
        matrix[row + right] = cosine * (v + tangent * u)
    return True


@helper
def _eigenvalue(q: int, whitened: Array, column: int) -> float:
    total = 0.0
    for i in range(q):
        total += whitened[i * q + column] ** 2
    return total


def _distance(params: Array, a: Array, b: Array, work: Array) -> float:
    """Compute sqrt(sum of log² of the eigenvalues of A^-1 B)."""
    q = int(params[0])
    _whiten(q, a, b, work)
    total = 0.0
    for column in range(q):
        total += math.log(_eigenvalue(q, work, column)) ** 2
    return math.sqrt(total)


def _project(params: Array, x: Array) -> bool:
    q = int(params[0])
    least = np.inf
    for i in range(q):
        least = min(least, x[i * q + i])
    return least > 0


@helper
def _advance(q: int, x: Array, step: Array, factor: Array, target: Array) -> None:
    """target = x chol(I + G + G^2/2): the exponential map to second order, and always definite."""
    clear(target)
    for i in range(q):
        for j in range(i + 1):
            value = (i == j) + step[i * q + j]
            for k in range(q):
                value += 0.5 * step[i * q + k] * step[k * q + j]
            for k in range(j):
                value -= factor[i * q + k] * factor[j * q + k]
            factor[i * q + j] = math.sqrt(value) if i == j else value / factor[j * q + j]
    for i in range(q):
        for j in range(i + 1):
            for k in range(j, i + 1):
                target[i * q + j] += x[i * q + k] * factor[k * q + j]


def _mean_step(
    params: Array, points: Array, rows: Array, weights: Array, x: Array, target: Array, work: Array
) -> tuple[float, float]:
    """Karcher's step in the frame where x is the identity."""
    q = int(params[0])
    whitened = work[: q * q]
    gradient = work[q * q : 2 * q * q]
    clear(gradient)
    loss = hessian_bound = 0.0
    for j in range(len(rows)):
        _whiten(q, x, points[rows[j]], whitened)
        low = np.inf
        high = -np.inf
        for column in range(q):
            eigenvalue = _eigenvalue(q, whitened, column)
            log = math.log(eigenvalue)
            low = min(low, log)
            high = max(high, log)
            loss += weights[j] * log**2
            for i in range(q):
                share = weights[j] * log / eigenvalue * whitened[i * q + column]
                for k in range(q):
                    gradient[i * q + k] += share * whitened[k * q + column]
        half = 0.5 * (high - low) + 1e-8
        hessian_bound += weights[j] * half / math.tanh(half)
    # The Hessian lies between 1 and `hessian_bound`; this step is the best for that range.
    step = 2.0 / (1.0 + max(hessian_bound, 1.0))
    norm2 = 0.0
    for k in range(q * q):
        norm2 += gradient[k] ** 2
    for k in range(q * q):
        gradient[k] *= step / max(1.0, step * math.sqrt(norm2))
    _advance(q, x, gradient, whitened, target)
    return loss, step * norm2


def _mean_step_3x3(
    params: Array, points: Array, rows: Array, weights: Array, x: Array, target: Array, work: Array
) -> tuple[float, float]:
    step = work[:9]
    factor = work[9:18]
    loss, slope = newton_step(points, rows, weights, x, step, work[9:])
    _advance(3, x, step, factor, target)
    return loss, slope
