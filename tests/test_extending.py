"""The worked examples: one file and one line add a shape, or a member of the blend."""

import gc
import runpy
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from oobcore import BlendedForest, MetricForest, OnlineBalls
from oobcore.datasets import example_options, example_path
from oobcore.estimators.blend import MEMBERS
from oobcore.figures import ball_figure
from oobcore.regions import SHAPES
from oobcore.regression import analyze_table
from oobcore.simulation import scenario
from oobcore.storage import from_bytes, to_bytes

FOLDER = Path(__file__).parents[1] / "examples" / "extending"


@pytest.fixture
def register():
    shapes, members = list(SHAPES), list(MEMBERS)
    yield lambda name: runpy.run_path(str(FOLDER / name))
    SHAPES[:], MEMBERS[:] = shapes, members
    gc.collect()


@pytest.mark.parametrize("name", ["tilted", "sphere"])
def test_a_new_shape_gets_everything_else(name, register):
    source = scenario(name)
    (X, y), (X_new, y_new) = source.sample(600, 0), source.sample(2000, 1)
    forest = MetricForest(source.space, n_estimators=50, random_state=0)
    automatic = forest.fit(X, y).predict_regions(X_new[:5], shape="auto").volumes()

    register("box_shape.py")
    boxes = forest.fit(X, y).predict_regions(X_new, shape="box")
    # Three standard deviations, from 600 scores and 2,000 new rows
    assert abs(boxes.contains(y_new).mean() - 0.9) < 3 * np.sqrt(0.09 / 600 + 0.09 / 2000)
    if name == "tilted":
        sides = np.diff(boxes[:5].ranges().to_numpy())[:, ::2]
        assert_allclose(boxes[:5].volumes(), sides.prod(axis=1))
    assert any("region" in str(trace.get("name")) for trace in ball_figure(boxes[0], y)["data"])

    online = OnlineBalls(forest)
    assert online.update(online.predict_regions(X_new, shape="box"), y_new).n_outcomes_ == 2000
    kept_forest, kept_boxes = from_bytes("m", to_bytes([forest, boxes]))
    for again in (kept_forest.predict_regions(X_new, shape="box"), kept_boxes):
        assert_array_equal(again.surprise(y_new), boxes.surprise(y_new))
    assert_array_equal(forest.predict_regions(X_new[:5], shape="auto").volumes(), automatic)


def test_a_table_can_use_a_new_shape(register):
    register("box_shape.py")
    settings = {"forest": MetricForest(n_estimators=30, min_samples_leaf=5), "shape": "box"}
    analysis = analyze_table(example_path("penguins"), **example_options("penguins"), **settings)
    assert abs(analysis.summary()["coverage"] - 0.9) < 3 * np.sqrt(2 * 0.09 / 340)


def test_a_new_member_is_weighed_and_saved(register):
    # A smooth function of the radius, which neither trees nor additive models follow well
    X, X_new = np.random.default_rng(0).uniform(-1, 1, (2, 800, 2))
    y, y_new = (np.cos(7 * np.hypot(*rows.T)) for rows in (X, X_new))
    without = BlendedForest(n_estimators=40, random_state=0).fit(X, y)

    register("neighbours_member.py")
    blend = BlendedForest(n_estimators=40, random_state=0).fit(X, y)
    assert blend.weights_.loc["neighbours"].item() > 0
    assert blend.score(X_new, y_new) > without.score(X_new, y_new)
    covered = blend.predict_balls(X_new).contains(y_new).mean()
    assert abs(covered - 0.9) < 3 * np.sqrt(2 * 0.09 / 800)
    assert_array_equal(from_bytes("m", to_bytes(blend)).predict(X_new), blend.predict(X_new))
