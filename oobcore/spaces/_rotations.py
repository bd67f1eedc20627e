"""Rotations of three-dimensional space."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

from oobcore.inputs.validation import refuse_rows
from oobcore.runtime.arrays import Array
from oobcore.runtime.jit import helper
from oobcore.spaces._curvature import log_sine_ratio
from oobcore.spaces._space import ROUNDING, Space
from oobcore.spaces._sphere import to_unit_length
from oobcore.spaces.geometry import Geometry, clear, compile_geometry
from oobcore.spaces.readings import Readings


@dataclass(frozen=True)
class Rotations(Space):
    """Rotation matrices, of shape (n, 3, 3). The distance between A and B is the angle of A'B.

    Tangent vectors are rotation vectors in the base's own frame. The whole space has volume
    8 pi^2, and a ball of radius r up to pi has 8 pi (r - sin r).
    """

    splits_on_embedding = True

    @property
    def point_shape(self) -> tuple[int, ...]:
        return (3, 3)

    @property
    def dim(self) -> int:
        return 3

    def validate(self, y: Array, name: str) -> Array:
        error = np.abs(y @ y.transpose(0, 2, 1) - np.eye(3)).max(axis=(1, 2), initial=0)
        refuse_rows(error > 2 * ROUNDING, name, "is not an orthogonal matrix", "Check its entries")
        refuse_rows(np.linalg.det(y) < 0, name, "is a reflection", "Change the sign of one axis")
        return np.where(error[:, None, None] > 1e-14, self.project(y), y)

    def project(self, y: Array) -> Array:
        """Give the nearest rotation, U diag(1, 1, det UV') V', from the SVD."""
        left, _, right = np.linalg.svd(y)
        left[:, :, 2] *= np.sign(np.linalg.det(left @ right))[:, None]
        return left @ right

    def geometry(self) -> Geometry:
        return compile_geometry(_distance, _mean_step, _project, chordal=True, convex_within=1.0)

    def embed(self, coordinates: Array) -> Array:
        return coordinates / np.sqrt(2)

    def log_map(self, base: Array, y: Array) -> Array:
        """Compute the rotation vector of A'B."""
        return Rotation.from_matrix(base.transpose(0, 2, 1) @ y).as_rotvec()

    def exp_map(self, base: Array, v: Array) -> Array:
        """Compute A R(v), where R(v) turns by |v| about v."""
        return base @ Rotation.from_rotvec(np.array(v)).as_matrix()

    def ball_volumes(self, centers: Array, radii: Array) -> Array:
        r = np.minimum(radii, np.pi)
        return 8 * np.pi * np.where(r < 0.01, r**3 / 6 * (1 - r**2 / 20), r - np.sin(r))

    def ball_boundary(self, center: Array, radius: float, n_points: int) -> list[Array]:
        return [] if radius > np.pi else super().ball_boundary(center, radius, n_points)

    def log_stretch(self, base: Array, v: Array) -> Array:
        """Compute 2 log(sin(|v| / 2) / (|v| / 2)), up to the cut locus at |v| = pi."""
        return 2 * log_sine_ratio(np.linalg.norm(v, axis=1) / 2, np.pi / 2)

    def readings(self, names: Sequence[Any] | None) -> Readings:
        def read(base: Array, y: Array) -> Array:
            return np.degrees(self.log_map(base, y))

        return Readings([f"turn_{axis}" for axis in "xyz"], read, np.degrees(np.eye(3)), 180.0)


@helper
def _rotation_vector(a: Array, b: Array, work: Array) -> float:
    """Write the rotation vector of A'B to ``work[:3]``, and return its angle."""
    m = work[3:12]
    for i in range(3):
        for j in range(3):
            m[3 * i + j] = a[i] * b[j] + a[3 + i] * b[3 + j] + a[6 + i] * b[6 + j]
    work[0], work[1], work[2] = m[7] - m[5], m[2] - m[6], m[3] - m[1]
    sine = 0.5 * math.sqrt(work[0] ** 2 + work[1] ** 2 + work[2] ** 2)
    cosine = 0.5 * (m[0] + m[4] + m[8] - 1.0)
    angle = math.atan2(sine, cosine)
    scale = 0.5 * angle / sine if sine > 0 else 0.0
    if sine < 1e-8 and cosine < 0:  # a half turn, whose axis is any long column of M + I
        i = 0 if m[0] >= max(m[4], m[8]) else 1 if m[4] >= m[8] else 2
        for k in range(3):
            work[k] = m[3 * k + i] + (k == i)
        scale = angle / math.sqrt(2.0 * work[i])
    for k in range(3):
        work[k] *= scale
    return angle


def _distance(params: Array, a: Array, b: Array, work: Array) -> float:
    return _rotation_vector(a, b, work)


@helper
def _orthonormalize(x: Array) -> bool:
    """Gram-Schmidt on the first two rows. The third is their cross product."""
    if not to_unit_length(x[:3]):
        return False
    along = x[0] * x[3] + x[1] * x[4] + x[2] * x[5]
    for k in range(3):
        x[3 + k] -= along * x[k]
    if not to_unit_length(x[3:6]):
        return False
    for k in range(3):
        i, j = (k + 1) % 3, (k + 2) % 3
        x[6 + k] = x[i] * x[3 + j] - x[j] * x[3 + i]
    return True


def _project(params: Array, x: Array) -> bool:
    return _orthonormalize(x)


def _mean_step(
    params: Array, points: Array, rows: Array, weights: Array, x: Array, target: Array, work: Array
) -> tuple[float, float]:
    """Karcher's step: turn by the mean rotation vector, with Rodrigues' formula."""
    v = work[12:15]
    loss = 0.0
    clear(v)
    for j in range(len(rows)):
        loss += weights[j] * _rotation_vector(x, points[rows[j]], work) ** 2
        for k in range(3):
            v[k] += weights[j] * work[k]
    slope = v[0] ** 2 + v[1] ** 2 + v[2] ** 2
    angle = math.sqrt(slope) + 1e-100
    cosine = math.cos(angle)
    first = math.sin(angle) / angle
    second = math.sin(angle / 2) / angle
    for row in range(0, 9, 3):
        along = 2.0 * second**2 * (x[row] * v[0] + x[row + 1] * v[1] + x[row + 2] * v[2])
        for k in range(3):
            i, j = (k + 1) % 3, (k + 2) % 3
            across = x[row + i] * v[j] - x[row + j] * v[i]
            target[row + k] = cosine * x[row + k] + first * across + along * v[k]
    return loss, slope
