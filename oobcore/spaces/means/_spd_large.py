"""Affine-invariant means of large matrices, by Newton's method with conjugate gradients."""

from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from oobcore.runtime.arrays import Array
from oobcore.spaces.means._jacobi import SIZES
from oobcore.spaces.means._spd_derivatives import Derivatives, derivatives
from oobcore.spaces.means.sample import Sample

LARGE = 5  # from this size on, Newton's method is quicker than the compiled descent
_ENTRIES = 300_000  # of the matrices handled at once, which then stay in the processor's cache
_LAST_STEP = 1e-4  # Newton's method squares the error, so a step this short leaves under 1e-8
_ROUNDS = 12
_WIDE = 1.05  # an arithmetic mean this many times the harmonic one will need a second step


class LargeMatrixSample(Sample):
    """Coordinates are Cholesky factors. Means that Newton's method cannot find go to the kernel."""

    @cached_property
    def _factors(self) -> Array:
        q = self.values.shape[1]
        return self.points.reshape(-1, q, q)

    @cached_property
    def _matrices_and_inverses(self) -> list[Array]:
        pairs = self._factors, _transposed(np.linalg.inv(self._factors))
        return [(factor @ _transposed(factor)).reshape(len(self), -1) for factor in pairs]

    @cached_property
    def _keys(self) -> Array:
        return np.array([hash(point.tobytes()) for point in self.points])

    def mean_coordinates(self, weights: csr_array) -> Array:
        out = np.full((weights.shape[0], self.points.shape[1]), np.nan)
        filled = np.flatnonzero(np.diff(weights.indptr))
        if len(filled) and weights.data.min() >= 0:
            keys = self._keys[weights.indices]
            starts = weights.indptr[filled]
            # The kernel gives equal matrices back exactly.
            varied = filled[np.maximum.reduceat(keys, starts) > np.minimum.reduceat(keys, starts)]
            batches = weights.indptr[varied] // max(1, _ENTRIES // out.shape[1])
            for rows in filter(len, np.split(varied, np.flatnonzero(np.diff(batches)) + 1)):
                self._fill(out, weights, rows)
        failed = filled[np.isnan(out[filled, 0])]
        if len(failed):
            out[failed] = super().mean_coordinates(weights[failed])
        return out

    def _fill(self, out: Array, weights: csr_array, rows: Array) -> None:
        """A mean that fails is left out, and does not take the rest of its batch with it."""
        try:
            out[rows] = self._newton(weights[rows]).reshape(len(rows), -1)
        except np.linalg.LinAlgError:
            for half in np.array_split(rows, 2) if len(rows) > 1 else ():
                self._fill(out, weights, half)

    def _newton(self, weights: csr_array) -> Array:
        # Start midway between the arithmetic and the harmonic mean, which is right to third order.
        shape = -1, *self._factors.shape[1:]
        arithmetic, inverse = ((weights @ m).reshape(shape) for m in self._matrices_and_inverses)
        frames = np.linalg.cholesky(arithmetic)
        values, vectors = np.linalg.eigh(_transposed(frames) @ inverse @ frames)
        frames = frames @ (vectors * np.maximum(values, 1)[:, None] ** -0.25)
        active = np.arange(len(frames))
        wide = np.flatnonzero(values[:, -1] > _WIDE)
        if len(wide) and frames.shape[1] in SIZES:
            self._step(frames, weights, wide, rough=True)
        for _ in range(_ROUNDS):
            active = active[self._step(frames, weights, active) > _LAST_STEP]
            if not len(active):
                break
        factors = np.linalg.cholesky(frames @ _transposed(frames))
        factors[active] = np.nan
        return factors

    def _step(self, frames: Array, weights: csr_array, rows: Array, rough: bool = False) -> Array:
        """Move the frames of these rows, and return the lengths of their Newton steps."""
        row_weights = weights if len(rows) == len(frames) else weights[rows]
        steps = _newton_steps(derivatives(frames[rows], self._factors, row_weights, rough))
        sizes = np.sqrt(_inner(steps, steps))
        frames[rows] = frames[rows] @ _short_exp(steps / np.maximum(sizes, 1) / 2)
        return sizes.ravel()


def _short_exp(steps: Array) -> Array:
    """The exponential's series, which is exact to rounding for a last step."""
    out = identity = np.eye(steps.shape[1])
    for k in range(5, 0, -1):
        out = identity + steps @ out / k
    return out


def _transposed(matrices: Array) -> Array:
    return matrices.transpose(0, 2, 1)


def _inner(first: Array, second: Array) -> Array:
    return np.einsum("nij,nij->n", first, second)[:, None, None]


def _newton_steps(loss: Derivatives) -> Array:
    direction = residual = loss.descent
    steps = np.zeros(residual.shape)
    squares = _inner(residual, residual)
    # Solve no more exactly than the step itself will be.
    enough = np.maximum(np.minimum(3e-3 * squares**2, 1e-2 * squares), 3e-18)
    live = squares > 0
    for _ in range(30):
        product = loss.hessian(direction)
        length = live * squares / (_inner(direction, product) + 1e-300)
        steps = steps + length * direction
        residual = residual - length * product
        earlier = squares
        squares = _inner(residual, residual)
        direction = residual + squares / (earlier + 1e-300) * direction
        live = live & (squares > enough)
        # Lengths differ little, so the last direction borrows one and needs no product.
        steps += ~live * length * direction
        if not live.any():
            break
    return steps
