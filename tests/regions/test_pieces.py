"""What is reported of a region is the region: its center and its pieces."""

from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from oobcore import BlendedForest, MetricForest
from oobcore.runtime.notes import collect_notes
from oobcore.spaces import Sphere

SHAPES = st.sampled_from(["ball", "scaled", "ellipsoid", "density", "auto"])


@cache
def fitted(d):
    """Responses in two belts, the upper of which is capped at 10."""
    rng = np.random.default_rng(0)
    X = rng.random((300, 2))
    y = 4 * X[:, :1] + 6 * rng.integers(2, size=(300, 1)) + 0.3 * rng.normal(size=(300, d))
    return BlendedForest(n_estimators=30).fit(X, np.clip(y, 0, 10))


@cache
def capped(d):
    rng = np.random.default_rng(0)
    X = rng.random((300, 2))
    y = 10 * X[:, :1] + 0.2 * rng.normal(size=(300, d))
    return BlendedForest(n_estimators=30).fit(X, np.clip(y, 0, 10))


def regions_at(model, x, *arguments):
    with collect_notes():
        return model.predict_regions(np.column_stack([x, np.full(len(x), 0.5)]), *arguments)


@given(
    st.sampled_from([fitted, capped]),
    st.integers(1, 2),
    SHAPES,
    st.floats(0.02, 0.9),
    st.sampled_from([None, (0, 10)]),
)
@settings(max_examples=40)
def test_a_region_holds_its_center(model, d, shape, alpha, bounds):
    regions = regions_at(model(d), np.linspace(-0.3, 1.3, 9), alpha, shape, bounds)
    for some in (regions, regions.scaled(0.3), regions[::2]):
        assert some.contains(some.centers).all()


@given(SHAPES, st.floats(0.02, 0.6), st.sampled_from([None, (0, 10)]))
@settings(max_examples=25)
def test_the_intervals_hold_what_contains_accepts(shape, alpha, bounds):
    regions = regions_at(fitted(1), np.linspace(0, 1, 5), alpha, shape, bounds)
    grid = np.linspace(-6, 18, 2400)
    for row, pieces in regions.intervals().groupby("row"):
        listed = ((grid[:, None] >= pieces.low.values) & (grid[:, None] <= pieces.high.values)).any(
            1
        )
        assert np.sum(listed != regions[row].contains(grid[:, None])) <= 2
        assert (np.diff(pieces[["low", "high"]].to_numpy().ravel()) >= 0).all()
    assert regions.intervals().row.nunique() == 5


def test_two_belts_give_two_pieces_whatever_the_order_of_the_rows():
    x = np.linspace(0.1, 0.8, 40)
    forward, backward = (regions_at(fitted(1), rows, 0.1, "density") for rows in (x, x[::-1]))
    assert forward.intervals().groupby("row").size().min() >= 2
    assert_allclose(forward.ranges(), backward.ranges()[::-1], rtol=1e-9)
    assert_array_equal(forward[:0].intervals().shape, (0, 3))


def test_the_pieces_of_an_angle_are_in_degrees():
    rng = np.random.default_rng(0)
    angles = np.radians(rng.choice([-50, 50], 400) + 4 * rng.normal(size=400))
    forest = MetricForest(Sphere(1), n_estimators=30, random_state=0)
    forest.fit(rng.random((400, 1)), np.column_stack([np.cos(angles), np.sin(angles)]))
    pieces = forest.predict_regions([[0.5]], shape="density").intervals()
    middles = ((pieces.low + pieces.high) / 2 + 180) % 360 - 180
    assert_allclose(np.sort(middles), [-50, 50], atol=3)


def test_several_responses_have_no_intervals():
    with pytest.raises(ValueError, match="Use ranges"):
        regions_at(fitted(2), [0.5]).intervals()
