"""Predictors as they come: gaps, categories, outliers, dates, other frames, weights and units."""

import threading
import time

import numpy as np
import pandas as pd
import polars
import pyarrow
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.sparse import csr_array
from sklearn.base import clone
from sklearn.ensemble import RandomForestRegressor
from sklearn.feature_selection import SelectKBest, f_regression
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.tree import DecisionTreeRegressor
from zoo import SPACES, points, regression

from oobcore import MetricForest, OOBBalls
from oobcore.estimators import bootstrap_counts
from oobcore.runtime.threads import in_slices, reporting
from oobcore.smoothers import BaggedSmoother, GlobalFrechet
from oobcore.spaces import SPD, Euclidean, Sphere


def forest(*arguments, **settings):
    return MetricForest(*arguments, **({"n_estimators": 60, "random_state": 0} | settings))


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@pytest.mark.filterwarnings("ignore:.*no out-of-bag tree")
def test_missing_values_go_where_scikit_learns_tree_sends_them(rng):
    X, y = regression(Euclidean(1), 0, 300)
    X[rng.uniform(size=X.shape) < 0.2] = np.nan
    ours = forest(splitter="best", n_estimators=1, min_samples_leaf=25).fit(X, y)
    bag = np.repeat(np.arange(300), bootstrap_counts(ours)[0])
    theirs = DecisionTreeRegressor(min_samples_leaf=25, random_state=0).fit(X[bag], y[bag])
    assert_allclose(ours.predict(X[bag]).ravel(), theirs.predict(X[bag]))


@pytest.mark.parametrize("name", ["line", "sphere2", "affine2", "custom"])
@pytest.mark.parametrize("method", ["rfwlcfr", "frf", "mrf"])
def test_missingness_itself_predicts(name, method, rng):
    gone = rng.uniform(size=150) < 0.3
    X = np.column_stack([rng.uniform(size=150), points(Sphere(2), rng, 150)])
    y = points(SPACES[name], rng, 150, signal=2 * gone, noise=0.02)
    for blank in (slice(0, 1), slice(1, 4)):
        holed = X.copy()
        holed[gone, blank] = np.nan
        model = forest(SPACES[name], [Euclidean(1), Sphere(2)], method).fit(holed, y)
        assert np.quantile(model.oob_errors_, 0.9) < 0.2


def test_a_thousand_levels_and_an_unseen_label(rng):
    codes, effects = rng.integers(1000, size=12_000), rng.normal(size=1000)
    X, y = (
        pd.DataFrame({"site": [f"s{code}" for code in codes]}),
        effects[codes] + 0.1 * rng.normal(size=12_000),
    )
    model = forest(n_estimators=30).fit(X[:10_000], y[:10_000])
    assert model.score(X[10_000:], y[10_000:]) > 0.95
    with pytest.warns(UserWarning, match="'typo'"):
        unseen = model.predict(pd.DataFrame({"site": ["typo"]}))
    assert unseen == model.predict(pd.DataFrame({"site": [None]}))
    with pytest.raises(ValueError, match="limit is 1,000"):
        forest().fit(pd.DataFrame({"site": [f"s{k}" for k in range(1001)]}), y[:1001])


@pytest.mark.parametrize("spoil", [lambda x: np.r_[-999, x[1:]], lambda x: np.exp(25 * x)])
def test_an_outlier_or_a_skew_stops_no_tree(spoil, rng):
    x = rng.uniform(size=1000)
    y = np.sin(6 * x) + 0.1 * rng.normal(size=1000)
    assert np.mean(forest(screen="off").fit(spoil(x)[:, None], y).oob_errors_ ** 2) < 0.02


def test_every_container_and_unit_gives_the_same_forest(rng):
    frame = pd.DataFrame(
        {
            "day": pd.date_range("2020", periods=100),
            "x": rng.normal(size=100),
            "kind": rng.choice(["a", "b"], 100),
        }
    )
    frame["wait"] = pd.to_timedelta(rng.integers(100, size=100), "h")
    frame.loc[3, ["day", "x"]] = None
    y = np.arange(100) / 30 + (frame.kind == "a")
    model = forest().fit(frame, y)
    finer = frame.astype({"day": "datetime64[ns]", "wait": "timedelta64[ms]", "kind": "category"})
    for other in (finer, polars.from_pandas(frame), pyarrow.table(frame)):
        assert_array_equal(model.predict(other), model.predict(frame))
        assert_array_equal(forest().fit(other, y).oob_errors_, model.oob_errors_)


def test_sparse_and_masked_arrays(rng):
    X, y = regression(Euclidean(1), 0, 80)
    X[X < 0] = 0
    assert_array_equal(forest().fit(csr_array(X), y).oob_errors_, forest().fit(X, y).oob_errors_)
    masked = np.ma.masked_equal(X, 0)
    assert_array_equal(
        forest().fit(masked, y).oob_errors_, forest().fit(masked.filled(np.nan), y).oob_errors_
    )
    with pytest.raises(ValueError, match="masked"):
        forest().fit(X, np.ma.masked_greater(y, 0))


@pytest.mark.parametrize(
    "model", [forest(), BaggedSmoother(GlobalFrechet(), 50, 0)], ids=["forest", "smoother"]
)
def test_units_do_not_matter(model):
    X, y = regression(Euclidean(1), 0, 200)
    y = y * (2 + X[:, :1])
    radii = clone(model).fit(X, y).predict_balls(X, adaptive=True).radii
    scaled = X * [2.0**-30, 2.0**30]
    assert_allclose(
        clone(model).fit(scaled, y * 2.0**-30).predict_balls(scaled, adaptive=True).radii * 2.0**30,
        radii,
        1e-6,
    )


def test_weights_move_the_center_and_the_radius(rng):
    X, y, heavy = np.zeros((400, 1)), rng.normal(size=400), np.arange(400) < 200
    y[heavy] = 10 + 3 * y[heavy]
    weights = np.where(heavy, 99.0, 1.0)
    model = forest().fit(X, y, weights)
    ball = model.predict_balls(X[:1])
    assert ball.centers[0] == pytest.approx(np.average(y, weights=weights), abs=0.1)
    assert ball.radii[0] == np.quantile(
        model.oob_errors_, 0.9, weights=weights, method="inverted_cdf"
    )


def test_contains_matches_columns_by_name():
    X, y = regression(Euclidean(2), 0, 100)
    y = pd.DataFrame(y + [0, 50], columns=["a", "b"])
    balls = forest().fit(X, y).predict_balls(X)
    assert_array_equal(balls.contains(y[["b", "a"]]), balls.contains(y.to_numpy()))


def test_a_step_that_saw_y_is_named_and_does_not_shrink_the_balls(rng):
    X, y = rng.normal(size=(2100, 1500)), rng.normal(size=2100)
    steps = SelectKBest(f_regression, k=15), RandomForestRegressor(30, random_state=0)
    with pytest.warns(UserWarning, match="selectkbest"):
        model = OOBBalls(make_pipeline(*steps)).fit(X[:100], y[:100])
    assert np.mean(model.oob_errors_**2) > 0.9 * np.var(y[:100])  # nothing can be predicted


def test_a_search_over_a_pipeline_and_a_forest_without_a_space():
    X, y = regression(SPACES["hyperboloid2"], 0, 100)
    search = GridSearchCV(
        make_pipeline(StandardScaler(), forest()), {"metricforest__min_samples_leaf": [3, 9]}, cv=2
    )
    model = OOBBalls(search, SPACES["hyperboloid2"]).fit(X, y)
    assert_allclose(model.oob_prediction_**2 @ [1, -1, -1], 1)


def test_collinear_predictors_in_global_regression(rng):
    x = rng.normal(size=100)
    X = np.column_stack([x, x + 1e-7 * rng.normal(size=100)])
    assert GlobalFrechet().fit(X, X @ [-1e7, 1e7]).score(X, X @ [-1e7, 1e7]) > 0.999


def test_an_honest_forest_does_not_fit_noise(rng):
    X, y = rng.uniform(size=(500, 3)), rng.normal(size=500)
    honest, greedy = (forest(honest=h, splitter="best").fit(X, y) for h in (True, False))
    assert honest.score(X, y) < greedy.score(X, y) / 2
    assert_allclose(honest.weights(X[:5]).sum(axis=1), 1)


def test_splits_on_the_embedding_ignore_the_matrices_units(rng):
    X, y = regression(SPD(3), 0, 120)
    change = np.diag([1e3, 1, 1e-2]) @ rng.normal(size=(3, 3))
    first, second = (
        forest(SPD(3)).fit(X, matrices).oob_errors_ for matrices in (y, change @ y @ change.T)
    )
    assert_allclose(first, second, rtol=1e-6)
    with pytest.raises(ValueError, match="no Euclidean embedding"):
        forest(SPACES["custom"], criterion="embedding").fit(X, X)


def test_an_interrupt_stops_the_work_that_is_left():
    stop = np.zeros(1, np.uint8)

    def interrupt(*_):
        if started:
            raise KeyboardInterrupt

    def work(part):
        while not stop[0]:
            started.add(part.start)

    started = set()
    with reporting(interrupt), pytest.raises(KeyboardInterrupt):
        in_slices(work, 100, first=1, stop=stop)
    assert started == {0}


def test_progress_is_reported_on_the_callers_thread_alone():
    def slow(part):
        time.sleep(0.25)

    threads = set()
    with reporting(lambda *_: threads.add(threading.get_ident())):
        in_slices(lambda part: in_slices(slow, 2, 2), 2, 2)
    assert threads == {threading.get_ident()}
