import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.ensemble import (
    BaggingRegressor,
    ExtraTreesRegressor,
    GradientBoostingRegressor,
    RandomForestRegressor,
)
from sklearn.linear_model import LinearRegression
from sklearn.neighbors import KNeighborsRegressor
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from zoo import SPACES, points, regression

from oobcore import MetricForest, OOBBalls, SplitConformalBalls
from oobcore.spaces import Euclidean, Sphere

LINE = Euclidean(1)
BAGGED = [
    lambda: RandomForestRegressor(40, oob_score=True, random_state=0),
    lambda: ExtraTreesRegressor(
        40, bootstrap=True, oob_score=True, max_samples=0.7, random_state=0
    ),
    lambda: BaggingRegressor(
        KNeighborsRegressor(), 40, max_features=2, oob_score=True, random_state=0
    ),
    lambda: BaggingRegressor(LinearRegression(), 40, oob_score=True, random_state=0),
]


@pytest.fixture(scope="module")
def forest():
    return MetricForest(LINE, random_state=0).fit(*regression(LINE, 0, 100))


@pytest.mark.parametrize(
    ("alpha", "rank", "position"),
    [(0.1, "plain", 90), (0.45, "plain", 55), (0.1, "conformal", 91), (0.999, "plain", 1)],
)
def test_the_radius_is_an_order_statistic(forest, alpha, rank, position):
    assert (
        forest.predict_balls([[0, 0]], alpha, rank=rank).radii[0]
        == np.sort(forest.oob_errors_)[position - 1]
    )


@pytest.mark.parametrize("alpha", [0, 1, 90, np.nan, "0.1"])
def test_alpha_outside_the_unit_interval(forest, alpha):
    with pytest.raises(ValueError, match="between 0 and 1"):
        forest.predict_balls([[0, 0]], alpha)


def test_too_few_rows_for_alpha(forest):
    with pytest.warns(UserWarning, match="needs at least 199 errors"):
        assert forest.predict_balls([[0, 0]], 0.005).radii[0] == forest.oob_errors_.max()
    with pytest.warns(UserWarning, match="infinite"):
        balls = forest.predict_balls([[0, 0]], 0.005, rank="conformal")
    assert balls.contains([1e100]).all()


def test_frame_and_indexing():
    X, y = regression(Sphere(2), 0, 50)
    balls = MetricForest(Sphere(2), random_state=0).fit(X, y).predict_balls(X)
    frame = balls.to_frame()
    assert list(frame) == ["center_0", "center_1", "center_2", "radius", "volume"]
    assert_allclose(frame.volume, 2 * np.pi * (1 - np.cos(balls.radii)))
    assert_array_equal(balls[3].centers, balls.centers[3:4])


@pytest.mark.parametrize("make", BAGGED)
@pytest.mark.parametrize("fitted", [False, True])
def test_oob_predictions_are_scikit_learns(make, fitted):
    X, y = regression(LINE, 0, 80, 3)
    y, estimator = y.ravel(), make()
    model = OOBBalls(estimator.fit(X, y) if fitted else estimator).fit(X, y)
    assert (model.estimator_ is estimator) == fitted
    assert_allclose(model.oob_prediction_, model.estimator_.oob_prediction_)
    assert_allclose(model.predict_balls(X).radii, np.sort(abs(y - model.oob_prediction_))[71])


@pytest.mark.parametrize("make", [*BAGGED, MetricForest])
@pytest.mark.parametrize(
    "rows", [slice(None, None, -1), slice(60), slice(None, 100)], ids=["reversed", "fewer", "more"]
)
def test_a_fitted_model_refuses_other_data(make, rows):
    X, y = regression(LINE, 0, 100, 3)
    model = make().fit(X[:80], y[:80].ravel())
    X, y = (X, y) if rows.stop == 100 else (X[:80], y[:80])
    with pytest.raises(ValueError, match="fitted to other rows"):
        OOBBalls(model).fit(X[rows], y[rows].ravel())


@pytest.mark.parametrize(
    ("model", "message"),
    [
        (ExtraTreesRegressor(5), "bootstrap=True"),
        (GradientBoostingRegressor(n_estimators=2), "not a bagged model"),
    ],
)
def test_models_without_oob_rows_are_refused(model, message):
    with pytest.raises(ValueError, match=message):
        OOBBalls(model).fit(*regression(LINE, 0, 30))


def test_wrapping_our_forest_changes_nothing():
    X, y = regression(Sphere(2), 0, 80)
    forest = MetricForest(Sphere(2), random_state=0)
    wrapped = (
        OOBBalls(make_pipeline(StandardScaler(), forest)).fit(X, y).predict_balls(X, adaptive=True)
    )
    plain = forest.fit(X, y).predict_balls(X, adaptive=True)
    assert_allclose(wrapped.centers, plain.centers)
    assert_allclose(wrapped.radii, plain.radii)


@pytest.mark.parametrize("name", ["sphere2", "hyperboloid2", "affine2", "wasserstein"])
@pytest.mark.parametrize("wrapper", [OOBBalls, SplitConformalBalls])
@pytest.mark.slow
def test_scikit_learn_models_cover_in_other_spaces(name, wrapper):
    hits = []
    for seed in range(12):  # standard error 0.007
        X, y = regression(SPACES[name], seed, 1400)
        model = wrapper(
            RandomForestRegressor(30, min_samples_leaf=20, random_state=0), SPACES[name]
        )
        if wrapper is SplitConformalBalls:
            model.set_params(random_state=seed)
        hits.append(model.fit(X[:400], y[:400]).predict_balls(X[400:]).contains(y[400:]))
    assert np.mean(hits) == pytest.approx(0.9, abs=0.025)


@pytest.mark.parametrize(("rank", "exact"), [("conformal", 9 / 11), ("plain", 8 / 11)])
@pytest.mark.filterwarnings("ignore:Some rows to predict lie outside")
@pytest.mark.slow
def test_split_conformal_has_its_exact_coverage(rank, exact):
    hits = []
    for seed in range(300):  # standard error 0.008
        X, y = regression(LINE, seed, 120)
        model = SplitConformalBalls(LinearRegression(), random_state=seed).fit(X[:20], y[:20])
        hits.append(model.predict_balls(X[20:], 0.2, rank=rank).contains(y[20:]))
    assert np.mean(hits) == pytest.approx(exact, abs=0.025)


@pytest.mark.parametrize(
    "make",
    [
        lambda: MetricForest(random_state=0, screen="off"),
        lambda: OOBBalls(BAGGED[0](), screen="off"),
    ],
)
def test_an_in_sample_ball_ignores_its_own_response(make):
    X, y = regression(LINE, 0, 60)
    before = make().fit(X, y).in_sample_balls(rows=[5, 6])
    y[5] += 10
    after = make().fit(X, y).in_sample_balls(rows=[5, 6])
    assert (after.centers[0], after.radii[0]) == (before.centers[0], before.radii[0])
    assert after.radii[1] != before.radii[1]


def uneven(space, seed, n, ratio):
    rng = np.random.default_rng(seed)
    x = rng.uniform(size=n)
    spread = 0.05 * (1 + (ratio - 1) * x)
    return x[:, None], points(space, rng, n, signal=x, noise=spread[:, None])


@pytest.mark.parametrize("space", [LINE, Sphere(2)], ids=repr)
@pytest.mark.parametrize("seed", range(3))
@pytest.mark.slow
def test_adaptive_radii_cover_each_fifth(space, seed):
    forest = MetricForest(space, random_state=seed).fit(*uneven(space, seed, 2000, 4))
    X, y = uneven(space, 100 + seed, 20_000, 4)
    fifth = (5 * X[:, 0]).astype(int)
    adaptive, fixed = (
        np.bincount(fifth, forest.predict_balls(X, adaptive=a).contains(y)) / np.bincount(fifth)
        for a in (True, False)
    )
    assert ((adaptive >= 0.86) & (adaptive <= 0.94)).all()
    assert fixed[0] > 0.97
    assert fixed[-1] < 0.82


@pytest.mark.parametrize("space", [LINE, Sphere(2)], ids=repr)
def test_adaptive_radii_cost_little_under_even_noise(space):
    X, y = uneven(space, 0, 2000, 1)
    forest = MetricForest(space, random_state=0).fit(X, y)
    assert (
        forest.predict_balls(X, adaptive=True).radii.mean()
        <= 1.05 * forest.predict_balls(X).radii.mean()
    )


def test_radii_by_group(forest):
    labels = np.repeat(["a", "b"], 50)
    balls = forest.predict_balls(np.zeros((2, 2)), groups=["b", "a"], train_groups=labels)
    assert_array_equal(
        balls.radii, [np.sort(forest.oob_errors_[50:])[44], np.sort(forest.oob_errors_[:50])[44]]
    )
    with pytest.raises(ValueError, match="Row 1 of groups has a label that no training row has"):
        forest.predict_balls(np.zeros((2, 2)), groups=["a", "c"], train_groups=labels)
