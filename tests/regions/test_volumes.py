"""Volumes, ranges and outlines of every shape, against counts through `contains`."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.transform import Rotation
from zoo import SPACES, WITH_MEANS, regression

from oobcore import (
    BlendedForest,
    MetricForest,
)
from oobcore.regions import outline
from oobcore.spaces import Rotations, Sphere, Torus, from_lonlat
from oobcore.spaces._hooks import numerical_log_jacobian

pytestmark = pytest.mark.filterwarnings("ignore:.*no out-of-bag tree")
SHAPED = ("ellipsoid", "density")


@cache
def fitted(name):
    X, y = regression(SPACES[name], 0, 200)
    return MetricForest(SPACES[name], n_estimators=40, random_state=0).fit(X, y), X


def uniform_points(space, center, reach, count):
    """Uniform points of a known volume, made without the space's own volume element."""
    rng = np.random.default_rng(0)
    if isinstance(space, Rotations):
        return Rotation.random(count, rng).as_matrix(), 8 * np.pi**2
    if isinstance(space, Torus):
        return rng.uniform(-np.pi, np.pi, (count, space.k)), (2 * np.pi) ** space.k
    if hasattr(space, "a") or isinstance(space, Sphere):
        points = rng.normal(size=(count, *space.point_shape))
        return points / np.linalg.norm(points, axis=1)[:, None], Sphere(space.dim).volume(
            np.eye(space.dim + 1)[0], 4
        )
    steps = rng.uniform(-reach, reach, (count, space.dim))
    if space.is_flat:
        return space.exp(center, steps), (2 * reach) ** space.dim
    # In negative curvature, thin the cube's points in proportion to a distance-based Jacobian.
    logs = numerical_log_jacobian(
        space, space, np.broadcast_to(center, (count, *center.shape)), steps
    )
    kept = np.log(rng.uniform(size=count)) < logs - logs.max()
    return space.exp(center, steps[kept]), (2 * reach) ** space.dim * np.exp(logs).mean()


@pytest.mark.parametrize("shape", ["ball", "scaled", *SHAPED])
@pytest.mark.parametrize(
    "name",
    "line euclidean3 circle sphere2 sphere4 prolate oblate hyperboloid2 affine2 log-euclidean "  # noqa: SIM905
    "simplex torus rotations correlation".split(),
)
@pytest.mark.slow
def test_volumes_and_ranges_match_a_count_through_contains(name, shape):
    (model, X), space = fitted(name), SPACES[name]
    region = model.predict_regions(X[:3], 0.1, shape)[1].scaled(
        1.5 if name in ("rotations", "sphere4") else 1
    )
    center = region.centers.reshape(space.point_shape)
    reach = (
        1.1
        * np.abs(region._support_points(np.r_[np.eye(space.dim), -np.eye(space.dim)][None])).max()
    )
    points, total = uniform_points(space, center, reach, 60_000)
    inside = points[region.contains(points)]
    assert region.volumes()[0] == pytest.approx(
        total * len(inside) / len(points), rel=0.03 + 3.5 / len(inside) ** 0.5
    )
    values = space.readings(None).read(np.broadcast_to(center, inside.shape), inside)
    low, high = region.ranges().to_numpy().reshape(-1, 2).T
    assert (values.min(axis=0) >= low - 0.01 * (high - low)).all()
    assert (values.max(axis=0) <= high + 0.01 * (high - low)).all()
    assert (np.ptp(values, axis=0) > 0.8 * (high - low)).all()


@pytest.mark.parametrize(
    "name", [n for n, space in WITH_MEANS.items() if space.dim <= 10 and not space.is_flat]
)
def test_volume_elements_match_finite_differences(name):
    space = SPACES[name]
    bases, steps = (
        regression(space, 0, 20)[1],
        0.2 * np.random.default_rng(0).normal(size=(20, space.dim)),
    )
    measure = Sphere(2) if hasattr(space, "a") else space
    assert_allclose(
        space.log_stretch(bases, steps),
        numerical_log_jacobian(space, measure, bases, steps),
        atol=1e-3,
    )


@pytest.mark.parametrize("shape", ["ball", *SHAPED])
@pytest.mark.parametrize("q", [1, 2])
@pytest.mark.filterwarnings("ignore:Some rows to predict lie outside")
def test_bounds_cut_hits_volumes_and_ranges(shape, q):
    rng = np.random.default_rng(0)
    X = rng.uniform(size=(400, 1))
    y = pd.DataFrame(np.clip(100 * X + rng.normal(0, 20, (400, q)), 0, 100), columns=["a", "b"][:q])
    model = BlendedForest(n_estimators=40).fit(X, y)
    whole, cut = (model.predict_regions([[-0.2]], 0.1, shape, b) for b in (None, (0, [100] * q)))
    points = rng.uniform(-100, 100, (100_000, q))
    assert_array_equal(cut.contains(points), whole.contains(points) & (points >= 0).all(axis=1))
    share = cut.contains(points).mean()
    assert cut.volumes()[0] == pytest.approx(share * 200**q, rel=0.05 + 3 / (1e5 * share) ** 0.5)
    assert whole.ranges().a_low[0] < cut.ranges().a_low[0] == 0 <= cut.centers.min()
    assert list(cut.to_frame())[-2 * q :] == ["a_low", "a_high", "b_low", "b_high"][: 2 * q]


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("custom", {"shape": "ellipsoid"}, "no tangent vectors"),
        ("line", {"shape": "box"}, "Use one of 'ball'"),
        ("line", {"bounds": 0}, r"Give \(low, high\)"),
        ("line", {"bounds": (0, None)}, "outside its bounds, 0 to inf, in"),
        ("line", {"bounds": (9, -9)}, "are 9 and -9"),
        ("euclidean3", {"bounds": ([-9, -9], None)}, "each of the 3 columns"),
        ("sphere2", {"bounds": (-1, 1)}, "plain numbers"),
        ("line", {"alpha": 1}, "strictly between"),
    ],
)
def test_what_cannot_be_had_is_named(name, options, message):
    model, X = fitted(name)
    with pytest.raises(ValueError, match=message):
        model.predict_regions(X, **options)


@pytest.mark.parametrize("shape", ["ball", *SHAPED])
def test_outlines_lie_on_the_boundary(shape):
    model, X = fitted("sphere2")
    region = model.predict_regions(X[:1], shape=shape)
    assert np.median(np.abs(region.surprise(np.concatenate(outline(region))) - 1)) < 0.01


def test_ranges_speak_of_degrees_variances_and_correlations():
    rng = np.random.default_rng(0)
    X = rng.uniform(size=(200, 1))
    around = MetricForest(Sphere(2), random_state=0).fit(
        X, from_lonlat(*rng.normal(0, 3, (2, 200)))
    )
    ball = around.predict_regions(X[:1], shape="ball")
    ends = ball.ranges().iloc[0]
    assert ends.lon_high - ends.lon_low == pytest.approx(2 * np.degrees(ball.radii[0]), rel=0.01)
    assert ball.scaled(20).ranges().lat_high[0] == 90
    model, X = fitted("affine2")
    ball = model.predict_regions(X[:1], shape="ball")
    ends = ball.ranges().iloc[0]
    assert ends.variance_0_high == pytest.approx(
        ball.centers[0, 0, 0] * np.exp(ball.radii[0]), rel=1e-3
    )
    assert -1 < ends.correlation_0_1_low < ends.correlation_0_1_high < 1
    with pytest.raises(NotImplementedError, match="ranges"):
        fitted("affine3")[0].predict_regions(X[:1], shape="ellipsoid").volumes()
