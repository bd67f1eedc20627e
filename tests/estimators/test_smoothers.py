import numpy as np
import pytest
from numpy.testing import assert_allclose
from sklearn.base import clone
from sklearn.linear_model import LinearRegression
from zoo import SPACES, gap, regression

from oobcore import OOBBalls
from oobcore.smoothers import BaggedSmoother, GlobalFrechet, LocalFrechet, NadarayaWatson
from oobcore.spaces import Euclidean, Sphere

SMOOTHERS = [GlobalFrechet, LocalFrechet, NadarayaWatson]
X, Y = regression(Euclidean(2), 0, 60)
NEW = np.array([[0.1, -0.3], [1.2, 0.9]])


def kernel(x):
    return np.exp(-np.sum((X - x) ** 2, axis=1) / (2 * 0.4**2))


def test_global_is_least_squares():
    model = GlobalFrechet().fit(X, Y)
    assert_allclose(model.predict(NEW), LinearRegression().fit(X, Y).predict(NEW))
    assert model.weights(NEW).min() < 0


def test_local_is_weighted_least_squares():
    expected = [LinearRegression().fit(X, Y, kernel(x)).predict([x])[0] for x in NEW]
    assert_allclose(LocalFrechet(bandwidth=0.4).fit(X, Y).predict(NEW), expected)


def test_nadaraya_watson_is_a_kernel_average():
    expected = [np.average(Y, axis=0, weights=kernel(x)) for x in NEW]
    assert_allclose(NadarayaWatson(bandwidth=0.4).fit(X, Y).predict(NEW), expected)


def test_nadaraya_watson_goes_round_a_circle():
    angle = np.linspace(0, 2 * np.pi, 36, endpoint=False)
    circle = np.column_stack([np.cos(angle), np.sin(angle)])
    weights = (
        NadarayaWatson(bandwidth=0.5, predictors=[Sphere(1)])
        .fit(circle, angle)
        .weights([[1, 0]])[0]
    )
    expected = np.exp(-2 * np.minimum(angle, 2 * np.pi - angle) ** 2)
    assert_allclose(weights, expected / expected.sum())


def test_global_extends_a_great_circle():
    x = np.linspace(0, 1, 20)
    model = GlobalFrechet(Sphere(2)).fit(x[:, None], np.column_stack([np.cos(x), np.sin(x), 0 * x]))
    assert_allclose(model.predict([[1.2]]), [[np.cos(1.2), np.sin(1.2), 0]], atol=1e-8)


@pytest.mark.parametrize(
    "smoother",
    [GlobalFrechet(), LocalFrechet(bandwidth=0.4), NadarayaWatson(bandwidth=0.4)],
    ids=repr,
)
def test_bagging_averages_fits_to_resamples(smoother):
    bagged = BaggedSmoother(smoother, 30, random_state=0).fit(X, Y)
    bags = [np.repeat(np.arange(60), counts.astype(int)) for counts in bagged._counts]
    fits = np.array([clone(smoother).fit(X[bag], Y[bag]).predict(X) for bag in bags])
    assert_allclose(bagged.predict(X), fits.mean(axis=0), atol=1e-9)
    assert_allclose(bagged.oob_prediction_[3], fits[[3 not in bag for bag in bags], 3].mean(axis=0))


@pytest.mark.parametrize("smoother", SMOOTHERS)
@pytest.mark.parametrize("name", ["sphere2", "hyperboloid2", "affine2", "wasserstein", "custom"])
@pytest.mark.slow
def test_bagged_smoothers_cover_and_do_not_leak(smoother, name):
    space = SPACES[name]
    model = OOBBalls(BaggedSmoother(smoother(space), 40, random_state=0))
    hits = []
    for seed in range(6):  # standard error 0.011
        X, y = regression(space, seed, 500, 1)
        hits.append(model.fit(X[:200], y[:200]).predict_balls(X[200:]).contains(y[200:]))
    assert np.mean(hits) == pytest.approx(0.9, abs=0.035)
    before = model.oob_prediction_[0]
    y[0] = y[-1]
    assert gap(space, model.fit(X[:200], y[:200]).oob_prediction_[0], before) < 1e-12


@pytest.mark.parametrize("smoother", SMOOTHERS)
def test_constant_predictors_and_far_queries(smoother):
    assert_allclose(smoother().fit(0 * X, Y).predict(NEW), [Y.mean(axis=0)] * 2)
    assert np.isfinite(smoother().fit(X, Y).predict([[1e4, 0]])).all()
