"""The gradient and Hessian of the affine-invariant Fréchet loss, for many means at once.

In the frame where the current point is the identity, let a matrix be U exp(diag l) U'. The Hessian
of half its squared distance multiplies entry (a, b) of U'VU by h coth h, with h = (l_a - l_b) / 2.
So the eigenvectors that give the gradient also give Hessian products for conjugate gradients.
Those products only steer a step, so small matrices take them in single precision.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from oobcore.runtime.arrays import Array, floats
from oobcore.runtime.jit import borrowed, helper, inlined_helper, kernel, simd_helper
from oobcore.spaces.means._jacobi import LANES, SIZES, diagonalize, empty_batch, load

_CONDITION = 1e8  # beyond it, eigenvalues lose digits that the compiled descent keeps
_PLAIN, _FLIP_A, _FLIP_B = (False, False), (True, False), (False, True)


class Derivatives(NamedTuple):
    """Both hold one symmetric matrix for each mean."""

    descent: Array  # minus the gradient
    hessian: Callable[[Array], Array]


def derivatives(
    frames: Array, factors: Array, weights: csr_array, rough: bool = False
) -> Derivatives:
    """At each point FF', in its frame F. Raises LinAlgError if the matrices are too far apart.

    A `rough` gradient may have only single precision.
    """
    owners = np.repeat(np.arange(len(frames)), np.diff(weights.indptr))
    given = np.linalg.inv(frames), owners, factors, weights
    if frames.shape[1] not in SIZES:
        return _on_lapack(*given)
    return _in_lanes(*given, np.float32 if rough else np.float64)


def _checked_logs(values: Array) -> Array:
    if not (values.max(axis=1) < _CONDITION * values.min(axis=1)).all():
        raise np.linalg.LinAlgError
    return np.log(values)


def _on_lapack(inverses: Array, owners: Array, factors: Array, weights: csr_array) -> Derivatives:
    summing = csr_array((weights.data, np.arange(len(owners)), weights.indptr))
    whitened = inverses[owners] @ factors[weights.indices]
    values, vectors = np.linalg.eigh(whitened @ np.ascontiguousarray(whitened.transpose(0, 2, 1)))
    logs = _checked_logs(values)
    back = np.ascontiguousarray(vectors.transpose(0, 2, 1))
    halves = np.abs(logs[:, :, None] - logs[:, None]) / 2 + 1e-8
    h_coth_h = halves / np.tanh(halves)

    def average(matrices: Array) -> Array:
        return (summing @ matrices.reshape(len(owners), -1)).reshape(inverses.shape)

    return Derivatives(
        average((vectors * logs[:, None]) @ back),
        lambda v: average(vectors @ (h_coth_h * (back @ v[owners] @ vectors)) @ back),
    )


def _in_lanes(
    inverses: Array, owners: Array, factors: Array, weights: csr_array, dtype: type
) -> Derivatives:
    q = inverses.shape[1]
    batches = -(-len(owners) // LANES)
    vectors = empty_batch(batches, q, q, dtype=dtype)
    values = empty_batch(batches, q, dtype=dtype)
    work = empty_batch(2, q, q, dtype=dtype)
    shares = floats(weights.data)
    rows = weights.indices.astype(np.int64)
    exact = empty_batch(3, q, q)
    _whiten(floats(inverses), owners, floats(factors), rows, exact, work, vectors, values)
    logs = _checked_logs(values)
    descent = np.zeros(inverses.shape)
    _add_logs(vectors, logs, owners, shares, work, descent)
    vectors, values, logs, work = map(_single, (vectors, values, logs, work))

    def hessian(directions: Array) -> Array:
        out = np.zeros(inverses.shape)
        _add_products(vectors, values, logs, floats(directions), owners, shares, work, out)
        return out + np.tril(out, -1).mT

    return Derivatives(descent + np.tril(descent, -1).mT, hessian)


def _single(batch: Array) -> Array:
    if batch.dtype == np.float32:
        return batch
    out = empty_batch(*batch.shape[:-1], dtype=np.float32)
    out[...] = batch
    return out


@simd_helper
def _multiply(a: Array, b: Array, out: Array, flips: tuple[bool, bool]) -> None:
    """out = a b in each lane. With a or b transposed, the product is known to be symmetric."""
    flip_a, flip_b = flips
    q = len(a)
    symmetric = flip_a or flip_b
    for i in range(q):
        for j in range(i + 1 if symmetric else q):
            total = out[i, j]
            for k in range(LANES):
                total[k] = 0.0
            for m in range(q):
                u, v = a[m, i] if flip_a else a[i, m], b[j, m] if flip_b else b[m, j]
                for k in range(LANES):
                    total[k] += u[k] * v[k]
            if symmetric and j < i:
                mirror = out[j, i]
                for k in range(LANES):
                    mirror[k] = total[k]


@inlined_helper
def _run_end(owners: Array, start: int) -> int:
    end = start + 1
    while end < len(owners) and owners[end] == owners[start]:
        end += 1
    return end


@helper
def _load_runs(matrices: Array, owners: Array, batch: Array) -> None:
    """As `load`, for lanes that share their matrices in long runs."""
    start = 0
    while start < len(owners):
        end = _run_end(owners, start)
        matrix = matrices[owners[start]]
        for row in range(len(batch)):
            for column in range(len(batch)):
                lanes = batch[column, row]
                value = batch.dtype.type(matrix[row, column])
                for k in range(LANES):
                    lanes[k] = value if k >= start else lanes[k]
        start = end


@helper
def _add(batch: Array, owners: Array, shares: Array, out: Array) -> None:
    """Add each lane's share of its lower triangle to its owner's.

    Lanes take turns, so that a sum does not depend on where in the batches its terms lie.
    """
    for k in range(len(owners)):
        sums = out[owners[k]]
        share = shares[k]
        for i in range(len(batch)):
            for j in range(i + 1):
                sums[i, j] += share * batch[i, j, k]


@helper
def _copy(batch: Array, out: Array) -> None:
    for i in range(len(batch)):
        for j in range(len(batch)):
            source, target = batch[i, j], out[i, j]
            for k in range(LANES):
                target[k] = source[k]


@kernel
def _whiten(
    inverses: Array,
    owners: Array,
    factors: Array,
    rows: Array,
    exact: Array,
    work: Array,
    vectors: Array,
    values: Array,
) -> None:
    inverses, owners, factors, rows, exact, work, vectors, values = borrowed(
        (inverses, owners, factors, rows, exact, work, vectors, values)
    )
    for b in range(len(vectors)):
        part = slice(b * LANES, (b + 1) * LANES)
        load(factors, rows[part], exact[0])
        _load_runs(inverses, owners[part], exact[1])
        _multiply(exact[0], exact[1], exact[2], _PLAIN)
        _copy(exact[2], vectors[b])
        diagonalize(vectors[b], work[0, 0], values[b])


@kernel
def _add_logs(
    vectors: Array, logs: Array, owners: Array, shares: Array, work: Array, out: Array
) -> None:
    vectors, logs, owners, shares, work, out = borrowed((vectors, logs, owners, shares, work, out))
    for b in range(len(vectors)):
        for column in range(vectors.shape[1]):
            for row in range(vectors.shape[1]):
                scaled = work[0, column, row]
                entries = vectors[b, column, row]
                log = logs[b, column]
                for k in range(LANES):
                    scaled[k] = log[k] * entries[k]
        _multiply(vectors[b], work[0], work[1], _FLIP_A)
        part = slice(b * LANES, (b + 1) * LANES)
        _add(work[1], owners[part], shares[part], out)


@simd_helper
def _scale_by_h_coth_h(batch: Array, values: Array, logs: Array) -> None:
    one = np.float32(1)
    half = np.float32(0.5)
    twelfth = np.float32(1 / 12)
    small = np.float32(0.1)
    for i in range(len(batch)):
        for j in range(i):
            lower, upper = batch[i, j], batch[j, i]
            for k in range(LANES):
                gap = logs[i, k] - logs[j, k]
                exact = half * gap * (values[i, k] + values[j, k]) / (values[i, k] - values[j, k])
                lower[k] *= one + gap * gap * twelfth if abs(gap) < small else exact
            for k in range(LANES):
                upper[k] = lower[k]


@kernel
def _add_products(
    vectors: Array,
    values: Array,
    logs: Array,
    directions: Array,
    owners: Array,
    shares: Array,
    work: Array,
    out: Array,
) -> None:
    vectors, values, logs, directions, owners, shares, work, out = borrowed(
        (vectors, values, logs, directions, owners, shares, work, out)
    )
    for b in range(len(vectors)):
        part = slice(b * LANES, (b + 1) * LANES)
        _load_runs(directions, owners[part], work[0])
        _multiply(vectors[b], work[0], work[1], _PLAIN)
        _multiply(work[1], vectors[b], work[0], _FLIP_B)
        _scale_by_h_coth_h(work[0], values[b], logs[b])
        _multiply(work[0], vectors[b], work[1], _PLAIN)
        _multiply(vectors[b], work[1], work[0], _FLIP_A)
        _add(work[0], owners[part], shares[part], out)
