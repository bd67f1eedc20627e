"""Symmetric positive definite matrices under three metrics."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.integrate import quad_vec

from oobcore._checks import check_choice, check_count, refuse_rows
from oobcore._jit import Array
from oobcore.spaces import _spd_affine
from oobcore.spaces._euclidean import flat_volumes
from oobcore.spaces._geometry import FLAT, Geometry
from oobcore.spaces._space import ROUNDING, Space, directions

METRICS = ("affine-invariant", "log-cholesky", "log-euclidean")


def _symmetric(matrices: Array) -> Array:
    return (matrices + matrices.transpose(0, 2, 1)) / 2


def _on_eigenvalues(function: Callable[[Array], Array], matrices: Array) -> Array:
    values, vectors = np.linalg.eigh(matrices)
    return _symmetric((vectors * function(values)[:, None]) @ vectors.transpose(0, 2, 1))


def _pack(matrices: Array) -> Array:
    """Symmetric matrices as vectors with the same Frobenius norm."""
    i, j = np.tril_indices(matrices.shape[1])
    return matrices[:, i, j] * np.where(i == j, 1, np.sqrt(2))


def _unpack(vectors: Array, q: int) -> Array:
    i, j = np.tril_indices(q)
    matrices = np.empty((len(vectors), q, q))
    matrices[:, i, j] = matrices[:, j, i] = vectors / np.where(i == j, 1, np.sqrt(2))
    return matrices


@dataclass(frozen=True)
class SPD(Space):
    """Positive definite matrices (n, q, q). With |.| the Frobenius norm, d(A, B) is

    - ``"affine-invariant"``: |log(A^-1/2 B A^-1/2)|;
    - ``"log-euclidean"``: |log A - log B|;
    - ``"log-cholesky"``: |f(A) - f(B)|, where f is the Cholesky factor with the logarithm of its
      diagonal.

    Volumes are Riemannian. The affine-invariant metric has them for q of 1 and 2.
    """

    q: int = 2
    metric: str = "affine-invariant"

    def __post_init__(self) -> None:
        check_count(self.q, "q")
        check_choice(self.metric, "metric", METRICS)

    @property
    def point_shape(self) -> tuple[int, ...]:
        return (self.q, self.q)

    @property
    def _curved(self) -> bool:
        return self.metric == "affine-invariant" and self.q > 1

    def _validate(self, y: Array, name: str) -> Array:
        root = np.sqrt(np.abs(np.diagonal(y, axis1=1, axis2=2)))
        scale = root[:, :, None] * root[:, None, :]
        lopsided = (np.abs(y - y.transpose(0, 2, 1)) > ROUNDING * scale).any(axis=(1, 2))
        refuse_rows(lopsided, name, "is not symmetric", "Check the order of its entries")
        y = _symmetric(y)
        # Judged as a correlation matrix, so that the variables' units do not matter.
        least = np.linalg.eigvalsh(y / np.where(scale > 0, scale, 1))[:, 0]
        refuse_rows(
            least <= 1e-14,
            name,
            "is not positive definite",
            "Add a small multiple of the identity, or drop the row",
        )
        return y

    def _nearest(self, y: Array) -> Array:
        y = _symmetric(y)
        broken = np.linalg.eigvalsh(y)[:, 0] <= 0
        y[broken] = _on_eigenvalues(
            lambda v: np.maximum(v, 1e-10 * np.abs(v).max(axis=1, keepdims=True) + 1e-300),
            y[broken],
        )
        return y

    def _encode(self, y: Array) -> Array:
        if self._curved:
            return _spd_affine.encode(y)
        if self.metric != "log-cholesky":
            return self._logarithms(y)
        i, j = np.tril_indices(self.q)
        entries = np.linalg.cholesky(y)[:, i, j]
        entries[:, i == j] = np.log(entries[:, i == j])
        return entries

    def _decode(self, coordinates: Array) -> Array:
        if self._curved:
            return _symmetric(_spd_affine.decode(coordinates, self.q))
        if self.metric != "log-cholesky":
            return _on_eigenvalues(np.exp, _unpack(coordinates, self.q))
        i, j = np.tril_indices(self.q)
        factors = np.zeros((len(coordinates), self.q, self.q))
        factors[:, i, j] = coordinates
        factors[:, i[i == j], i[i == j]] = np.exp(coordinates[:, i == j])
        return _symmetric(factors @ factors.transpose(0, 2, 1))

    def _logarithms(self, y: Array) -> Array:
        """Packed log A, from the factor's singular values, which rounding cannot make negative."""
        vectors, values, _ = np.linalg.svd(np.linalg.cholesky(y))
        return _pack((vectors * 2 * np.log(values)[:, None]) @ vectors.transpose(0, 2, 1))

    def _geometry(self) -> Geometry:
        return _spd_affine.geometry(self.q) if self._curved else FLAT

    def _chords(self, coordinates: Array) -> Array:
        # The log-Euclidean distance never exceeds the affine-invariant one.
        return self._logarithms(self._decode(coordinates)) if self._curved else coordinates

    def _volumes(self, centers: Array, radii: Array) -> Array:
        if not self._curved:
            return flat_volumes(self.q * (self.q + 1) // 2, radii)
        if self.q > 2:
            return super()._volumes(centers, radii)
        # A line times a plane of curvature -1/2, where a disc of radius s has area
        # 8 pi sinh^2(s / sqrt 8). Slice the ball at height r sin t.
        finite = np.where(np.isfinite(radii), radii, 0)

        def slices(t: float) -> Array:
            return np.sinh(finite * np.cos(t) / np.sqrt(8)) ** 2 * np.cos(t)

        return np.where(
            np.isfinite(radii), 16 * np.pi * finite * quad_vec(slices, 0, np.pi / 2)[0], np.inf
        )

    def _boundary(self, center: Array, radius: float, n_points: int) -> list[Array]:
        return [self._around(center, radius * directions(self.q * (self.q + 1) // 2, n_points))]

    def _around(self, center: Array, tangents: Array) -> Array:
        """The exponential map at `center`, of vectors in an orthonormal frame there."""
        if not self._curved:
            return self._decode(self._encode(center[None]) + tangents)
        factor = np.linalg.cholesky(center)
        return _symmetric(factor @ _on_eigenvalues(np.exp, _unpack(tangents, self.q)) @ factor.T)
