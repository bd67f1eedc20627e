"""Above 10,000 rows, settings are chosen on a subsample and importance waits to be asked for."""

import re

import numpy as np
import pandas as pd
import pytest
from sklearn.ensemble import RandomForestRegressor

from benchmarks.large_table import write_table
from oobcore.regression import analyze_table

ROWS = 12_500  # the last 2,000 are to be predicted


@pytest.mark.parametrize(("noise", "linear"), [(0.1, False), (5, True)])
@pytest.mark.slow
def test_new_rows_are_covered_and_predicted_as_well_as_by_a_peer(tmp_path, noise, linear):
    y = write_table(path := tmp_path / "simulated.csv", noise, ROWS, linear)
    analysis = analyze_table(path, "y")
    found = analysis.predictions(0.1)
    misses = np.abs(found.predicted_y.to_numpy() - y)
    # A coverage of 90% has a standard error of 0.007 on 2,000 rows, and 0.009 on those held out.
    assert np.mean(misses <= found.radius.to_numpy()) == pytest.approx(0.9, abs=0.025)
    assert analysis.summary(0.1)["coverage"] == pytest.approx(0.9, abs=0.03)
    X = pd.read_csv(path)
    known = X.pop("y")[:-2000]
    peer = RandomForestRegressor(20, min_samples_leaf=5, random_state=0).fit(X[:-2000], known)
    assert np.mean(misses**2) < np.mean((peer.predict(X[-2000:]) - y) ** 2)
    assert (analysis.forest.min_samples_leaf > 5) == linear


@pytest.mark.slow
def test_the_command_lists_importance_only_when_asked(command, tmp_path):
    write_table(path := tmp_path / "simulated.csv", 5, ROWS, linear=True)
    arguments = "predict", path, "--response", "y", "--output", tmp_path / "out.csv"
    assert "--importance lists" in command(*arguments)[1]
    plain = (tmp_path / "out.csv").read_bytes()
    asked = command(*arguments, "--importance")[1]
    assert "--importance lists" not in asked
    rises = {
        name: float(rise) for name, rise in re.findall(r"^ *(x\d) +(\S+)", asked, re.MULTILINE)
    }
    assert sorted(rises, key=rises.get)[-2:] == ["x4", "x3"]  # the plane's only slopes, 5 and 10
    assert (tmp_path / "out.csv").read_bytes() == plain
