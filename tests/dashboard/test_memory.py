"""What bounds the server's memory."""

import gc

import numpy as np
import pandas as pd
import pytest

from oobcore.dashboard.memory import ModelCache
from oobcore.estimators import MetricForest
from oobcore.files.paths import DATA
from oobcore.regression import analyze_table
from oobcore.trees import Ensemble


def test_the_model_that_was_used_longest_ago_goes_first():
    models = ModelCache(10, 60, budget=2500)
    models["a"], models["b"] = np.zeros(125), {"frame": pd.DataFrame(np.zeros((125, 1)))}
    assert models["a"].nbytes == 1000
    models["c"] = [np.zeros(125)]
    assert set(models) == {"a", "c"}
    models["larger than the budget"] = np.zeros(1000)
    assert set(models) == {"larger than the budget"}


def test_shared_arrays_count_once_and_a_view_counts_its_whole_base():
    models, trees = ModelCache(10, 60, budget=2500), np.zeros(250)
    models.update(a=[trees], b=(trees, trees[:9]), c=trees[:1])
    assert len(models) == 3
    models["d"] = np.zeros(125)
    assert set(models) == {"d"}


@pytest.mark.parametrize(("blend", "forests"), [(False, 1), (True, 4)])
def test_an_analysis_keeps_the_trees_of_its_final_models_alone(blend, forests):
    path, forest = DATA / "examples" / "simulated_numbers.csv", MetricForest(n_estimators=37)
    analysis = analyze_table(path, forest=forest, blend=blend)
    assert analysis.with_shape("ellipsoid").summary()["held_out"] > 100
    gc.collect()
    kept = [
        thing
        for thing in gc.get_objects()
        if type(thing) is Ensemble and len(thing.trees.child) == 37
    ]
    assert len(kept) == forests
