"""The guarantees of `ConformalRegions`, against their closed forms."""

import math

import numpy as np
import pandas as pd
import pytest
from scipy.stats import beta, norm
from sklearn.dummy import DummyRegressor
from sklearn.neighbors import KNeighborsRegressor
from zoo import SPACES, regression

from oobcore import BlendedForest, ConformalRegions, MetricForest, OnlineBalls, SplitConformalBalls
from oobcore.datasets import example_path
from oobcore.regression import analyze_table
from oobcore.storage import from_bytes, to_bytes

SHAPES = ("ball", "scaled", "ellipsoid", "density", "auto")
ZERO = DummyRegressor(strategy="constant", constant=0)


def forest(space=None):
    return MetricForest(space, n_estimators=30, min_samples_leaf=1, random_state=0)


def sample(rng, n):
    X = rng.uniform(size=(n, 2))
    return X, 3 * X[:, 0] + (0.2 + X[:, 1]) * rng.gamma(2, size=n)


@pytest.mark.slow
@pytest.mark.parametrize(
    "center", [forest(), KNeighborsRegressor(1)], ids=["forest", "one neighbour"]
)
def test_mean_coverage_is_the_conformal_rank_in_every_shape(center):
    """Both centers interpolate. The plain rank would give 10/13, and not 11/13."""
    rng, m, alpha, replicates = np.random.default_rng(0), 12, 0.2, 200
    coverage = np.empty((replicates, len(SHAPES)))
    for found in coverage:
        model = ConformalRegions(center, m, screen="off").fit(*sample(rng, 30 + m))
        X, y = sample(rng, 100)
        found[:] = [model.predict_regions(X, alpha, s).contains(y).mean() for s in SHAPES]
    exact = math.ceil((m + 1) * (1 - alpha)) / (m + 1)
    errors = coverage.std(axis=0) / np.sqrt(replicates)
    assert (np.abs(coverage.mean(axis=0) - exact) < 3.5 * errors).all()


@pytest.mark.parametrize("shape", SHAPES)
def test_calibration_responses_move_the_threshold_and_nothing_else(shape):
    X, y = sample(np.random.default_rng(1), 100)
    model = ConformalRegions(forest(), 19).fit(X, y)
    held = model.calibration_rows_
    regions = model.predict_regions(X[held], 0.25, shape)
    assert regions.contains(y[held]).sum() == 15  # ceil(20 * 0.75)

    y[held] = y[held[::-1]]
    again = ConformalRegions(forest(), 19).fit(X, y)
    ratios = again.predict_regions(X[held], 0.25, shape).thresholds / regions.thresholds
    np.testing.assert_array_equal(again.predict(X), model.predict(X))
    np.testing.assert_allclose(ratios, ratios[0])
    assert ratios[0] != 1


@pytest.mark.parametrize("shape", SHAPES)
def test_tied_scores_cover_at_least_as_often(shape):
    rng = np.random.default_rng(2)
    X, y = rng.integers(2, size=(150, 1)), rng.poisson(2, 150)
    model = ConformalRegions(forest(), 29).fit(X, y)
    held = model.calibration_rows_
    assert model.predict_regions(X, 0.3, shape).contains(y)[held].sum() >= 21


@pytest.mark.parametrize(
    ("m", "alpha", "confidence"), [(29, 0.1, 0.95), (200, 0.1, 0.9), (50, 0.3, 0.5)]
)
def test_the_rank_for_a_confidence_is_the_least_that_the_beta_law_allows(m, alpha, confidence):
    X, y = np.random.default_rng(3).normal(size=(2, m + 20, 1))
    model = ConformalRegions(ZERO, m).fit(X, y.ravel())
    radius = model.predict_balls(X[:1], alpha, confidence=confidence).radii[0]
    k = np.sum(np.abs(y[model.calibration_rows_]) <= radius)
    assert beta.sf(1 - alpha, k, m + 1 - k) >= confidence > beta.sf(1 - alpha, k - 1, m + 2 - k)


@pytest.mark.slow
def test_a_row_of_a_new_cluster_is_covered_though_large_clusters_are_easy():
    rng, coverage = np.random.default_rng(4), []
    for _ in range(300):
        is_large = rng.random(30) < 0.5
        clusters = np.arange(30).repeat(np.where(is_large, 30, 1))
        y = rng.normal(size=len(clusters)) * np.where(is_large, 0.2, 1)[clusters]
        model = ConformalRegions(ZERO, 24, screen="off").fit(np.zeros((len(y), 1)), y, clusters)
        held = np.isin(np.arange(len(y)), model.calibration_rows_)
        assert not set(clusters[held]) & set(clusters[~held])
        radii = [model.predict_balls([[0]], 0.2, confidence=c).radii[0] for c in (None, 0.9)]
        coverage.append([np.mean(2 * norm.cdf(r / np.array([0.2, 1])) - 1) for r in radii])
    marginal, conditional = np.transpose(coverage)
    assert 0.8 - 3 * marginal.std() / 300**0.5 < marginal.mean() < 0.8 + 2 / 25
    assert np.mean(conditional >= 0.8) > 0.9 - 3 * (0.09 / 300) ** 0.5


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize(("options", "needed"), [({"alpha": 0.05}, 19), ({"confidence": 0.95}, 29)])
def test_too_few_rows_give_the_whole_space_and_the_number_needed(shape, options, needed):
    X, y = sample(np.random.default_rng(5), 60)
    model = ConformalRegions(forest()).fit(X, y)
    with pytest.warns(UserWarning, match=f"at least {needed} "):
        regions = model.predict_regions(X[:2], shape=shape, **options)
    assert regions.contains([-1e9, 1e9]).all()
    assert np.isinf(regions.to_frame().iloc[:, -3:]).all(axis=None)


@pytest.mark.parametrize("name", ["sphere2", "affine2", "simplex", "custom"])
def test_it_serves_any_space(name):
    X, y = regression(SPACES[name], 0, 70)
    center = forest(SPACES[name]).set_params(method="mrf" if name == "custom" else "rfwlcfr")
    model = ConformalRegions(center, 19).fit(X, y)
    held = model.calibration_rows_
    assert model.predict_regions(X[held]).contains(y[held]).sum() == 18


def test_each_result_says_what_backs_its_level():
    X, y = sample(np.random.default_rng(6), 200)
    plain, proved = forest().fit(X, y), ConformalRegions(forest()).fit(X, y)
    split = SplitConformalBalls(forest(), random_state=0).fit(X, y)
    with pytest.warns(UserWarning, match="not exchangeable"):
        ordered = ConformalRegions(forest()).fit(X, y, times=np.arange(200))
    assert ordered.calibration_rows_.min() > 150
    kinds = {
        "Proved": [
            proved.predict_regions(X),
            proved.predict_balls(X, confidence=0.9),
            split.predict_balls(X),
        ],
        "Asymptotic": [plain.predict_balls(X), plain.predict_regions(X, shape="ball")],
        "Measured": [
            plain.predict_regions(X, shape="ellipsoid"),
            plain.predict_balls(X, adaptive=True),
            forest().fit(X, y, clusters=np.arange(200) // 2).predict_balls(X),
            split.predict_regions(X),
            ordered.predict_regions(X),
            ordered.predict_regions(X, confidence=0.5),
            proved.predict_regions(X).scaled(0.5),
            OnlineBalls(proved).predict_balls(X),
        ],
    }
    for word, results in kinds.items():
        assert [regions.guarantee[: len(word)] for regions in results] == [word] * len(results)


@pytest.mark.parametrize("size", [0, 1.0, 59, -1, "half", None])
def test_a_bad_calibration_size_is_named(size):
    with pytest.raises(ValueError, match="calibration_size"):
        ConformalRegions(forest(), size).fit(*sample(np.random.default_rng(7), 60))


def test_a_saved_model_gives_the_same_regions_for_a_frame():
    birds = pd.read_csv(example_path("penguins")).dropna()
    X, y = birds[["species", "bill_length_mm"]], birds[["flipper_length_mm", "body_mass_g"]]
    model = ConformalRegions(BlendedForest(n_estimators=30)).fit(X, y)
    frames = [
        m.predict_regions(X[:3], bounds=(0, None), confidence=0.9).to_frame()
        for m in (from_bytes("m", to_bytes(model)), model)
    ]
    pd.testing.assert_frame_equal(*frames)
    assert "body_mass_g_low" in frames[0]


@pytest.mark.slow
def test_the_command_proves_and_its_saved_model_agrees(tmp_path, command):
    table, model, out = str(example_path("penguins")), tmp_path / "m.oob", tmp_path / "out.csv"
    flags = ["--shape", "auto", "--blend-all", "--proved", "--trees", "30", "--save", str(model)]
    _, said = command("predict", table, *flags)
    assert "Proved: " in said and "Gaussian process" in said, said
    _, said = command("predict", table, "--model", model, "--output", out)
    assert "Proved: " in said, said

    settings = MetricForest(n_estimators=30)
    analysis = analyze_table(table, forest=settings, shape="auto", blend="all", proved=True)
    expected = analysis.predict(table).filter(regex="_low$|_high$")
    np.testing.assert_allclose(pd.read_csv(out)[expected.columns], expected)
