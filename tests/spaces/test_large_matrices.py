"""The batched arithmetic behind affine-invariant means of large matrices."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.linalg import expm, logm
from scipy.sparse import csr_array

from oobcore import MetricForest
from oobcore.spaces import SPD
from oobcore.spaces.means._jacobi import product_eigen
from oobcore.spaces.means._spd_derivatives import derivatives


def covariances(q, count, rng):
    draws = rng.normal(size=(count, q, 2 * q))
    return draws @ draws.mT / (2 * q)


@pytest.mark.parametrize("q", [5, 8, 16])
def test_batched_rotations_agree_with_lapack(q):
    factors = np.random.default_rng(q).normal(size=(150, q, q))
    factors[:3] = np.eye(q)
    (values, vectors), products = product_eigen(factors), factors @ factors.mT
    np.testing.assert_allclose(np.sort(values), np.linalg.svd(factors)[1][:, ::-1] ** 2, rtol=1e-9)
    np.testing.assert_allclose((vectors * values[:, None]) @ vectors.mT, products, atol=1e-11)
    np.testing.assert_allclose(vectors.mT @ vectors - np.eye(q), 0, atol=1e-11)


@pytest.mark.parametrize(("q", "sizes"), [(5, [1, 70, 2, 30]), (8, [64]), (7, [9, 4]), (17, [70])])
def test_the_derivatives_are_those_of_the_loss(q, sizes):
    rng = np.random.default_rng(q)
    y, frames = covariances(q, sum(sizes), rng), np.linalg.cholesky(covariances(q, len(sizes), rng))
    y[0] = frames[0] @ frames[0].T  # all its eigenvalues are equal
    starts = np.r_[0, np.cumsum(sizes)]
    shares = np.concatenate([rng.dirichlet(np.ones(size)) for size in sizes])
    found = derivatives(
        frames, np.linalg.cholesky(y), csr_array((shares, np.arange(len(y)), starts))
    )
    v = covariances(q, len(sizes), rng) - np.eye(q)
    products = found.hessian(v)
    for k, frame in enumerate(frames):
        rows, inverse = slice(starts[k], starts[k + 1]), np.linalg.inv(frame)
        logs = [logm(inverse @ matrix @ inverse.T) for matrix in y[rows]]
        assert_allclose(found.descent[k], np.tensordot(shares[rows], logs, 1), atol=1e-9)
        losses = [
            shares[rows] @ SPD(q).distance(frame @ expm(t * v[k]) @ frame.T, y[rows]) ** 2 / 2
            for t in (-1e-3, 0, 1e-3)
        ]
        assert_allclose(np.sum(v[k] * products[k]), np.diff(losses, 2)[0] / 1e-6, rtol=1e-5)


@pytest.mark.parametrize("q", [6, 8, 17])
def test_no_digit_of_a_prediction_depends_on_the_rows_beside_it(q):
    """Threads share rows out by the clock, so this is what makes a seeded fit repeat."""
    rng = np.random.default_rng(q)
    X, y = rng.uniform(size=(60, 1)), covariances(q, 60, rng)
    y[X.argmax(), 0, 0] *= 1e10  # too far out for Newton's method
    forest = MetricForest(
        SPD(q), n_estimators=25, criterion="embedding", random_state=0, screen="off"
    ).fit(X, y)
    alone = [forest.predict(X[[k]])[0] for k in range(0, 60, 3)]
    assert_array_equal(alone, forest.predict(X)[::3])


@pytest.mark.parametrize("q", [5, 8, 17])
@pytest.mark.parametrize(
    ("spread", "scale", "stretch"), [(1e-3, 1, 0), (0.3, 1e-90, 0), (0.3, 1e90, 2), (1.5, 1, 0)]
)
def test_a_mean_has_double_precision_in_any_units(q, spread, scale, stretch):
    """Logarithms that sum to zero about a matrix make it the mean."""
    rng = np.random.default_rng(q)
    steps, shares = rng.normal(size=(40, q, q)), rng.dirichlet(np.ones(40))
    steps = spread * (steps + steps.mT) / np.sqrt(2 * q)
    steps -= np.tensordot(shares, steps, 1)
    frame = np.logspace(0, stretch, q)[:, None] * np.linalg.qr(rng.normal(size=(q, q)))[0]
    y = scale * frame @ expm(steps) @ frame.T
    found, inverse = SPD(q).mean((y + y.mT) / 2, shares) / scale, np.linalg.inv(frame)
    assert_allclose(inverse @ found @ inverse.T, np.eye(q), rtol=0, atol=1e-8 * spread)


@pytest.mark.parametrize("metric", list(SPD.METRICS))
def test_the_embedding_near_a_matrix_keeps_the_distances_from_it(metric):
    space, y = SPD(6, metric), covariances(6, 70, np.random.default_rng(0))
    vectors = space.embed_near(np.repeat(y[:1], len(y), axis=0), y)
    assert_allclose(np.linalg.norm(vectors, axis=1), space.distance(y[0], y), atol=1e-12)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("power", [8, 15, 22, 30, 60])
def test_matrices_may_differ_in_size_by_more_than_single_precision_holds(power):
    """Scaling the matrices scales their mean by the geometric mean of the factors."""
    rng = np.random.default_rng(power)
    y, sizes = covariances(8, 20, rng), 10.0 ** np.tile([-power, power], 10)
    assert_allclose(SPD(8).mean(y * sizes[:, None, None]), SPD(8).mean(y), atol=1e-7)
