import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, stats

from oobcore.simulation import SCENARIOS, VMF, HvMF, scenario, wishart_mean
from oobcore.simulation.distributions import frechet_loss_curves
from oobcore.spaces import SPD
from oobcore.spaces.coordinates import lift, sphere_area

LAWS = [(law, q, kappa) for law in (VMF, HvMF) for q in (1, 2, 5) for kappa in (0.5, 200)] + [
    (VMF, 2, 0)
]


def radial_density(law, q, kappa):
    """The density of the distance from mu, on a fine grid, from the law's own pdf."""
    cos, sin, end = (np.cos, np.sin, np.pi) if law is VMF else (np.cosh, np.sinh, 7)
    r = np.linspace(0, end, 40_001)
    points = np.column_stack([cos(r), sin(r), np.zeros((len(r), q - 1))])
    return r, law(points[0], kappa).pdf(points) * sphere_area(q - 1) * sin(r) ** (q - 1)


@pytest.mark.parametrize(("law", "q", "kappa"), LAWS)
def test_densities_integrate_to_one(law, q, kappa):
    r, density = radial_density(law, q, kappa)
    assert integrate.simpson(density, x=r) == pytest.approx(1, abs=1e-8)


@pytest.mark.parametrize(("law", "q", "kappa"), LAWS)
def test_samples_follow_the_radial_law_around_any_center(law, q, kappa):
    raw = np.random.default_rng(0).standard_normal((5000, q + 1))
    mu = raw / np.linalg.norm(raw, axis=1, keepdims=True) if law is VMF else lift(raw[:, 1:])
    r, density = radial_density(law, q, kappa)
    cdf = integrate.cumulative_trapezoid(density, r, initial=0)
    distances = law(mu, kappa).space.distance(mu, law(mu, kappa).sample(random_state=1))
    assert stats.kstest(distances, lambda d: np.interp(d, r, cdf)).pvalue > 0.001


@pytest.mark.parametrize("metric", ["affine-invariant", "log-cholesky"])
def test_wishart_means_match_a_large_sample(metric):
    scale = np.array([[2, 0.6, -0.3], [0.6, 1, 0.2], [-0.3, 0.2, 0.5]])
    space, sample = SPD(3, metric), stats.wishart(5, scale).rvs(40_000, random_state=0)
    assert space.distance(space.mean(sample), wishart_mean(scale, 5, metric)) < 0.04
    assert space.distance(space.mean(sample), 5 * scale) > 0.2


def test_each_loss_curve_is_least_at_its_own_mean():
    curves = frechet_loss_curves(np.array([[1, 0.6], [0.6, 1]]), 5)
    assert_allclose(
        [curves["t"][curves[m].argmin()] for m in ("affine-invariant", "log-cholesky")],
        [0, 1],
        atol=0.15,
    )


@pytest.mark.parametrize("name", SCENARIOS)
def test_each_scenario_knows_its_truth(name):
    law = scenario(name, scenario(name).values[-1])
    for x in (law.fixed_x, law.fixed_x + 0.55):
        y, ball = law.respond(np.repeat(x, 20_000, axis=0), 1), law.population_balls(x, 0.1)
        assert law.space.distance(law.space.mean(y), law.regression(x)) < 0.02 * ball.radii
        assert ball.contains(y).mean() == pytest.approx(0.9, abs=0.008)


@pytest.mark.parametrize(
    ("name", "x"),
    [
        ("linear", -0.776578),
        ("spd-ai", -0.776578),
        ("sphere", -0.809767),
        ("hyperboloid", -0.168622),
    ],
)
def test_fixed_points_are_the_papers(name, x):
    assert_allclose(scenario(name).fixed_x, x, atol=1e-6)


def test_the_matrix_scenario_switches_by_parity():
    first, third = [[1, -0.6], [-0.6, 0.5]], [[0.5, 0.4], [0.4, 1]]
    assert_allclose(
        scenario("spd-ai").regression([[0], [0.5], [1], [-1], [2]]),
        [first, np.eye(2), third, third, first],
        atol=1e-12,
    )
