"""Smoothing weights, averaged over resamples.

`kernel` is (queries, rows) and `counts` (resamples, rows). `included` (queries, resamples) has rows
that sum to 1, or to 0 for a query with no resample. One resample of ones is the plain smoother.
Every sum over rows is a matrix product, so a resample costs little.
"""

import numpy as np

from oobcore.runtime.arrays import Array


def constant_weights(kernel: Array, counts: Array, included: Array) -> Array:
    """Compute Nadaraya-Watson weights K_j / sum of K, of shape (queries, rows)."""
    return kernel * ((included / (kernel @ counts.T)) @ counts)


def linear_weights(
    kernel: Array, counts: Array, included: Array, X: Array, queries: Array
) -> Array:
    """K_j (1 + (X_j - m)' C^-1 (x - m)) normalised, m and C being X's kernel mean and covariance.

    A flat kernel gives the global weights of Petersen and Müller (2019), and any other their local
    ones. X is whitened; along directions in which it hardly varies, the fit is a constant.
    """
    p = X.shape[1]
    mass = kernel @ counts.T

    def moment(values: Array) -> Array:
        return (kernel * values) @ counts.T / mass

    mean = np.stack([moment(column) for column in X.T], axis=-1)
    covariance = np.empty((*mass.shape, p, p))
    for k, m in zip(*np.tril_indices(p), strict=True):
        covariance[..., k, m] = moment(X[:, k] * X[:, m]) - mean[..., k] * mean[..., m]
    values, vectors = np.linalg.eigh(covariance, UPLO="L")
    offset = np.einsum("...km,...k->...m", vectors, queries[:, None] - mean)
    inverse = np.divide(1, values, out=np.zeros_like(values), where=values > 1e-9)
    slope = np.einsum("...km,...m->...k", vectors, offset * inverse)
    share = included / mass
    factor = (share * (1 - np.sum(slope * mean, axis=-1))) @ counts
    for column, along in zip(X.T, np.moveaxis(slope, -1, 0), strict=True):
        factor += ((share * along) @ counts) * column
    return kernel * factor
