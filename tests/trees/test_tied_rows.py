"""Large sets of tied rows take a short cut to their out-of-bag means."""

import numpy as np
import pytest
from scipy.optimize import minimize
from zoo import SPACES, points

from oobcore import MetricForest
from oobcore.estimators import bootstrap_counts
from oobcore.spaces import Sphere, from_lonlat, to_lonlat
from oobcore.spaces.means.sample import Sample

SPHERE = Sphere(2)


def tied(pull):
    """Two tied sets, of which one lacks the predictor, and a few other rows."""
    rng = np.random.default_rng(0)
    x = np.r_[np.zeros(600), np.full(300, np.nan), rng.uniform(1, 2, 30)]
    y = rng.normal(size=(len(x), 3)) + [pull, 0, pull]
    return x[:, None], y / np.linalg.norm(y, axis=1, keepdims=True)


def loss(point, y, weights):
    return weights @ np.arccos(np.clip(y @ point, -1, 1)) ** 2


def polish(start, y, weights):
    def objective(angles):
        return loss(from_lonlat(*angles), y, weights)

    return minimize(objective, to_lonlat(start), method="Nelder-Mead").fun


@pytest.mark.parametrize("pull", [0, 0.4, 30])
def test_the_means_are_as_deep_as_scipy_finds(pull):
    rng, y = np.random.default_rng(1), tied(pull)[1]
    parts, mixtures = rng.dirichlet(np.ones(len(y)), 6), rng.dirichlet(np.ones(6), 900)
    means = SPHERE.sample(y).mixture_means(np.arange(len(y)), parts, mixtures)
    for mean, weights in zip(means[:8], mixtures @ parts, strict=False):
        best = min(y, key=lambda point: loss(point, y, weights))
        polished = [
            minimize(
                lambda v, w=weights: loss(from_lonlat(*v), y, w),
                to_lonlat(start),
                method="Nelder-Mead",
            ).fun
            for start in (mean, best)
        ]
        # An antipode's kink can part two minima whose depths differ by about a row's weight.
        assert loss(mean, y, weights) < min(polished) + (1e-8 if pull > 1 else 1 / len(y))
        east, north = weights @ SPHERE.log(mean, y)
        assert np.hypot(east, north) < 1e-5


def test_the_forest_gives_what_it_does_row_by_row(monkeypatch):
    X, y = tied(1)
    forest = MetricForest(SPHERE, n_estimators=40, random_state=0)
    weights = np.random.default_rng(2).uniform(0.5, 2, len(y))
    quick = forest.fit(X, y, weights).oob_prediction_
    assert np.array_equal(quick, forest.set_params(n_jobs=2).fit(X, y, weights).oob_prediction_)
    monkeypatch.setattr(Sample, "least_mixtures", np.inf)
    gaps = SPHERE.distance(quick, forest.fit(X, y, weights).oob_prediction_)
    assert 0 < gaps.max() < 1e-4


def test_a_tied_row_has_no_part_in_its_own_prediction():
    X, y = tied(0.2)
    forest = MetricForest(SPHERE, n_estimators=40, random_state=0)
    before = forest.fit(X, y).oob_prediction_
    assert bootstrap_counts(forest)[:, 5].any()
    y[5] *= -1
    moves = SPHERE.distance(before, forest.fit(X, y).oob_prediction_)
    assert moves[5] < 1e-8 < np.median(moves[:600])


@pytest.mark.parametrize(
    ("name", "noise", "serves"),
    [
        (name, 0.3, True)
        for name in ("affine3", "hyperboloid2", "rotations", "product", "wasserstein")
    ]
    + [("torus", 0.3, True), ("torus", 1.5, True), ("torus", 9, True), ("rotations", 9, False)],
)
def test_other_spaces_give_their_exact_means(name, noise, serves, monkeypatch):
    space, rng = SPACES[name], np.random.default_rng(3)
    X, y = np.zeros((300, 1)), points(space, rng, 300, noise=noise)
    forest = MetricForest(space, n_estimators=60, random_state=0)
    quick = forest.fit(X, y).oob_prediction_
    monkeypatch.setattr(Sample, "least_mixtures", np.inf)
    exact = forest.fit(X, y).oob_prediction_
    assert space.distance(quick, exact).max() < 1e-6
    assert np.array_equal(quick, exact) != serves
