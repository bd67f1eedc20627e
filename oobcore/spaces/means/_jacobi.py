"""Singular values and left vectors of many small matrices, by one-sided Jacobi rotations.

LAPACK takes one matrix at a time. Here a batch lies along the last axis, and turns in step, so that
the processor's vector instructions serve several matrices at once. No digit of a result depends on
the other matrices of its batch. A batch in single precision turns twice as many at once.
"""

import math

import numpy as np

from oobcore.runtime.arrays import Array
from oobcore.runtime.jit import borrowed, helper, kernel, simd_helper

SIZES = range(3, 17)  # of the matrices that are worth compiling for; above, LAPACK is as quick
LANES = 64
_SWEEPS = 30


def empty_batch(*shape: int, dtype: type = np.float64) -> Array:
    """An array of (*shape, lanes) that starts a cache line. Loads that straddle two are slow."""
    size = math.prod(shape) * LANES
    room: Array = np.empty(size + 16, dtype)
    return room[-room.ctypes.data % 64 // room.itemsize :][:size].reshape(*shape, LANES)


@simd_helper
def _rotate_columns(
    left: Array, right: Array, work: Array, live: Array, squared_cosines: Array
) -> None:
    """Rotate two columns to be orthogonal in the `live` lanes, and add to `squared_cosines`."""
    ll = work[0]
    rr = work[1]
    lr = work[2]
    real = work.dtype.type
    one = real(1)
    two = real(2)
    tiny = real(math.sqrt(np.finfo(work.dtype).tiny))
    for k in range(LANES):
        ll[k] = rr[k] = lr[k] = 0.0
    for row in range(len(left)):
        u, v = left[row], right[row]
        for k in range(LANES):
            ll[k] += u[k] * u[k]
            rr[k] += v[k] * v[k]
            lr[k] += u[k] * v[k]
    for k in range(LANES):
        squared_cosines[k] += lr[k] * lr[k] / (ll[k] * rr[k])
    for k in range(LANES):
        gap = rr[k] - ll[k]
        rise = two * lr[k]
        run = math.sqrt(gap * gap + rise * rise) + abs(gap) + two * tiny
        scale = one / math.sqrt(run * run + rise * rise)
        ll[k] = run * scale if live[k] > 0 else one
        rr[k] = math.copysign(one, gap) * rise * scale * live[k]
    for row in range(len(left)):
        u, v = left[row], right[row]
        for k in range(LANES):
            u[k], v[k] = ll[k] * u[k] - rr[k] * v[k], rr[k] * u[k] + ll[k] * v[k]


@simd_helper
def diagonalize(batch: Array, work: Array, values: Array) -> None:
    """Turn each F, as (column, row, lane), into the eigenvectors of F F'. Writes their values."""
    q = len(batch)
    live = work[3]
    squared_cosines = work[4]
    enough = 5 * np.finfo(batch.dtype).eps
    for k in range(LANES):
        live[k] = 1.0
        squared_cosines[k] = 0.0
    for _ in range(_SWEEPS):
        for left in range(q):
            for right in range(left + 1, q):
                _rotate_columns(batch[left], batch[right], work, live, squared_cosines)
        unfinished = 0.0
        for k in range(LANES):  # a sweep squares the cosines, so those under this are at rounding
            live[k] = live[k] if squared_cosines[k] > enough else 0.0
            squared_cosines[k] = 0.0
            unfinished += live[k]
        if not unfinished:
            break
    for column in range(q):
        squares = values[column]
        scale = work[0]
        for k in range(LANES):
            squares[k] = 0.0
        for row in range(q):
            entries = batch[column, row]
            for k in range(LANES):
                squares[k] += entries[k] * entries[k]
        for k in range(LANES):
            scale[k] = batch.dtype.type(1) / math.sqrt(squares[k])
        for row in range(q):
            entries = batch[column, row]
            for k in range(LANES):
                entries[k] *= scale[k]


@helper
def load(matrices: Array, chosen: Array, batch: Array) -> None:
    """Fill a batch, as (column, row, lane). Spare lanes repeat the last of the chosen matrices."""
    for k in range(LANES):
        matrix = matrices[chosen[min(k, len(chosen) - 1)]]
        for row in range(len(batch)):
            for column in range(len(batch)):
                batch[column, row, k] = matrix[row, column]


@kernel
def _decompose(
    matrices: Array, order: Array, batch: Array, work: Array, values: Array, vectors: Array
) -> None:
    matrices, order, batch, work, values, vectors = borrowed(
        (matrices, order, batch, work, values, vectors)
    )
    count, q = values.shape
    for first in range(0, count, LANES):
        load(matrices, order[first : first + LANES], batch)
        diagonalize(batch, work, work[5:])
        for k in range(min(LANES, count - first)):
            for column in range(q):
                values[first + k, column] = work[5 + column, k]
                for row in range(q):
                    vectors[first + k, row, column] = batch[column, row, k]


def product_eigen(factors: Array) -> tuple[Array, Array]:
    """The eigenvalues, in any order, and the eigenvectors of each F F', for F near unit size."""
    count, q, _ = factors.shape
    if q not in SIZES:
        return np.linalg.eigh(factors @ np.ascontiguousarray(factors.transpose(0, 2, 1)))
    values = np.empty((count, q))
    vectors = np.empty((count, q, q))
    batch = empty_batch(q, q)
    work = empty_batch(5 + q)
    _decompose(np.ascontiguousarray(factors), np.arange(count), batch, work, values, vectors)
    return values, vectors
