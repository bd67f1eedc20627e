"""The simplex, torus, rotations, correlations, networks and products, and a user's own space."""

import json
import math
from pathlib import Path

import numpy as np
import plotly.graph_objects as go
import pytest
from numpy.testing import assert_allclose
from scipy.linalg import logm, sqrtm
from scipy.optimize import minimize
from scipy.sparse import csr_array
from zoo import SPACES, gap, points, regression

from oobcore import DisplacementForest, MetricForest
from oobcore.figures import ball_figure
from oobcore.spaces import (
    SPD,
    Correlation,
    Euclidean,
    Networks,
    Product,
    Rotations,
    Simplex,
    Space,
    Sphere,
    Torus,
    Wasserstein,
    compile_geometry,
    from_lonlat,
)

PEERS = json.loads((Path(__file__).parents[1] / "data" / "peer_values_more.json").read_text())
NEW = {
    "simplex": Simplex(4),
    "torus": Torus(2),
    "rotations": Rotations(),
    "correlation": Correlation(4),
    "networks": Networks(5),
    "product": Product([Sphere(2), Euclidean(2)]),
}


@pytest.mark.parametrize("name", NEW)
def test_against_another_library(name):
    case, y = PEERS[name], np.array(PEERS[name]["points"])
    assert_allclose(NEW[name].distance(y[0], y), case["distances"], atol=1e-6)
    assert_allclose(NEW[name].mean(y, case["weights"]), case["mean"], atol=1e-6)


@pytest.mark.parametrize("name", NEW)
def test_coverage_at_300_rows(name):
    """One sample's coverage has a standard deviation near 2 points, so the mean of 8 has 0.7."""
    shares = []
    for seed in range(8):
        X, y = regression(SPACES[name], seed, 800)
        forest = MetricForest(SPACES[name], n_estimators=100, random_state=seed).fit(
            X[:300], y[:300]
        )
        shares.append(forest.predict_balls(X[300:]).contains(y[300:]).mean())
    assert np.mean(shares) == pytest.approx(0.9, abs=0.025)


@pytest.mark.parametrize("name", SPACES)
def test_every_space_has_a_valid_figure(name):
    X, y = regression(SPACES[name], 0, 30)
    balls = (
        MetricForest(SPACES[name], n_estimators=30, random_state=0).fit(X, y).predict_balls(X[:1])
    )
    assert go.Figure(ball_figure(balls, y, y[:1])).data


@pytest.mark.parametrize(
    ("space", "point", "fault"),
    [
        (Simplex(3), [0.5, 0.5, 0], "replace_zeros"),
        (Simplex(3), [0.5, 0.6, 0.2], "sum to 1"),
        (Rotations(), np.diag([1, 1, -1]), "reflection"),
        (Correlation(2), [[2, 0], [0, 1]], "ones on its diagonal"),
        (Networks(2), [[0, -1], [-1, 0]], "negative weight"),
        (Product([Euclidean(1), Sphere(1)]), [5, 1, 1], "Sphere.*unit vector"),
    ],
)
def test_what_is_no_point_is_refused(space, point, fault):
    with pytest.raises(ValueError, match=fault):
        space.mean([point])


def test_replacing_zeros_keeps_the_other_ratios():
    assert_allclose(Simplex(3).replace_zeros([[30, 10, 0]], 0.2), [[0.6, 0.2, 0.2]])


def test_two_by_two_correlations_are_fishers_z():
    distance = Correlation(2).distance([[1, 0.2], [0.2, 1]], [[1, -0.9], [-0.9, 1]])
    assert distance == pytest.approx(2**0.5 * (np.arctanh(0.2) + np.arctanh(0.9)))


def test_volumes_that_wrap_round():
    r = 4.0
    corners = np.pi * r**2 - 4 * (r**2 * np.arccos(np.pi / r) - np.pi * np.sqrt(r**2 - np.pi**2))
    assert_allclose(Torus(2).volume([0, 0], [1, r, 9]), [np.pi, corners, 4 * np.pi**2], rtol=1e-3)
    assert_allclose(
        Rotations().volume(np.eye(3), [1e-3, 9]), [4e-9 * np.pi / 3, 8 * np.pi**2], 1e-6
    )


def test_a_half_turn_has_a_mean():
    y = np.array([np.eye(3), np.diag([1.0, -1, -1])])
    assert_allclose(
        Rotations().distance(Rotations().mean(y, [3, 1]), y), [np.pi / 4, 3 * np.pi / 4]
    )


def test_a_network_is_projected_to_the_nearest_valid_one():
    y = np.array([[[0, 1, 4], [1, 0, 2], [4, 2, 0]], [[0, 5, 1], [5, 0, 1], [1, 1, 0]]], float)
    laplacians = np.array([np.diag(a.sum(1)) - a for a in y])

    def loss(e):
        a = np.array([[0, e[0], e[1]], [e[0], 0, e[2]], [e[1], e[2], 0]])
        return np.sum((np.diag(a.sum(1)) - a - 2 * laplacians[0] + laplacians[1]) ** 2)

    best = minimize(loss, np.ones(3), bounds=[(0, None)] * 3).x
    assert_allclose(Networks(3).mean(y, [2, -1])[np.triu_indices(3, 1)], best, atol=1e-4)


def test_a_products_compiled_mean_is_each_factors_mean():
    space, rng = SPACES["product"], np.random.default_rng(0)
    y = points(space, rng, 20)
    joint = Space.sample(space, y).centers(csr_array(np.full((1, 20), 0.05)), False)
    by_factor = [
        factor.mean(part).ravel() for factor, part in zip(space.spaces, space.split(y), strict=True)
    ]
    assert_allclose(joint[0], np.concatenate(by_factor), atol=1e-8)


@pytest.mark.parametrize(("q", "noise"), [(3, 0.2), (3, 1.2), (8, 0.1), (8, 0.5), (22, 0.15)])
@pytest.mark.filterwarnings("ignore:logm result may be inaccurate")
def test_matrix_means_solve_karchers_equation(q, noise):
    rng = np.random.default_rng(q)
    y, weights = points(SPD(q), rng, 12, noise=noise), rng.dirichlet(np.ones(12))
    root = np.linalg.inv(sqrtm(SPD(q).mean(y, weights)))
    assert_allclose(np.tensordot(weights, [logm(root @ m @ root) for m in y], 1), 0, atol=1e-7)


def test_the_circles_mean_is_the_global_one():
    rng, grid = np.random.default_rng(0), np.linspace(-np.pi, np.pi, 4001)[:, None]
    for _ in range(50):
        angles = rng.uniform(-np.pi, np.pi, (15, 1))
        least = (Torus(1).distance(grid[:, None], angles) ** 2).sum(axis=1).min()
        mean = Sphere(1).mean(np.hstack([np.cos(angles), np.sin(angles)]))
        assert (Torus(1).distance(np.arctan2(*mean[::-1]), angles) ** 2).sum() <= least + 1e-9


def test_the_frame_on_the_sphere_is_east_and_north():
    assert_allclose(
        Sphere(2).log(from_lonlat(40, 0), from_lonlat([50, 40], [0, -20])),
        np.radians([[10, 0], [0, -20]]),
        atol=1e-12,
    )


def test_exp_gives_a_quantile_function_and_a_bare_metric_refuses():
    assert (np.diff(Wasserstein(4).exp([0, 1, 2, 3], [3, 0, 0, -3])) >= 0).all()
    with pytest.raises(NotImplementedError, match="distances only"):
        SPACES["custom"].log([[0, 0]], [[1, 1]])


def test_volumes_that_underflow_have_a_logarithm():
    with pytest.warns(UserWarning, match="log_volume"):
        Euclidean(400).volume(np.zeros(400), 0.1)
    expected = 200 * np.log(np.pi) - math.lgamma(201) + 400 * np.log(0.1)
    assert Euclidean(400).log_volume(np.zeros(400), 0.1) == pytest.approx(expected)


class Positive(Space):
    """A flat space of a user's own: positive numbers, with the distance |log x - log y|."""

    point_shape = (1,)

    def to_coordinates(self, y):
        return np.log(y).reshape(len(y), 1)

    def from_coordinates(self, coordinates):
        return np.exp(coordinates)


def log_distance(params, a, b, work):
    return abs(math.log(a[0] / b[0]))


def log_mean_step(params, points, rows, weights, x, target, work):
    loss = step = 0.0
    for j in range(len(rows)):
        log = math.log(points[rows[j], 0] / x[0])
        loss, step = loss + weights[j] * log**2, step + weights[j] * log
    target[0] = x[0] * math.exp(step)
    return loss, step**2


class CurvedPositive(Space):
    """The same space, through the hooks for curved ones."""

    point_shape = (1,)

    def geometry(self):
        return compile_geometry(log_distance, log_mean_step)


def test_a_user_can_write_a_space_through_public_hooks():
    X, y = regression(Euclidean(1), 0, 80)
    expected = np.exp(MetricForest(random_state=0).fit(X, y).predict(X))
    for space in (Positive(), CurvedPositive()):
        assert_allclose(MetricForest(space, random_state=0).fit(X, np.exp(y)).predict(X), expected)
    moved = DisplacementForest(Positive(), [0], random_state=0).fit(np.exp(X), 2 * np.exp(X[:, 0]))
    assert gap(Positive(), moved.predict([[5.0, 1.0]])[0], 10.0) < 1e-9
