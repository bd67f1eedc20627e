"""Online radii: steady under steady noise, and quick to follow a change."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.signal import lfilter
from scipy.stats import norm

from oobcore import MetricForest, OnlineBalls, PredictionBalls
from oobcore.regions import replay_online
from oobcore.spaces import Euclidean

RADIUS = norm.ppf(0.95)


class Exact:
    """The true 90% interval of a standard normal response."""

    def predict_balls(self, X, alpha):
        return PredictionBalls(Euclidean(1), np.zeros(len(X)), np.full(len(X), RADIUS), alpha)


def run(sizes, delay, seed, noise=lambda step: 1, calls=1, jitter=0, **options):
    """Return the factor at each step. An outcome is up to `jitter` steps later than `delay`."""
    rng, online, due, factors = np.random.default_rng(seed), OnlineBalls(Exact(), **options), {}, []
    for step, size in enumerate(sizes):
        for balls, y in due.pop(step, []):
            online.update(balls, y)
        factors.append(online.factor_)
        for rows in np.array_split(np.arange(size), min(calls, size)):
            outcome = online.predict_balls(rows), noise(step) * rng.normal(size=len(rows))
            due.setdefault(step + 1 + delay + rng.integers(jitter + 1), []).append(outcome)
    return np.array(factors), online


def true_coverage(factors, noise):
    return 2 * norm.cdf(factors * RADIUS / noise) - 1


@settings(max_examples=15)
@given(
    st.sampled_from([1, 3, 50, 500]),
    st.integers(0, 100),
    st.sampled_from([1, 3]),
    st.sampled_from([0, 20]),
    st.integers(0, 10**6),
)
@pytest.mark.slow
def test_steady_noise_keeps_the_factor_near_one(size, delay, calls, jitter, seed):
    factors, _ = run([size] * 300, delay, seed, calls=calls, jitter=jitter)
    assert 0.8 < factors.min() <= factors.max() < 1.25


@pytest.mark.parametrize(
    ("size", "delay"), [(1, 0), (1, 100), (10, 30), pytest.param(200, 100, marks=pytest.mark.slow)]
)
@pytest.mark.parametrize("change", [3, 1 / 3])
@pytest.mark.slow
def test_coverage_returns_after_a_threefold_change(size, delay, change):
    factors, _ = run([size] * (900 + delay), delay, 0, lambda step: change if step >= 500 else 1)
    assert true_coverage(factors[800 + delay :], change).mean() == pytest.approx(0.9, abs=0.03)


def test_every_outcome_counts_equally():
    """Small batches are quiet and large ones noisy. It is the rows that must be covered."""
    sizes = np.tile([1, 1, 1, 60], 150)
    noise = np.where(sizes > 1, 2, 0.5)
    factors, _ = run(sizes, 0, 0, noise.__getitem__)
    covered = np.average(true_coverage(factors, noise)[100:], weights=sizes[100:])
    assert covered == pytest.approx(0.9, abs=0.015)


def test_overlapping_forecasts_are_not_taken_for_changes():
    rng, days = np.random.default_rng(0), np.arange(4000)
    errors = np.abs(lfilter(np.ones(21) / 21**0.5, 1, rng.normal(size=4000))) / RADIUS
    factors = replay_online(errors, days, days + 21, 0.1)
    assert np.mean(errors <= factors) == pytest.approx(0.9, abs=0.02)


def test_a_given_step_obeys_its_identity():
    _, online = run([5] * 300, 3, 0, lambda step: 3, step=0.02)
    assert online.factor_ > 2
    assert 0.9 - online.coverage_ == pytest.approx(
        np.log(online.factor_) / (0.02 * online.n_outcomes_)
    )


def test_replaying_a_series_is_running_it():
    rng = np.random.default_rng(0)
    X, y = rng.normal(size=(160, 1)), 2 * rng.normal(size=160)
    forest, issued = MetricForest(random_state=0).fit(X, y / 2), []
    online = OnlineBalls(forest)
    for day in range(160):
        if day >= 3:
            online.update(issued[day - 3], y[[day - 3]])
        issued.append(online.predict_balls(X[[day]]))
    fixed, days = forest.predict_balls(X), np.arange(160)
    replayed = replay_online(fixed.surprise(y), days, days + 3, 0.1) * fixed.radii
    assert_allclose(replayed, [balls.radii[0] for balls in issued])
    assert replayed[-1] > 1.3 * replayed[0]
