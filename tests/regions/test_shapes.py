"""Every shape in every space: coverage, volumes and ranges, against counts through `contains`."""

import tracemalloc
from functools import cache

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats
from scipy.spatial.transform import Rotation
from sklearn.ensemble import RandomForestRegressor
from sklearn.neighbors import KNeighborsRegressor
from zoo import SPACES, WITH_MEANS, regression

from oobcore import (
    BlendedForest,
    DisplacementForest,
    MetricForest,
    OnlineBalls,
    OOBBalls,
    PredictionRegions,
    SplitConformalBalls,
    TunedForest,
)
from oobcore.regions import outline, pieces, shadow
from oobcore.simulation import scenario
from oobcore.smoothers import BaggedSmoother, NadarayaWatson
from oobcore.spaces import SPD, Euclidean, Rotations, Space, Sphere, Torus, Wasserstein, from_lonlat
from oobcore.spaces._hooks import measured_stretch
from oobcore.sunspots import SunspotModel, TrackModel, simulate_sightings
from oobcore.sunspots.columns import positions

pytestmark = pytest.mark.filterwarnings("ignore:.*no out-of-bag tree")
SHAPED = ("ellipsoid", "density")
FOREST = MetricForest(n_estimators=40, random_state=0)


@cache
def fitted(name):
    X, y = regression(SPACES[name], 0, 200)
    return MetricForest(SPACES[name], n_estimators=40, random_state=0).fit(X, y), X


@pytest.mark.parametrize("name", WITH_MEANS)
@pytest.mark.parametrize(
    ("n", "samples"), [(50, 6), (200, 2), pytest.param(1000, 1, marks=pytest.mark.slow)]
)
def test_coverage_in_every_space(name, n, samples):
    """The tolerance is 3.5 standard errors, from the calibration rows and the test rows."""
    space, hits = SPACES[name], []
    shapes = [*SHAPED, "auto"] if 10 + 3 * space.dim <= n else ["auto"]
    for seed in range(samples):
        (X, y), (X_new, y_new) = regression(space, seed, n), regression(space, 99, 1000 // samples)
        model = BlendedForest(space, n_estimators=25, random_state=seed).fit(X, y)
        hits.append([model.predict_regions(X_new, shape=s).contains(y_new).mean() for s in shapes])
    tolerance = 3.5 * np.sqrt(0.09 / (n * samples) + 0.09 / 1000)
    assert_allclose(np.mean(hits, axis=0), 0.9, atol=tolerance)


@pytest.mark.parametrize(("n", "samples"), [(50, 20), (200, 6), (1000, 2)])
def test_fifty_noise_predictors_leak_nothing(n, samples):
    hits = []
    for seed in range(samples):
        (X, y), (X_new, y_new) = (
            regression(Euclidean(2), s, m, 52) for s, m in ((seed, n), (99, 800))
        )
        model = BlendedForest(n_estimators=30, random_state=seed).fit(X, y)
        hits.append([model.predict_regions(X_new, shape=s).contains(y_new).mean() for s in SHAPED])
    assert np.mean(hits, axis=0).min() > 0.9 - 3 * np.sqrt(0.09 / (n * samples) + 0.09 / 800)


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
    logs = measured_stretch(space, space, np.broadcast_to(center, (count, *center.shape)), steps)
    kept = np.log(rng.uniform(size=count)) < logs - logs.max()
    return space.exp(center, steps[kept]), (2 * reach) ** space.dim * np.exp(logs).mean()


@pytest.mark.parametrize("shape", ["ball", "scaled", *SHAPED])
@pytest.mark.parametrize(
    "name",
    "line euclidean3 circle sphere2 sphere4 prolate oblate hyperboloid2 affine2 log-euclidean "  # noqa: SIM905
    "simplex torus rotations correlation".split(),
)
def test_volumes_and_ranges_match_a_count_through_contains(name, shape):
    (model, X), space = fitted(name), SPACES[name]
    region = model.predict_regions(X[:3], 0.1, shape)[1].scaled(
        1.5 if name in ("rotations", "sphere4") else 1
    )
    center = region.centers.reshape(space.point_shape)
    reach = 1.1 * np.abs(region._farthest(np.r_[np.eye(space.dim), -np.eye(space.dim)][None])).max()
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
        space.log_stretch(bases, steps), measured_stretch(space, measure, bases, steps), atol=1e-3
    )


@pytest.mark.parametrize("shape", ["ball", *SHAPED])
@pytest.mark.parametrize("q", [1, 2])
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


def test_auto_falls_back_and_keeps_the_ball_unless_another_is_clearly_smaller():
    assert fitted("custom")[0].predict_regions([[0, 0]]).shape in ("ball", "scaled")
    X, y = regression(Wasserstein(40), 0, 60)
    wide = MetricForest(Wasserstein(40), random_state=0).fit(X, y)
    assert wide.predict_regions(X).shape in ("ball", "scaled")
    with pytest.raises(ValueError, match="needs 130 rows"):
        wide.predict_regions(X, shape="density")
    for name, shape in (("sphere", "ball"), ("tilted", "ellipsoid"), ("two-modes", "density")):
        X, y = scenario(name).sample(600, 0)
        assert (
            BlendedForest(scenario(name).space, n_estimators=50).fit(X, y).predict_regions(X).shape
            == shape
        )


def test_an_ellipsoid_finds_the_true_tilt_and_a_density_both_modes():
    tilted, modes = scenario("tilted"), scenario("two-modes")
    model = BlendedForest(n_estimators=50).fit(*tilted.sample(3000, 0))
    regions, ideal = model.predict_regions([[0.2], [0.8]]), np.pi * 0.05 * stats.chi2.ppf(0.9, 2)
    everywhere = model.predict_regions(np.linspace(0, 1, 100)[:, None])
    assert everywhere.volumes().mean() == pytest.approx(ideal, rel=0.35)
    assert [np.sign(np.cov(shadow(r, np.eye(2))[0].T)[0, 1]) for r in (regions[0], regions[1])] == [
        1,
        -1,
    ]
    region = BlendedForest(n_estimators=50).fit(*modes.sample(3000, 0)).predict_regions([[0.5]])
    assert region.contains([0, 1, 2]).tolist() == [True, False, True]
    assert np.diff(pieces(region)).sum() == pytest.approx(region.volumes()[0], rel=0.03)
    assert region.volumes()[0] == pytest.approx(4 * 0.15 * stats.norm.ppf(0.95), rel=0.3)


@pytest.mark.parametrize("shape", SHAPED)
def test_an_out_of_bag_centre_does_not_give_its_own_response_away(shape):
    """Within a small group, the mean of the other rows is higher just when a row is lower."""
    hits = []
    for seed in range(12):
        rng = np.random.default_rng(seed)
        X, effects = rng.integers(0, 30, (2400, 1)), rng.normal(size=30)
        y = effects[X[:, 0]] + rng.choice([-1, 1], 2400) + 0.2 * rng.normal(size=2400)
        model = MetricForest(random_state=seed).fit(X[:600], y[:600])
        hits.append(model.predict_regions(X[600:], shape=shape).contains(y[600:]).mean())
    assert np.mean(hits) > 0.9 - 3 * np.sqrt(0.09 / 12 * (1 / 600 + 1 / 1800))


def test_rounded_responses_do_not_get_a_comb():
    rng = np.random.default_rng(0)
    X = rng.uniform(size=(1000, 1))
    y = np.radians(10 * np.round(9 * X + rng.normal(0, 3, (1000, 1))))
    region = (
        BlendedForest(Torus(1), n_estimators=40).fit(X, y).predict_regions([[0.5]], shape="density")
    )
    assert region.contains(np.radians(np.arange(25, 66))[:, None]).all()


@pytest.mark.parametrize("shape", SHAPED)
def test_units_do_not_matter(shape):
    X, y = scenario("tilted").sample(300, 0)
    units = np.array([2.0**20, 2.0**-10])
    plain, other = (
        BlendedForest(n_estimators=40).fit(X, own).predict_regions(X[:9], shape=shape)
        for own in (y, y * units)
    )
    assert_allclose(other.ranges(), plain.ranges() * units.repeat(2), rtol=1e-5)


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


@pytest.mark.parametrize(
    "model",
    [
        FOREST,
        BlendedForest(n_estimators=40),
        DisplacementForest(None, [0], n_estimators=40, random_state=0),
        BlendedForest(None, [0], 40),
        TunedForest(FOREST, "oob", max_features=[2]),
        OOBBalls(FOREST),
        OOBBalls(RandomForestRegressor(40, min_samples_leaf=5, random_state=0)),
        SplitConformalBalls(KNeighborsRegressor(20), random_state=0),
        BaggedSmoother(NadarayaWatson(bandwidth=0.3), 40, 0),
    ],
    ids=lambda model: type(model).__name__,
)
def test_every_model_has_every_shape(model):
    (X, y), (X_new, y_new) = regression(Euclidean(1), 0, 600), regression(Euclidean(1), 1, 2000)
    model.fit(X, y[:, 0])
    assert_array_equal(
        model.predict_regions(X_new, 0.2, "ball").radii, model.predict_balls(X_new, 0.2).radii
    )
    for shape in ("scaled", *SHAPED, "auto"):
        regions = model.predict_regions(X_new, shape=shape)
        assert isinstance(regions, PredictionRegions)
        assert regions.contains(y_new[:, 0]).mean() == pytest.approx(0.9, abs=0.06)
        assert_allclose(regions[[5, 5, 2]].volumes(), regions[:6].volumes()[[5, 5, 2]])
        assert regions[:0].to_frame().empty
        inner = model.predict_regions(X_new, 0.5, shape)
        assert (inner.contains(y_new) <= regions.contains(y_new)).all()


def test_the_sunspot_models_have_every_shape(groups):
    past, later = groups[::2], groups[1::2]
    model, sightings = SunspotModel(n_estimators=30, random_state=0).fit(past), simulate_sightings()
    tracks = TrackModel(n_estimators=20, random_state=0).fit(sightings[:4000])
    recent = sightings[4000:6000].sort_values(["group", "time"])
    ahead = recent.groupby("group").shift(-1)
    seen = (ahead.time - recent.time).between("20h", "28h").to_numpy()
    assert_array_equal(
        model.predict_regions(later, shape="ball").radii, model.predict_balls(later).radii
    )
    for shape in ("scaled", *SHAPED, "auto"):
        deaths = model.predict_regions(later, shape=shape).contains(positions(later, "death"))
        moves = tracks.predict_regions(recent, 1, shape=shape)[seen]
        assert deaths.mean() == pytest.approx(0.9, abs=0.04)
        assert moves.contains(
            from_lonlat(ahead.lon[seen], ahead.lat[seen])
        ).mean() == pytest.approx(0.9, abs=0.05)


@pytest.mark.parametrize("shape", SHAPED)
def test_shapes_cover_new_clusters_and_ignore_rows_of_no_weight(shape):
    def subjects(seed, count, size):
        rng, ids = np.random.default_rng(seed), np.repeat(np.arange(count), size)
        X = rng.uniform(size=(count, 3))[ids]
        return (
            X,
            X[:, :2] + rng.normal(size=(count, 2))[ids] + 0.05 * rng.normal(size=(len(ids), 2)),
            ids,
        )

    (X, y, ids), (X_new, y_new, _) = subjects(0, 300, 6), subjects(1, 3000, 1)
    weights = np.arange(len(y)) % 9 * 1.0
    first, second = (
        BlendedForest(n_estimators=40)
        .fit(X, own, weights, clusters=ids)
        .predict_regions(X_new, shape=shape)
        for own in (y, np.where(weights[:, None] > 0, y, -9999))
    )
    assert first.contains(y_new).mean() == pytest.approx(0.9, abs=0.055)
    assert_allclose(first.surprise(y_new), second.surprise(y_new))


@pytest.mark.parametrize("shape", [*SHAPED, "auto"])
def test_constant_and_exact_responses_are_covered(shape):
    X = np.arange(300.0)[:, None] % 3
    for y in (
        np.zeros((300, 2)),
        np.c_[X, np.full(300, 7.0)],
        np.c_[X, np.random.default_rng(0).normal(size=300)],
    ):
        regions = FOREST.fit(X, y).predict_regions(X, shape=shape)
        assert regions.contains(y).mean() > 0.85
        assert np.isfinite(regions.ranges()).all(axis=None)


def test_another_level_reuses_the_rows_but_changed_rows_are_seen(monkeypatch):
    X, y = regression(Euclidean(2), 0, 200)
    model, rows = MetricForest(random_state=0).fit(X, y), X[:5].copy()
    first = model.predict_regions(rows, shape="density")
    with monkeypatch.context() as patch:
        patch.setattr(MetricForest, "predict", None)
        assert (model.predict_regions(rows, 0.3, "density").volumes() < first.volumes()).all()
    rows[:] = X[5:10]
    assert_array_equal(model.predict_regions(rows, shape="density").centers, model.predict(X[5:10]))


@pytest.mark.slow
def test_memory_is_linear():
    X, y = regression(Euclidean(2), 0, 30_000)
    model = MetricForest(n_estimators=20, min_samples_leaf=50, random_state=0).fit(X, y)
    tracemalloc.start()
    hits = model.predict_regions(X, shape="density").contains(y)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert hits.mean() > 0.85
    assert peak < len(X) ** 2 / 2  # bytes; a matrix of floats would take sixteen times this


@pytest.mark.parametrize("shape", SHAPED)
def test_online_regions_follow_a_drift(shape):
    source, rng = scenario("tilted"), np.random.default_rng(0)
    online, hits = OnlineBalls(FOREST.fit(*source.sample(500, 0))), []
    for _ in range(60):
        X, y = source.sample(40, rng)
        y = y + 2 * (y - source.regression(X))
        regions = online.predict_regions(X, shape=shape)
        hits.append(regions.contains(y).mean())
        online.update(regions[::-1], y[::-1])
    assert hits[0] < 0.7
    assert np.mean(hits[15:]) == pytest.approx(0.9, abs=0.025)


def test_the_blend_beats_each_kind_of_member_where_the_other_is_right():
    rng = np.random.default_rng(0)
    X = (
        pd.DataFrame(rng.uniform(size=(1600, 4)))
        .rename(columns=str)
        .assign(kind=rng.choice(list("abc"), 1600))
    )
    X.loc[::20, "3"] = np.nan
    smooth = np.exp(2 * X["0"] + X["1"] - X["2"] + (X.kind == "a"))
    for truth, gain in ((smooth, 0.3), (5 + 3.0 * ((X["0"] > 0.5) ^ (X["1"] > 0.3)), 1.5)):
        y = truth * np.exp(0.05 * rng.normal(size=1600))
        ours, forest = (m.fit(X[:600], y[:600]).predict(X[600:]) for m in (BlendedForest(), FOREST))
        assert np.mean((ours - truth[600:]) ** 2) < gain * np.mean((forest - truth[600:]) ** 2)
    model = BlendedForest(n_estimators=40, n_jobs=2).fit(X, y)
    assert_allclose(model.weights_.sum(), 1)
    assert_array_equal(model.predict(X), BlendedForest(n_estimators=40).fit(X, y).predict(X))
    with pytest.raises(ValueError, match="no tangent vectors"):
        BlendedForest(SPACES["custom"]).fit(*regression(SPACES["custom"], 0, 30))


def test_a_users_own_flat_space_gets_every_shape():
    class Positive(Space):
        point_shape = (1,)

        def to_coordinates(self, y):
            return np.log(y).reshape(len(y), 1)

        def from_coordinates(self, coordinates):
            return np.exp(coordinates)

    X, y = regression(SPD(1), 0, 200)
    regions = (
        BlendedForest(Positive(), n_estimators=30)
        .fit(X, y.ravel())
        .predict_regions(X[:4], shape="ellipsoid")
    )
    assert_allclose(np.sqrt(regions.ranges().prod(axis=1)), regions.centers)
