"""Every general model takes every option of its region model."""

import math

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from released_results import MODELS
from scipy.sparse import random_array
from scipy.stats import binom
from sklearn.dummy import DummyRegressor
from sklearn.feature_extraction import DictVectorizer
from sklearn.linear_model import Ridge
from sklearn.pipeline import make_pipeline
from streets import on_few_rows

from oobcore import ConformalRegions, MetricForest, SplitConformalBalls
from oobcore.estimators import _encoding

ZERO = DummyRegressor(strategy="constant", constant=0)


def sample(n, seed, noisy_share=0.3):
    """One group has four times the noise. It is no predictor, so only its threshold can tell."""
    rng = np.random.default_rng(seed)
    X = rng.uniform(size=(n, 2))
    group = np.where(rng.random(n) < noisy_share, "noisy", "quiet")
    noise = np.where(group == "noisy", 4, 1)[:, None] * rng.uniform(-1, 1, (n, 2))
    return X, 5 + X + noise, group


@pytest.mark.parametrize("name", MODELS)
def test_each_group_gets_its_level_in_every_shape(name):
    X, y, group = sample(700, 0)
    X_new, y_new, new_group = sample(1000, 1)
    model = MODELS[name]().fit(X, y)
    labels = {"train_groups": group, "groups": new_group}
    held = model.region_model_.held_out.positions
    for shape in ("ball", "scaled", "ellipsoid", "density", "auto"):
        regions = model.predict_regions(X_new, 0.2, shape, (0, None), **labels)
        for label in ("noisy", "quiet"):
            rows = new_group == label
            error = np.sqrt(0.16 / rows.sum() + 0.16 / np.sum(group[held] == label))
            assert regions.contains(y_new)[rows].mean() == pytest.approx(0.8, abs=3.5 * error)
    balls = model.predict_balls(X_new, 0.2, **labels)
    assert_array_equal(balls.radii, model.predict_regions(X_new, 0.2, "ball", **labels).radii)
    assert model.predict_balls(X_new, 0.2, adaptive=True, **labels).radii.std() > 0


@pytest.mark.parametrize("model", [SplitConformalBalls, ConformalRegions])
def test_a_groups_radius_is_an_order_statistic_of_its_calibration_errors(model):
    X, y, group = sample(400, 0)
    y = y[:, 0]
    fitted = model(ZERO, calibration_size=0.5, random_state=0).fit(X, y)
    held = fitted.region_model_.held_out.positions
    errors = np.sort(y[held][group[held] == "noisy"])
    labels = {"train_groups": group, "groups": ["noisy"]}
    rank = math.ceil((len(errors) + 1) * 0.9)
    assert_allclose(fitted.predict_balls(X[:1], **labels).radii, errors[rank - 1])
    if model is ConformalRegions:
        rank = next(k for k in range(999) if binom.cdf(k - 1, len(errors), 0.9) >= 0.95)
        assert_allclose(
            fitted.predict_balls(X[:1], confidence=0.95, **labels).radii, errors[rank - 1]
        )


def test_a_cluster_counts_once_in_each_group():
    """Cluster k has one row of group b, and k rows of group a. So b's rows weigh alike."""
    clusters = np.r_[np.arange(1, 41).repeat(np.arange(1, 41)), np.arange(1, 41)]
    group = np.where(np.arange(len(clusters)) < len(clusters) - 40, "a", "b")
    X, y = np.zeros((len(group), 1)), clusters + 0.0
    model = ConformalRegions(ZERO, 30, screen="off").fit(X, y, clusters)
    balls = model.predict_balls(X[:1], 0.5, train_groups=group, groups=["b"])
    assert_allclose(balls.radii, np.unique(y[model.calibration_rows_])[math.ceil(31 * 0.5) - 1])


def test_a_group_with_no_calibration_row_gets_the_whole_space():
    X, y, group = sample(100, 0)
    model = ConformalRegions(Ridge()).fit(X, y)
    group[np.setdiff1d(range(100), model.calibration_rows_)[0]] = "rare"
    for confidence in (None, 0.9):
        with pytest.warns(UserWarning, match="in group 'rare', and there are 0"):
            balls = model.predict_balls(
                X[:1], train_groups=group, groups=["rare"], confidence=confidence
            )
        assert np.isinf(balls.radii).all()
    with pytest.raises(ValueError, match="label that no training row has"):
        model.predict_regions(X[:1], train_groups=group, groups=["other"])
    with pytest.raises(ValueError, match="Give both train_groups"):
        model.predict_regions(X[:1], groups=["rare"])


def test_a_small_group_is_calibrated_beyond_the_shapes_subsample():
    X, y, group = sample(4000, 0, noisy_share=0.04)  # the subsample has about four of its rows
    X_new, y_new, new_group = sample(2000, 1, noisy_share=1)
    with on_few_rows(100):
        forest = MetricForest(n_estimators=30, min_samples_leaf=50, random_state=0).fit(X, y)
        regions = forest.predict_regions(
            X_new, 0.1, "ellipsoid", train_groups=group, groups=new_group
        )
    assert regions.contains(y_new).mean() == pytest.approx(0.9, abs=3.5 * np.sqrt(0.09 / 150))


def test_a_large_sparse_x_stays_sparse_until_a_shape_needs_it(monkeypatch):
    X = random_array((200, 5), density=0.5, random_state=0).tocsr()
    y = X @ np.arange(5) + np.random.default_rng(0).normal(size=200)
    model = SplitConformalBalls(Ridge(), random_state=0, screen="off")
    expected = model.fit(X, y).predict_balls(X[:9], adaptive=True).radii
    monkeypatch.setattr(_encoding, "_MAX_DENSE_CELLS", 10)
    assert model.fit(X, y).region_model_.held_out.X.nnz
    assert_array_equal(model.predict_balls(X[:9], adaptive=True).radii, expected)


def test_rows_that_are_no_table_get_balls_and_a_reason_for_no_more():
    rows = [{"a": k % 7, str(k % 3): 1} for k in range(80)]
    y = np.random.default_rng(0).normal(size=80)
    model = SplitConformalBalls(make_pipeline(DictVectorizer(), Ridge())).fit(rows, y)
    assert np.isfinite(model.predict_balls(rows[:2]).radii).all()
    with pytest.raises(ValueError, match="cannot be read as a table"):
        model.predict_regions(rows[:2], shape="ellipsoid")


def test_groups_of_ten_keep_the_level_or_are_warned_of():
    rng = np.random.default_rng(0)
    X, y = rng.uniform(size=(9000, 1)), rng.normal(size=9000)
    forest = MetricForest(n_estimators=30, min_samples_leaf=300, random_state=0)
    forest.fit(X[:3000], y[:3000])
    labels = {"train_groups": np.arange(3000) // 10, "groups": np.arange(6000) % 300}
    with pytest.warns(UserWarning, match="only 10 errors, so its balls cover about 82%"):
        balls = forest.predict_balls(X[3000:], **labels)
    assert balls.contains(y[3000:]).mean() == pytest.approx(9 / 11, abs=0.025)
    for shape in ("scaled", "auto"):
        regions = forest.predict_regions(X[3000:], shape=shape, **labels)
        assert regions.contains(y[3000:]).mean() == pytest.approx(10 / 11, abs=0.025)


@pytest.mark.parametrize("columns", [1, 2])
@pytest.mark.parametrize("shape", ["ball", "ellipsoid", "density"])
@pytest.mark.filterwarnings("ignore:.*needs at least")
def test_the_whole_space_may_stand_beside_a_finite_region(shape, columns):
    X, y, group = sample(300, 0)
    group[:2] = "rare"
    model = ConformalRegions(Ridge()).fit(X, y[:, :columns])
    labels = {"train_groups": group, "groups": ["rare", "quiet"]}
    whole, finite = model.predict_regions(X[:2], 0.1, shape, (0, 20), **labels).to_frame().iloc
    assert whole.volume == pytest.approx(20**columns) and 0 < finite.volume < 30
    assert whole.filter(regex="_low|_high").tolist() == [0, 20] * columns
    assert np.isinf(model.predict_regions(X[:2], 0.1, shape, **labels).volumes()[0])


@pytest.mark.parametrize(
    "as_labels",
    [
        lambda codes, _: pd.Series([(code, "a") for code in codes]),
        lambda codes, unit: codes.astype("datetime64[D]").astype(f"datetime64[{unit}]"),
    ],
)
def test_labels_may_be_of_any_type(as_labels):
    X, y, group = sample(400, 0)
    codes = (group == "quiet").astype(int)
    model = ConformalRegions(Ridge(), 0.5).fit(X, y)
    for confidence in (None, 0.8):
        plain, typed = (
            model.predict_balls(X[:9], train_groups=old, groups=new, confidence=confidence).radii
            for old, new in [
                (codes, codes[:9]),
                (as_labels(codes, "ns"), as_labels(codes[:9], "s")),
            ]
        )
        assert_array_equal(plain, typed)


def test_bounds_ignore_rows_that_are_left_out_and_know_the_columns_names():
    X, y, _ = sample(100, 0)
    y[0] = -1
    forest = MetricForest(n_estimators=30, random_state=0, screen="off")
    forest.fit(X, pd.DataFrame(y, columns=["u", "v"]), np.arange(100) > 0)
    assert forest.predict_regions(X, bounds=(0, None)).ranges().min(axis=None) >= 0
    for bounds in ({"u": (0, 9), "v": (0, 9)}, (pd.Series({"V": 0, "u": 0}), None)):
        with pytest.raises(ValueError, match="Give \\(low, high\\)|but the response has"):
            forest.predict_regions(X, bounds=bounds)
