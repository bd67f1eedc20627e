"""Each space against closed forms, high precision and other libraries."""

import json
from decimal import Decimal, localcontext
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats
from scipy.integrate import dblquad

from oobcore import spaces
from oobcore.spaces import (
    SPD,
    Curves,
    CustomMetric,
    Euclidean,
    Hyperboloid,
    MeanConvergenceWarning,
    Sphere,
    Spheroid,
    Wasserstein,
)

PEERS = json.loads((Path(__file__).parents[1] / "data" / "peer_values.json").read_text())
pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize("case", PEERS["cases"], ids=lambda case: f"{case['space']}{case['args']}")
def test_distances_and_means_match_other_libraries(case):
    space, y = getattr(spaces, case["space"])(*case["args"]), np.array(case["points"])
    assert_allclose(space.distance(y[0], y[1:]), case["distances"], rtol=1e-10)
    assert_allclose(space.mean(y, PEERS["weights"]), case["mean"], atol=1e-6)


@pytest.mark.parametrize(
    ("space", "center", "volume"),
    [
        (Euclidean(1), 0, 1.4),
        (Euclidean(3), [0, 0, 0], 4 / 3 * np.pi * 0.7**3),
        (Sphere(1), [1, 0], 1.4),
        (Sphere(2), [1, 0, 0], 2 * np.pi * (1 - np.cos(0.7))),
        (Sphere(3), [1, 0, 0, 0], np.pi * (1.4 - np.sin(1.4))),
        (Hyperboloid(1), [1, 0], 1.4),
        (Hyperboloid(2), [1, 0, 0], 2 * np.pi * (np.cosh(0.7) - 1)),
        (Hyperboloid(3), [1, 0, 0, 0], np.pi * (np.sinh(1.4) - 1.4)),
        (SPD(2, "log-euclidean"), np.eye(2), 4 / 3 * np.pi * 0.7**3),
    ],
)
def test_volumes_match_closed_forms(space, center, volume):
    assert space.volume(center, 0.7) == pytest.approx(volume, rel=1e-12)


def test_affine_invariant_volume_matches_the_integral_over_eigenvalues():
    # With log-eigenvalues r (cos t, sin t), the volume element is 2^(1/2) pi sinh(|l1 - l2| / 2).
    def element(r, t):
        return r * np.sqrt(2) * np.pi * np.sinh(abs(r * (np.cos(t) - np.sin(t))) / 2)

    expected = 2 * dblquad(element, np.pi / 4, 5 * np.pi / 4, 0, 2.0)[0]
    assert SPD(2).volume(np.eye(2), 2.0) == pytest.approx(expected, rel=1e-8)


def test_sphere_keeps_its_digits_at_both_ends():
    for angle in (1e-9, np.pi - 1e-9):
        assert Sphere(1).distance([1, 0], [np.cos(angle), np.sin(angle)]) == pytest.approx(
            angle, rel=1e-14
        )


@pytest.mark.parametrize("space", [Sphere(2), Spheroid(0.5, 1), Spheroid(2, 1)])
@pytest.mark.parametrize("axis", [0, 2])
def test_antipodes_have_a_mean_halfway(space, axis):
    y = np.array([[1], [-1]]) * np.eye(3)[axis]
    assert_allclose(space.distance(y, space.mean(y)), space.distance(*y) / 2, rtol=1e-6)


def test_circle_mean_is_the_global_one():
    rng, grid = np.random.default_rng(0), np.linspace(0, 2 * np.pi, 5000)
    for angles in rng.uniform(0, 2 * np.pi, (30, 5)):
        y = np.column_stack([np.cos(angles), np.sin(angles)])
        least = (((grid[:, None] - angles + np.pi) % (2 * np.pi) - np.pi) ** 2).sum(axis=1).min()
        assert np.sum(Sphere(1).distance(y, Sphere(1).mean(y)) ** 2) <= least + 1e-9


def on_hyperboloid(spatial):
    return np.concatenate(
        [np.sqrt(1 + np.sum(spatial**2, axis=-1, keepdims=True)), spatial], axis=-1
    )


@pytest.mark.parametrize("reach", [0, 1, 10, 15])
@pytest.mark.parametrize("apart", [1e-8, 1e-3, 2])
def test_hyperboloid_distance_matches_eighty_digits(reach, apart):
    rng = np.random.default_rng(0)
    outward, sideways = np.array([0.6, 0.8]), np.array([-0.8, 0.6])
    for along, across in apart * rng.standard_normal((10, 2)):
        u, v = np.sinh(reach) * outward, np.sinh(reach + along) * outward + across * sideways
        with localcontext(prec=80):
            du, dv = ([Decimal(value) for value in point] for point in (u, v))
            times = [(1 + sum(value**2 for value in point)).sqrt() for point in (du, dv)]
            cosh = times[0] * times[1] - du[0] * dv[0] - du[1] * dv[1]
            exact = float((cosh + (cosh**2 - 1).sqrt()).ln())
        assert Hyperboloid(2).distance(on_hyperboloid(u), on_hyperboloid(v)) == pytest.approx(
            exact, rel=1e-8
        )


def test_hyperboloid_mean_far_from_the_vertex():
    reach = np.array([17.0, 18.0, 22.0])
    y = on_hyperboloid(np.sinh(reach)[:, None] * [1, 0])
    assert np.arcsinh(Hyperboloid(2).mean(y)[1]) == pytest.approx(19, abs=1e-8)


@pytest.mark.parametrize("q", [2, 3, 6])
def test_affine_invariant_mean_at_condition_1e8(q):
    rotations = stats.ortho_group(q, seed=0).rvs(6)
    spectrum = np.logspace(-4, 4, q)
    # Matrices and their inverses balance at the identity, and the mean follows a congruence.
    y = np.concatenate(
        [(rotations * s) @ rotations.transpose(0, 2, 1) for s in (spectrum, 1 / spectrum)]
    )
    shear = np.eye(q) + np.tri(q, k=-1)
    mean = SPD(q).mean(shear @ y @ shear.T)
    assert_array_equal(mean, mean.T)
    assert SPD(q).distance(mean, shear @ shear.T) < 1e-6


@pytest.mark.parametrize("metric", ["log-euclidean", "log-cholesky"])
def test_flat_matrix_means_at_condition_1e8(metric):
    mean = SPD(2, metric).mean([np.diag([1e4, 1e-4]), np.diag([1, 1e-8])])
    assert_allclose(mean, np.diag([1e2, 1e-6]), rtol=1e-12)


def test_a_mean_that_does_not_exist_warns():
    y = on_hyperboloid(np.array([[3.0, 0], [-3, 0], [0, 1]]))
    with pytest.warns(MeanConvergenceWarning):
        mean = Hyperboloid(2).mean(y, [1e6, -1e6, 1])
    assert np.isfinite(mean).all()


def test_wasserstein_between_normals_and_from_samples():
    space = Wasserstein(4000)
    first, second = stats.norm(0, 1).ppf(space.levels), stats.norm(3, 5).ppf(space.levels)
    assert space.distance(first, second) == pytest.approx(5, rel=1e-3)
    assert_array_equal(
        Wasserstein(6).from_samples([[3, 1, 2], [5, 4]]), [[1, 1, 2, 2, 3, 3], [4, 4, 4, 5, 5, 5]]
    )
    with pytest.raises(ValueError, match="Row 1"):
        space.from_samples([[1], []])


def test_wasserstein_mean_with_negative_weights_still_rises():
    assert_allclose(Wasserstein(2).mean([[0, 1], [0, 4]], [2, -1]), [-1, -1])


def test_curves_integrate_over_their_grid():
    grid = np.linspace(0, 1, 400) ** 2 * np.pi
    assert Curves(grid).distance(np.sin(grid), 0 * grid) == pytest.approx(
        np.sqrt(np.pi / 2), rel=1e-4
    )


@pytest.mark.parametrize(
    ("space", "y", "message"),
    [
        (Sphere(1), [[1, 0], [1, 1]], "Row 1 of y is not a unit vector. Divide"),
        (Hyperboloid(1), [[1, 0], [-1, 0]], "Row 1 of y is not on the hyperboloid. The first"),
        (SPD(2), [np.eye(2), [[1, 2], [2, 1]]], "Row 1 of y is not positive definite. Add"),
        (SPD(2), [np.eye(2), [[1, 0.5], [0, 1]]], "Row 1 of y is not symmetric"),
        (Wasserstein(2), [[0, 1], [1, 0]], "Row 1 of y falls"),
        (Euclidean(2), [[0, 1], [1, "two"]], "Row 1 of y holds something that is not a number"),
        (Euclidean(2), [[0, 1], [1]], "Row 1 of y has shape"),
        (CustomMetric(lambda a, b: a - b), [2, 1], "gave -1 for rows 1 and 0"),
        (CustomMetric(lambda a, b: a * b), [2, 1], "no distance on rows 0 and 1"),
        (CustomMetric(lambda a, b: 0), range(3001), "at most 3,000 points"),
    ],
)
def test_points_outside_the_space_are_refused(space, y, message):
    with pytest.raises(ValueError, match=message):
        space.mean(y)
