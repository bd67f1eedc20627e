"""`screen` means the same on everything that screens."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from released_results import MODELS, faulty
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from oobcore import ConformalRegions, MetricForest, OOBBalls, SplitConformalBalls, TunedForest
from oobcore.regression import _analyze, analyze_table
from oobcore.runtime.notes import collect_notes

X, Y = faulty("copies, value, error")
SMALL = {"n_estimators": 40, "random_state": 0}
# The blend follows the steep trend, so that its errors leave no doubt of the gross one.
OPTIONS = {"time": False, "forest": MetricForest(**SMALL), "blend": True}


def fitted(model, screen):
    with collect_notes():
        return model.set_params(screen=screen).fit(X, Y)


def kinds(notes):
    return {note.kind: note.level for note in notes}


@pytest.mark.parametrize("name", MODELS)
def test_warn_changes_no_row_and_off_does_not_look(name):
    off, warn, mend = (fitted(MODELS[name](), screen) for screen in ("off", "warn", "mend"))
    with collect_notes():
        balls = [model.predict_balls([[0, 1e6]]) for model in (off, warn, mend)]
    assert (off.notes_, balls[0].notes) == ((), ())
    assert kinds(warn.notes_)["copies"] == "warning"
    assert "extrapolation" in kinds(balls[1].notes)
    assert_array_equal(balls[0].radii, balls[1].radii)
    assert_array_equal(balls[0].centers, balls[1].centers)
    assert (mend.n_clusters_ is None) == (name == "wrapped scikit-learn")
    with pytest.raises(ValueError, match="screen is 'yes'. Use one of 'mend', 'warn', 'off'"):
        fitted(MODELS[name](), "yes")


@pytest.mark.parametrize("wrap", [TunedForest, OOBBalls, SplitConformalBalls, ConformalRegions])
def test_a_wrapper_does_no_more_than_its_estimator(wrap):
    model = wrap(MetricForest(**SMALL, screen="off"))
    assert fitted(model, "mend").notes_ == ()
    assert model.estimator.screen == "off"


def test_the_switch_reaches_into_a_pipeline():
    model = OOBBalls(make_pipeline(StandardScaler(), MetricForest(**SMALL)))
    assert fitted(model, "off").notes_ == ()
    assert model.estimator[-1].screen == "mend"


@pytest.fixture
def table(tmp_path):
    def write(fault):
        path = tmp_path / "simulated.csv"
        pd.DataFrame(np.hstack(faulty(fault)), columns=list("abuv")).to_csv(path, index=False)
        return path

    return write


def test_a_table_is_screened_under_the_same_switch(table, command):
    path = table("copies, value, error")
    off, warn, mend = (
        analyze_table(path, ["u", "v"], **OPTIONS, screen=screen)
        for screen in ("off", "warn", "mend")
    )
    assert off.summary() == warn.summary()
    assert (len(off.skipped), len(warn.skipped), len(mend.skipped)) == (0, 0, 2)
    assert not {"copies", "gross errors"} & set(kinds(off.notes))
    assert kinds(warn.notes)["gross errors"] == kinds(warn.notes)["copies"] == "warning"
    _, said = command("predict", path, "--response", "u,v", "--trees", 30, "--screen", "warn")
    assert "they stay in the fit: line 22 (b is 5000" in said


@pytest.mark.parametrize(("fault", "times"), [("none", 1), ("copies, value", 1), ("error", 2)])
def test_a_table_is_tuned_again_only_for_what_its_values_do_not_show(
    table, fault, times, monkeypatch
):
    calls, tune = [], _analyze.tuned_forests
    monkeypatch.setattr(_analyze, "tuned_forests", lambda *a: calls.append(a) or tune(*a))
    analyze_table(table(fault), ["u", "v"], **OPTIONS, tune=True)
    assert len(calls) == times
