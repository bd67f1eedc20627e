"""A note travels with the result that it is about."""

import pickle
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest

from oobcore import MetricForest
from oobcore.regression import analyze_table
from oobcore.runtime.notes import Note, has_kind
from oobcore.storage import from_bytes, to_bytes
from oobcore.tables.sources import Source

X, NOISE = np.random.default_rng(0).normal(size=(2, 120))


def table(n_clusters):
    columns = pd.DataFrame({"site": np.arange(120) % n_clusters, "x": X, "y": X + NOISE})
    return Source("simulated.csv", columns.to_csv(index=False).encode())


def test_concurrent_analyses_each_get_their_own_notes():
    def warned(n_clusters):
        forest = MetricForest(n_estimators=30, min_samples_leaf=5)
        analysis = analyze_table(table(n_clusters), ["y"], ["x"], cluster="site", forest=forest)
        return has_kind(analysis.notes, "few clusters")

    counts = [12, 60] * 12
    with ThreadPoolExecutor(6) as pool:
        assert list(pool.map(warned, counts)) == [count < 20 for count in counts]


def test_a_fit_warns_its_caller_once_and_keeps_the_note():
    with pytest.warns(UserWarning) as caught:
        forest = MetricForest(n_estimators=50).fit(X[:, None], NOISE, clusters=np.arange(120) % 12)
    assert [(str(w.message), w.filename) for w in caught] == [(forest.notes_[0], __file__)]
    for model in (forest, from_bytes("m", to_bytes(forest)), pickle.loads(pickle.dumps(forest))):
        assert [(note.kind, note.level) for note in model.notes_] == [("few clusters", "warning")]
    assert forest.fit(X[:, None], NOISE).notes_ == ()


def test_regions_keep_their_notes_when_warnings_are_silenced():
    forest = MetricForest(n_estimators=50).fit(X[:, None], NOISE)
    with warnings.catch_warnings(action="ignore"):
        regions = forest.predict_regions([[0], [1]], alpha=0.001)
    assert has_kind(regions[1].notes, "few scores")
    assert forest.predict_regions([[0]]).notes == ()


def test_a_note_is_its_text():
    assert Note("bounds", "Try a bound.", "info") == "Try a bound."
