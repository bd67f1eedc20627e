"""Every shape in every space and for every model: coverage, and the choice among them."""

import tracemalloc

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats
from sklearn.base import clone
from sklearn.ensemble import RandomForestRegressor
from sklearn.linear_model import Ridge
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
from oobcore.estimators.blend._ridge import fit_ridge
from oobcore.figures import ball_figure
from oobcore.regions import Calibration, enough_rows, pieces, projected_outline
from oobcore.simulation import scenario
from oobcore.smoothers import BaggedSmoother, NadarayaWatson
from oobcore.spaces import SPD, Euclidean, Space, Torus, Wasserstein, from_lonlat
from oobcore.sunspots import SunspotModel, TrackModel, simulate_sightings
from oobcore.sunspots.columns import positions

pytestmark = pytest.mark.filterwarnings("ignore:.*no out-of-bag tree")
SHAPED = ("ellipsoid", "density")
FOREST = MetricForest(n_estimators=40, random_state=0)


@pytest.mark.parametrize("name", WITH_MEANS)
@pytest.mark.parametrize(("n", "samples"), [(50, 6), (200, 2), (1000, 1)])
@pytest.mark.slow
def test_coverage_in_every_space(name, n, samples, monkeypatch):
    """The tolerance is 3.5 standard errors, from the calibration rows and the test rows.

    The correction for few rows widens regions on purpose, so the upper limit is checked without it.
    """
    space, hits = SPACES[name], []
    shapes = [*SHAPED, "auto"] if 10 + 3 * space.dim <= n else ["auto"]
    for seed in range(samples):
        (X, y), (X_new, y_new) = regression(space, seed, n), regression(space, 99, 1000 // samples)
        model = BlendedForest(space, n_estimators=25, random_state=seed).fit(X, y)
        hits.append([model.predict_regions(X_new, shape=s).contains(y_new).mean() for s in shapes])
        if n < enough_rows(space):
            with monkeypatch.context() as patch:
                patch.setattr(Calibration, "for_few_rows", lambda calibration, *_: calibration)
                found = [model.predict_regions(X_new[::-1], shape=s) for s in shapes]
            hits[-1] += [regions.contains(y_new[::-1]).mean() for regions in found]
    tolerance = 3.5 * np.sqrt(0.09 / (n * samples) + 0.09 / 1000)
    coverage = np.mean(hits, axis=0)
    assert coverage[: len(shapes)].min() >= 0.9 - tolerance
    assert coverage[-len(shapes) :].max() <= 0.9 + tolerance


@pytest.mark.parametrize(("n", "samples"), [(50, 20), (200, 6), (1000, 2)])
@pytest.mark.slow
def test_fifty_noise_predictors_leak_nothing(n, samples):
    hits = []
    for seed in range(samples):
        (X, y), (X_new, y_new) = (
            regression(Euclidean(2), s, m, 52) for s, m in ((seed, n), (99, 800))
        )
        model = BlendedForest(n_estimators=30, random_state=seed).fit(X, y)
        hits.append([model.predict_regions(X_new, shape=s).contains(y_new).mean() for s in SHAPED])
    assert np.mean(hits, axis=0).min() > 0.9 - 3 * np.sqrt(0.09 / (n * samples) + 0.09 / 800)


def test_auto_falls_back_and_keeps_the_ball_unless_another_is_clearly_smaller():
    custom = MetricForest(SPACES["custom"], n_estimators=40, random_state=0)
    assert custom.fit(*regression(SPACES["custom"], 0, 200)).predict_regions([[0, 0]]).shape in (
        "ball",
        "scaled",
    )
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
    assert [
        np.sign(np.cov(projected_outline(r, np.eye(2))[0].T)[0, 1])
        for r in (regions[0], regions[1])
    ] == [
        1,
        -1,
    ]
    region = BlendedForest(n_estimators=50).fit(*modes.sample(3000, 0)).predict_regions([[0.5]])
    assert region.contains([0, 1, 2]).tolist() == [True, False, True]
    assert np.diff(pieces(region)).sum() == pytest.approx(region.volumes()[0], rel=0.03)
    assert region.volumes()[0] == pytest.approx(4 * 0.15 * stats.norm.ppf(0.95), rel=0.3)


@pytest.mark.parametrize("shape", SHAPED)
@pytest.mark.slow
def test_an_out_of_bag_center_does_not_give_its_own_response_away(shape):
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
        BlendedForest(n_estimators=40).fit(X, responses).predict_regions(X[:9], shape=shape)
        for responses in (y, y * units)
    )
    assert_allclose(other.ranges(), plain.ranges() * units.repeat(2), rtol=1e-5)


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
    model = clone(model).fit(X, y[:, 0])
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


@pytest.mark.slow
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
        .fit(X, responses, weights, clusters=ids)
        .predict_regions(X_new, shape=shape)
        for responses in (y, np.where(weights[:, None] > 0, y, -9999))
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
        regions = clone(FOREST).fit(X, y).predict_regions(X, shape=shape)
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
    online, hits = OnlineBalls(clone(FOREST).fit(*source.sample(500, 0))), []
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
        ours, forest = (
            m.fit(X[:600], y[:600]).predict(X[600:]) for m in (BlendedForest(), clone(FOREST))
        )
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


@pytest.mark.parametrize("shape", ["ball", "scaled", "ellipsoid", "density"])
@pytest.mark.parametrize("bounds", [None, (-9, 9)])
@pytest.mark.parametrize("q", [1, 2, 3])
def test_every_shape_is_drawn_with_and_without_bounds(shape, bounds, q):
    X, y = np.split(np.random.default_rng(0).normal(size=(60, 1 + q)), [1], axis=1)
    forest = MetricForest(n_estimators=25, random_state=0).fit(X, y)
    regions = forest.predict_regions(X[:1], shape=shape, bounds=bounds)
    assert any("90%" in str(trace.get("name")) for trace in ball_figure(regions, y)["data"])


def test_a_ridge_with_more_terms_than_rows_is_scikit_learns():
    rng = np.random.default_rng(0)
    terms, targets = rng.normal(size=(40, 350)), rng.normal(size=(40, 1))
    model, _ = fit_ridge(terms, targets, np.ones(40), np.arange(40) % 5)
    peers = [Ridge(40 * penalty).fit(terms, targets[:, 0]) for penalty in np.logspace(-5, 2, 15)]
    assert any(np.allclose(peer.coef_, model.slopes[:, 0], atol=1e-9) for peer in peers)
