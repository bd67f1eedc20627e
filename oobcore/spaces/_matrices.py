"""Functions of batches of symmetric matrices."""

from collections.abc import Callable

import numpy as np

from oobcore.runtime.arrays import Array


def symmetric(matrices: Array) -> Array:
    return (matrices + matrices.transpose(0, 2, 1)) / 2


def on_eigenvalues(function: Callable[[Array], Array], matrices: Array) -> Array:
    values, vectors = np.linalg.eigh(matrices)
    return symmetric((vectors * function(values)[:, None]) @ vectors.transpose(0, 2, 1))


def pack(matrices: Array) -> Array:
    """Symmetric matrices as vectors with the same Frobenius norm."""
    i, j = np.tril_indices(matrices.shape[1])
    return matrices[:, i, j] * np.where(i == j, 1, np.sqrt(2))


def unpack(vectors: Array, q: int) -> Array:
    i, j = np.tril_indices(q)
    matrices = np.empty((len(vectors), q, q))
    matrices[:, i, j] = matrices[:, j, i] = vectors / np.where(i == j, 1, np.sqrt(2))
    return matrices


def log_of_product(factors: Array) -> Array:
    """Packed log(F F'), from the singular values of F, which rounding cannot make negative."""
    vectors, values, _ = np.linalg.svd(factors)
    return pack((vectors * 2 * np.log(values)[:, None]) @ vectors.transpose(0, 2, 1))


def with_off_diagonal(entries: Array, q: int) -> Array:
    """Symmetric matrices with these entries above the diagonal, row by row, and zeros on it."""
    i, j = np.triu_indices(q, 1)
    matrices = np.zeros((len(entries), q, q))
    matrices[:, i, j] = matrices[:, j, i] = entries
    return matrices


def off_diagonal(matrices: Array) -> Array:
    i, j = np.triu_indices(matrices.shape[1], 1)
    return matrices[:, i, j]
