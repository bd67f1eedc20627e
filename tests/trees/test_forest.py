import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.sparse import issparse
from sklearn.model_selection import GridSearchCV, KFold
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.tree import DecisionTreeRegressor
from zoo import SPACES, points, regression

from oobcore import MetricForest, TunedForest
from oobcore.spaces import CustomMetric, Euclidean, Sphere, Spheroid

METHODS = ["rfwlcfr", "frf", "mrf"]
every_space = pytest.mark.parametrize("space", SPACES.values(), ids=SPACES)


@every_space
@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("equal_rows", [False, True])
def test_a_response_has_no_part_in_its_own_oob_prediction(space, method, equal_rows):
    X, y = regression(space, 0, 40)
    if equal_rows:
        X = X[np.arange(40) % 8]
    forest = MetricForest(space, method=method, n_estimators=40, min_samples_leaf=2, random_state=0)
    before = forest.fit(X, y).oob_prediction_
    y[7] = space.mean(y[[15, 23, 31]])  # a tempting medoid
    after = forest.fit(X, y).oob_prediction_
    assert_array_equal(np.stack(after)[7], np.stack(before)[7])
    assert not np.array_equal(np.stack(after), np.stack(before))


@pytest.mark.parametrize(
    ("name", "method"),
    [(name, "rfwlcfr") for name in SPACES if name != "affine6"]
    + [
        (name, m)
        for name in ("line", "sphere2", "affine2", "torus", "product")
        for m in ("frf", "mrf")
    ],
)
@pytest.mark.slow
def test_balls_cover_fresh_data(name, method):
    space = SPACES[name]
    # One sample's coverage has a standard deviation near 2.2 points, so the mean of 12 has 0.65.
    hits = []
    for seed in range(12):
        X, y = regression(space, seed, 800, p=1)
        forest = MetricForest(space, method=method, n_estimators=60, random_state=seed)
        hits.append(forest.fit(X[:300], y[:300]).predict_balls(X[300:], 0.1).contains(y[300:]))
    assert np.mean(hits) == pytest.approx(0.9, abs=0.025)


@every_space
def test_any_space_is_a_predictor(space):
    rng = np.random.default_rng(0)
    y = rng.uniform(-1, 1, 200)
    X = np.column_stack(
        [rng.uniform(size=200), points(space, rng, 200, 2 + y, 0.02).reshape(200, -1)]
    )
    forest = MetricForest(Euclidean(1), [Euclidean(1), space], n_estimators=40, random_state=0)
    assert forest.fit(X[:150], y[:150]).score(X[150:], y[150:]) > 0.85


@pytest.mark.parametrize("q", [1, 3, 15])
def test_frf_equals_rfwlcfr_on_euclidean_responses(q):
    X, y = regression(Euclidean(q), 0, 100)
    frf, weighted = (
        MetricForest(Euclidean(q), method=m, random_state=0).fit(X, y) for m in METHODS[:2]
    )
    assert_allclose(frf.predict(X), weighted.weights(X) @ y, atol=1e-12)
    assert_allclose(frf.predict(X), weighted.predict(X), atol=1e-12)
    assert_allclose(frf.oob_prediction_, weighted.oob_prediction_, atol=1e-12)


def test_the_best_splitter_grows_scikit_learns_tree():
    X, y = regression(Euclidean(2), 0, 300, 3)
    with pytest.warns(UserWarning, match="no out-of-bag tree"):
        forest = MetricForest(
            splitter="best", n_estimators=1, min_samples_leaf=8, random_state=0
        ).fit(X, y)
    bag = np.repeat(np.arange(300), forest._ensemble.trees.counts[0])
    tree = DecisionTreeRegressor(min_samples_leaf=8, random_state=0).fit(X[bag], y[bag])
    assert_allclose(forest.predict(X[bag]), tree.predict(X[bag]))


def test_weights_are_sparse_and_many_rows_keep_their_order():
    X, y = regression(Sphere(2), 0, 12_000, 1)
    forest = MetricForest(Sphere(2), n_estimators=40, random_state=0).fit(X[:6000], y[:6000])
    weights = forest.weights(X)
    assert issparse(weights)
    assert weights.nnz < 0.01 * 12_000 * 6000
    assert_allclose(weights.sum(axis=1), 1)
    assert_allclose(weights[[5, 11_000]].toarray(), forest.weights(X[[5, 11_000]]).toarray())
    assert_allclose(forest.predict(X)[[5, 11_000]], forest.predict(X[[5, 11_000]]))


@pytest.mark.parametrize("method", METHODS)
def test_threads_and_pickling_change_nothing(method):
    X, y = regression(Sphere(2), 0, 150, 3)
    one, three = (
        MetricForest(Sphere(2), method=method, max_features=2, random_state=5, n_jobs=k).fit(X, y)
        for k in (1, 3)
    )
    assert_array_equal(one.oob_errors_, three.oob_errors_)
    assert_array_equal(one.predict(X), pickle.loads(pickle.dumps(three)).predict(X))


@every_space
@pytest.mark.parametrize("splitter", ["2means", "best"])
def test_constant_responses_and_constant_predictors(space, splitter):
    X, y = regression(space, 0, 60)
    forest = MetricForest(space, splitter=splitter, n_estimators=40, random_state=0)
    same = y[np.zeros(60, int)]
    balls = forest.fit(X, same).predict_balls(X + 0.01)
    assert balls.radii.max() < 1e-12
    assert balls.contains(same).all()
    assert np.isfinite(forest.fit(0 * X, y).oob_errors_).all()


@pytest.mark.parametrize("space", [Sphere(2), Spheroid(0.5, 1)])
@pytest.mark.parametrize("method", METHODS)
def test_antipodal_points(space, method):
    rng = np.random.default_rng(0)
    X, y = rng.choice([-1, 1], (2, 40, 1)) * np.eye(3)[:2, None]
    forest = MetricForest(
        space,
        [Euclidean(1), Euclidean(1), Euclidean(1), space],
        method,
        n_estimators=30,
        random_state=0,
    )
    assert np.isfinite(forest.fit(np.hstack([rng.uniform(size=(40, 3)), X]), y).oob_errors_).all()


def test_words_as_responses():
    space = CustomMetric(lambda a, b: len(set(a) ^ set(b)))
    X = np.arange(60.0)[:, None]
    forest = MetricForest(space, min_samples_leaf=10, random_state=0).fit(
        X, ["sun", "sun", "suns"] * 10 + ["moon", "moon", "mood"] * 10
    )
    balls = forest.predict_balls([[3], [55]])
    assert balls.centers[0] == "sun"
    assert balls.contains(["suns", "sun"]).tolist() == [True, False]
    assert list(balls.to_frame()) == ["center", "radius"]


def test_importance_finds_the_predictor_that_matters():
    X, y = regression(Sphere(2), 0, 300, 3)
    forest = MetricForest(Sphere(2), [Euclidean(1), Euclidean(2)], random_state=0)
    table = forest.fit(pd.DataFrame(X, columns=["signal", "u", "v"]), y).oob_importance(
        random_state=0
    )
    assert list(table.index) == ["signal", "u, v"]
    assert table.importance["signal"] > 10 * abs(table.importance["u, v"])


def test_cross_validation_equals_a_grid_search():
    X, y = regression(Sphere(2), 0, 100)
    forest = MetricForest(Sphere(2), n_estimators=40, random_state=1)
    tuned = TunedForest(forest).fit(X, y)
    search = GridSearchCV(
        forest,
        {"min_samples_leaf": [2, 6, 11], "max_features": [1, 2]},
        cv=KFold(5, shuffle=True, random_state=1),
        scoring=lambda model, X, y: -np.mean(Sphere(2).distance(model.predict(X), y) ** 2),
    ).fit(X, y)
    assert tuned.best_params_ == search.best_params_
    assert_allclose(sorted(tuned.results_.mse), sorted(-search.cv_results_["mean_test_score"]))
    assert_array_equal(tuned.predict_balls(X).centers, search.predict(X))


@pytest.mark.parametrize(("noise", "leaf"), [(0.001, 1), (10, 30)])
def test_oob_tuning_smooths_noise_and_keeps_detail(noise, leaf):
    rng = np.random.default_rng(0)
    X = rng.uniform(size=(200, 1))
    y = np.sin(20 * X[:, 0]) + noise * rng.standard_normal(200)
    tuned = TunedForest(MetricForest(random_state=0), "oob", min_samples_leaf=(1, 30)).fit(X, y)
    assert tuned.best_params_["min_samples_leaf"] == leaf
    assert tuned.results_.mse.min() == np.mean(tuned.best_estimator_.oob_errors_**2)


def test_pipelines_and_searches_take_matrix_responses():
    X, y = regression(SPACES["affine2"], 0, 90)
    pipeline = make_pipeline(
        StandardScaler(), MetricForest(SPACES["affine2"], n_estimators=40, random_state=0)
    )
    search = GridSearchCV(pipeline, {"metricforest__min_samples_leaf": [3, 50]}, cv=3).fit(X, y)
    assert search.best_params_ == {"metricforest__min_samples_leaf": 3}


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"space": "sphere"}, "Use a space from"),
        ({"method": "rf"}, "method is 'rf'. Use one of"),
        ({"n_estimators": 0}, "n_estimators is 0"),
        ({"min_samples_leaf": 0.5}, "whole number"),
        ({"max_features": 3}, "from 1 to 2"),
        ({"n_jobs": 0}, "n_jobs is 0"),
        ({"predictors": [Sphere(2)]}, "take 3 columns, but X has 2"),
        ({"predictors": [Sphere(1)]}, r"Row 0 of X\[:, 0:2\].*unit vector"),
    ],
)
def test_bad_settings_are_named(settings, message):
    with pytest.raises(ValueError, match=message):
        MetricForest(**settings).fit(*regression(Euclidean(1), 0, 20))


def test_bad_data_is_named():
    X, y = regression(Euclidean(1), 0, 20)
    with pytest.raises(ValueError, match="X has 20 rows and y has 19"):
        MetricForest().fit(X, y[1:])
    with pytest.raises(ValueError, match="Row 4 of X holds infinity"):
        MetricForest().fit(np.where(np.arange(20)[:, None] == 4, np.inf, X), y)
    with pytest.raises(ValueError, match="Row 19 of X holds something that is not a number"):
        MetricForest().fit(pd.DataFrame({"x": [*range(19), "many"]}), y)
    with pytest.warns(UserWarning, match="no out-of-bag tree.*n_estimators=17"):
        MetricForest(n_estimators=2, random_state=0).fit(X, y)
