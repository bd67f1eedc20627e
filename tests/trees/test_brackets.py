"""Bracketing a split's loss only saves time: the trees are those that exact means give."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from oobcore import MetricForest
from oobcore.spaces import Euclidean, Hyperboloid, Sphere


class Unbracketed(Hyperboloid):
    def geometry(self):
        return super().geometry()._replace(tangents=0)


def sample(q, noise, far, rng, count=300):
    X = rng.normal(size=(count, 5))
    steps = noise * (rng.normal(size=(count, q)) + X[:, :1]) + far * np.eye(q)[0]
    return X, Hyperboloid(q).exp(np.eye(q + 1)[0], steps)


def assert_same_trees(q, X, y, weights=None, **options):
    quick, exact = (
        MetricForest(space(q), n_estimators=15, random_state=0, **options)
        .fit(X, y, sample_weight=weights)
        .predict(X)
        for space in (Hyperboloid, Unbracketed)
    )
    assert_array_equal(quick, exact)


@pytest.mark.parametrize("q", [1, 2, 4])
@pytest.mark.parametrize(("noise", "far"), [(1e-6, 0), (0.2, 0), (0.02, 6), (1.5, 0)])
def test_at_any_spread(q, noise, far):
    assert_same_trees(q, *sample(q, noise, far, np.random.default_rng(q)), min_samples_leaf=2)


@pytest.mark.filterwarnings("ignore:About .* near copy")
def test_with_ties_gaps_and_uneven_weights():
    rng = np.random.default_rng(0)
    X, y = sample(2, 0.3, 1, rng)
    X[:, 1], X[:, 2], y[100:200] = X[:, 0], X[:, 2].round(), y[0]
    X[rng.random(X.shape) < 0.1] = np.nan
    assert_same_trees(2, X, y, 10 ** rng.uniform(-6, 0, len(y)))
    assert_same_trees(2, X, y, splitter="best")


def test_with_a_curved_predictor():
    X, y = sample(2, 0.3, 0, np.random.default_rng(0))
    X[:, :3] /= np.linalg.norm(X[:, :3], axis=1, keepdims=True)
    assert_same_trees(2, X, y, predictors=[Sphere(2), Euclidean(1), Euclidean(1)])
