"""Singular values and left vectors of many small matrices, by one-sided Jacobi rotations.

LAPACK takes one matrix at a time. Here a batch lies along the last axis, and turns in step, so that
the processor's vector instructions serve several matrices at once.
"""

import math

import numpy as np

from oobcore.jit import Array, kernel, simd_helper

SIZES = range(5, 17)  # outside them, LAPACK is as quick
_LANES, _SWEEPS = 64, 30


@simd_helper
def _turn(left: Array, right: Array, work: Array) -> float:
    """Make two columns, (rows, lanes), orthogonal. Returns the sum of their squared cosines."""
    ll, rr, lr, skew = work[0], work[1], work[2], 0.0
    for k in range(_LANES):
        ll[k] = rr[k] = lr[k] = 0.0
    for row in range(len(left)):
        u, v = left[row], right[row]
        for k in range(_LANES):
            ll[k] += u[k] * u[k]
            rr[k] += v[k] * v[k]
            lr[k] += u[k] * v[k]
    for k in range(_LANES):
        skew += lr[k] * lr[k] / (ll[k] * rr[k])
        gap = rr[k] - ll[k]
        root = math.sqrt(gap * gap + 4.0 * lr[k] * lr[k]) + 1e-150
        scale = 1.0 / math.sqrt((root + abs(gap)) ** 2 + 4.0 * lr[k] * lr[k])
        ll[k], rr[k] = (root + abs(gap)) * scale, math.copysign(2.0, gap) * lr[k] * scale
    for row in range(len(left)):
        u, v = left[row], right[row]
        for k in range(_LANES):
            u[k], v[k] = ll[k] * u[k] - rr[k] * v[k], rr[k] * u[k] + ll[k] * v[k]
    return skew


@kernel
def _decompose(matrices: Array, batch: Array, work: Array, values: Array, vectors: Array) -> None:
    count, q = values.shape
    for first in range(0, count, _LANES):
        for k in range(_LANES):
            matrix = matrices[min(first + k, count - 1)]
            for row in range(q):
                for column in range(q):
                    batch[column, row, k] = matrix[row, column]
        for _ in range(_SWEEPS):
            skew = 0.0
            for left in range(q):
                for right in range(left + 1, q):
                    skew += _turn(batch[left], batch[right], work)
            if not skew > 1e-15:  # a sweep squares the cosines, so they are now at rounding
                break
        for k in range(min(_LANES, count - first)):
            for column in range(q):
                total = 0.0
                for row in range(q):
                    total += batch[column, row, k] ** 2
                values[first + k, column], scale = total, 1.0 / math.sqrt(total)
                for row in range(q):
                    vectors[first + k, row, column] = batch[column, row, k] * scale


def product_eigen(factors: Array) -> tuple[Array, Array]:
    """The eigenvalues, in any order, and the eigenvectors of each F F', for F near unit size."""
    count, q, _ = factors.shape
    if q not in SIZES or count < _LANES:
        return np.linalg.eigh(factors @ np.ascontiguousarray(factors.transpose(0, 2, 1)))
    values, vectors = np.empty((count, q)), np.empty((count, q, q))
    work = np.empty((3, _LANES))
    _decompose(np.ascontiguousarray(factors), np.empty((q, q, _LANES)), work, values, vectors)
    return values, vectors
