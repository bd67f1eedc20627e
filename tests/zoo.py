"""One instance of every space, and regression data in each. A new space joins `SPACES`."""

import numpy as np

from oobcore.spaces import (
    SPD,
    Correlation,
    Curves,
    CustomMetric,
    Euclidean,
    Hyperboloid,
    Networks,
    Product,
    Rotations,
    Simplex,
    Sphere,
    Spheroid,
    Torus,
    Wasserstein,
)


def manhattan(a, b):
    return float(abs(a[0] - b[0]) + abs(a[1] - b[1]))


SPACES = {
    "line": Euclidean(1),
    "euclidean3": Euclidean(3),
    "circle": Sphere(1),
    "sphere2": Sphere(2),
    "sphere4": Sphere(4),
    "prolate": Spheroid(0.4, 1),
    "oblate": Spheroid(2, 1),
    "hyperboloid2": Hyperboloid(2),
    "hyperboloid4": Hyperboloid(4),
    "affine1": SPD(1),
    "affine2": SPD(2),
    "affine3": SPD(3),
    "cholesky": SPD(3, "log-cholesky"),
    "log-euclidean": SPD(2, "log-euclidean"),
    "wasserstein": Wasserstein(12),
    "curves": Curves((0, 0.1, 0.5, 0.6, 2)),
    "affine6": SPD(6),
    "simplex": Simplex(4),
    "torus": Torus(2),
    "rotations": Rotations(),
    "correlation": Correlation(3),
    "networks": Networks(4),
    "product": Product([Euclidean(1), Sphere(2), SPD(2), Simplex(3)], [2, 1, 0.5, 3]),
    "custom": CustomMetric(manhattan, n_columns=2),
}
WITH_MEANS = {name: space for name, space in SPACES.items() if name != "custom"}


def points(space, rng, n, signal=0.0, noise=0.3):
    """Random points whose first coordinate is pushed by `signal`."""
    if isinstance(space, Product):
        return np.hstack([points(s, rng, n, signal, noise).reshape(n, -1) for s in space.spaces])
    if isinstance(space, Simplex | Rotations | Correlation | Networks):
        steps = noise * rng.standard_normal((n, space.dim))
        steps[:, -1] += signal
        size = space.point_shape[0]
        base = {Simplex: np.full(size, 1 / size), Networks: 3 - 3 * np.eye(size)}
        return space.exp(base.get(type(space), np.eye(size)), steps)
    raw = noise * rng.standard_normal((n, *space.point_shape))
    raw.reshape(n, -1)[:, -1] += signal
    if isinstance(space, Sphere | Spheroid):
        raw[:, 0] += 1.5
        return raw / np.linalg.norm(raw, axis=1, keepdims=True)
    if isinstance(space, Hyperboloid):
        raw[:, 0] = np.sqrt(1 + np.sum(raw[:, 1:] ** 2, axis=1))
    if isinstance(space, SPD):
        values, vectors = np.linalg.eigh(raw + raw.transpose(0, 2, 1))
        return (vectors * np.exp(values)[:, None]) @ vectors.transpose(0, 2, 1)
    if isinstance(space, Wasserstein):
        return np.sort(raw, axis=1)
    return raw


def regression(space, seed, n, p=2):
    rng = np.random.default_rng(seed)
    X = rng.uniform(-1, 1, (n, p))
    return X, points(space, rng, n, signal=X[:, 0])


def gap(space, a, b):
    """The distance between two single points."""
    return space.distance([a], [b])[0]
