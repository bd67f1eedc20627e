"""The Gaussian process and boosting: against scikit-learn, brute force and fresh rows."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import approx_fprime
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import Matern

from oobcore import BlendedForest
from oobcore.estimators.blend.members import (
    BoostingMember,
    GaussianProcessMember,
    _gaussian_process,
)
from oobcore.estimators.blend.members._gaussian_process import LandmarkRegression, profile_loss
from oobcore.spaces import Sphere, from_lonlat

SCALES, NOISE = np.array([0.7, 2.0, 1.3]), 0.05
RNG = np.random.default_rng(0)
X, Y, WEIGHTS = RNG.normal(size=(40, 3)), RNG.normal(size=(40, 2)), RNG.uniform(0.5, 2, 40)


def peer(rows):
    process = GaussianProcessRegressor(
        Matern(SCALES, nu=2.5), alpha=NOISE / WEIGHTS[rows], optimizer=None
    )
    return process.fit(X[rows], Y[rows])


@pytest.mark.parametrize("batch", [2000, 6])
def test_the_posterior_and_its_leave_cluster_out_formula_are_scikit_learns(batch, monkeypatch):
    monkeypatch.setattr(_gaussian_process, "_BATCH", batch)
    clusters = np.r_[np.arange(10), np.arange(20) % 7 + 10, np.full(10, 17)]
    regression = LandmarkRegression(X, Y, WEIGHTS, X, SCALES, NOISE)
    found = regression.posterior_mean().predict(X / 2)
    np.testing.assert_allclose(found, peer(slice(None)).predict(X / 2), atol=1e-5)
    refitted = [peer(clusters != clusters[i]).predict(X[[i]])[0] for i in range(40)]
    np.testing.assert_allclose(
        regression.leave_cluster_out(np.arange(40), clusters), refitted, atol=1e-5
    )


def test_the_likelihoods_gradient_is_its_slope():
    at = np.log(np.r_[SCALES, NOISE])
    slopes = approx_fprime(at, lambda parameters: profile_loss(parameters, X, Y)[0], 1e-6)
    np.testing.assert_allclose(profile_loss(at, X, Y)[1], slopes, rtol=1e-3)


@pytest.mark.parametrize("kind", [GaussianProcessMember, BoostingMember])
def test_a_held_out_prediction_has_not_seen_its_cluster(kind, monkeypatch):
    seen = []
    fit = kind.fit
    monkeypatch.setattr(kind, "fit", lambda training: seen.append(training) or fit(training))
    monkeypatch.setattr("oobcore.estimators.blend.members._boosting._MAX_ROUNDS", 2)
    clusters = np.arange(40) // 2
    BlendedForest(n_estimators=30, members="all", screen="off").fit(
        X, np.sin(X[:, :2]) + Y / 9, clusters=clusters
    )
    changed = replace(seen[0], y=seen[0].y + (clusters == 0)[:, None])
    before, after = (fit(training)[1][0] for training in (seen[0], changed))
    np.testing.assert_allclose(after[:2], before[:2], atol=1e-6)
    assert np.abs(after - before)[2:].max() > 0.01


def test_boosting_finds_an_interaction_that_has_gaps_and_categories():
    rng = np.random.default_rng(1)
    rows = pd.DataFrame({"x": rng.uniform(size=500), "kind": rng.choice(list("abc"), 500)})
    rows.loc[::9, "x"] = np.nan
    y = np.where(rows.x.isna(), 3, (rows.x > 0.5) * (rows.kind == "b")) + rng.normal(0, 0.01, 500)
    weights = np.r_[0, np.ones(299)]
    model = BlendedForest(n_estimators=30, members="all", screen="off").fit(
        rows[:300], np.r_[1e6, y[1:300]], weights
    )
    only_boosting = (model.weights_.index == "boosting")[:, None] * 1.0
    model._blend = replace(model._blend, weights=only_boosting)
    assert np.quantile(np.abs(model.predict(rows[300:]) - y[300:]), 0.9) < 0.05


@pytest.mark.slow
@pytest.mark.parametrize(("n", "columns"), [(200, 3), (80, 20)])
def test_a_smooth_truth_gets_small_regions_that_cover(n, columns):
    rng, coverage, ratios = np.random.default_rng(2), [], []
    for _ in range(20):
        rows = rng.uniform(-1, 1, (n + 500, columns))
        truth = from_lonlat(40 * np.sin(2 * rows[:, 0] + rows[:, 1]), 30 * rows[:, 1] * rows[:, 2])
        y = Sphere(2).exp(truth, np.radians(rng.normal(size=(n + 500, 2))))
        models = [
            BlendedForest(Sphere(2), None, 50, members=m, screen="off") for m in ("fast", "all")
        ]
        fast, full = (m.fit(rows[:n], y[:n]).predict_regions(rows[n:]) for m in models)
        coverage.append(full.contains(y[n:]).mean())
        ratios.append(np.exp(np.mean(full[:50].log_sizes() - fast[:50].log_sizes())))
    assert np.mean(coverage) > 0.88
    assert np.mean(ratios) < (0.5 if columns == 3 else 1)


def test_an_unknown_choice_of_members_is_named():
    with pytest.raises(ValueError, match="members"):
        BlendedForest(members="slow").fit(X, Y)


@pytest.mark.slow
def test_a_rare_mode_is_not_bridged_at_99_percent():
    rng = np.random.default_rng(0)
    X = rng.uniform(-1, 1, (4000, 2))
    y = 3 * X + rng.normal(size=X.shape) + np.outer(rng.random(len(X)) < 0.03, [10, 0])
    model = BlendedForest(n_estimators=50, members="all").fit(X[:2000], y[:2000])
    chosen = model.predict_regions(X[2000:], 0.01)
    ellipsoids = model.predict_regions(X[2000:2100], 0.01, "ellipsoid")
    assert chosen[:100].volumes().mean() < ellipsoids.volumes().mean() / 2
    assert chosen.contains(y[2000:]).mean() > 0.98
