import numpy as np
import pytest
from numpy.testing import assert_allclose
from plain_forest import PlainForest
from zoo import SPACES, points, regression

from oobcore import MetricForest
from oobcore.spaces import Euclidean, Sphere

pytestmark = pytest.mark.filterwarnings("ignore:.*no out-of-bag tree")


def compare(forest, X, y):
    splitter = "best" if forest.splitter == "best" else "2means"
    forest.set_params(n_estimators=6, random_state=3, splitter=splitter, criterion="frechet").fit(
        X[:40], y[:40]
    )
    plain, space = PlainForest(forest, X[:40], y[:40]), forest.space
    assert_allclose(
        forest.weights(X[40:]).toarray(), [plain.weights(x) for x in X[40:]], atol=1e-12
    )
    assert space.distance(forest.predict(X[40:]), [plain.predict(x) for x in X[40:]]).max() < 1e-8
    seen = np.flatnonzero([any(i not in bag for bag, _ in plain.trees) for i in range(40)])
    expected = [plain.predict(X[i], [i]) for i in seen]
    assert space.distance(forest.oob_prediction_[seen], expected).max() < 1e-8
    assert_allclose(forest.oob_errors_[seen], space.distance(expected, y[seen]), atol=1e-8)
    assert np.isnan(np.delete(forest.oob_errors_, seen)).all()


@pytest.mark.parametrize(
    "name", ["line", "sphere2", "prolate", "hyperboloid2", "affine2", "affine3", "wasserstein"]
)
@pytest.mark.parametrize("method", ["rfwlcfr", "frf", "mrf"])
def test_each_method(name, method):
    compare(
        MetricForest(SPACES[name], method=method, min_samples_leaf=3),
        *regression(SPACES[name], 0, 50, 3),
    )


@pytest.mark.parametrize("name", ["line", "euclidean3", "sphere2"])
@pytest.mark.parametrize(
    "settings",
    [
        {"splitter": "best"},
        {"splitter": "best", "method": "mrf", "max_features": 2},
        {"max_features": 1, "min_samples_leaf": 1},
        {"center": "medoid"},
        {"center": "medoid", "method": "frf"},
    ],
    ids=str,
)
def test_each_setting(name, settings):
    X, y = regression(SPACES[name], 1, 50, 3)
    if "splitter" in settings:
        X[:, 1] = X[:, 1].round()  # ties, and nodes where the column is constant
    compare(MetricForest(SPACES[name], **settings), X, y)


def test_a_custom_metric():
    compare(MetricForest(SPACES["custom"], method="mrf"), *regression(SPACES["custom"], 2, 50))


@pytest.mark.parametrize(
    "predictors", [[Sphere(2)], [Euclidean(1), Sphere(2), Euclidean(3)]], ids=len
)
def test_metric_predictors(predictors):
    rng = np.random.default_rng(2)
    X = np.hstack([points(space, rng, 50, noise=0.6) for space in predictors])
    y = points(Sphere(2), rng, 50, signal=X[:, 1])
    compare(MetricForest(Sphere(2), predictors, min_samples_leaf=3), X, y)


def test_in_sample_balls():
    X, y = regression(Sphere(2), 3, 25)
    forest = MetricForest(
        Sphere(2), center="medoid", splitter="2means", n_estimators=80, random_state=0
    ).fit(X, y)
    plain, balls = PlainForest(forest, X, y), forest.in_sample_balls(0.25, rows=[4, 9])
    for i, center, radius in zip([4, 9], balls.centers, balls.radii, strict=True):
        errors = [
            Sphere(2).distance(plain.predict(X[j], [i, j]), y[j]) for j in range(25) if j != i
        ]
        assert_allclose(center, plain.predict(X[i], [i]))
        assert radius == pytest.approx(sorted(errors)[17])
