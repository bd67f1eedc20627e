"""Tables whose rows come in clusters or in order of time, and the real examples."""

import numpy as np
import pandas as pd
import pytest

from benchmarks import real_data
from oobcore import MetricForest
from oobcore.datasets import EXAMPLES, example_options, example_path
from oobcore.regression import analyze_table
from oobcore.resampling._folds import forward_folds
from oobcore.tables.sources import Source


def analyze(frame, *arguments, **options):
    source = Source("t.csv", frame.to_csv(index=False).encode())
    return analyze_table(source, *arguments, forest=MetricForest(n_estimators=50), **options)


def patients(name="id"):
    rng, ids = np.random.default_rng(0), np.r_[np.repeat(np.arange(200), 6), 200:1200]
    age = rng.uniform(size=1200)[ids]
    y = age + rng.normal(size=1200)[ids] + 0.2 * rng.normal(size=len(ids))
    return pd.DataFrame({name: ids, "age": age, "y": np.where(ids < 200, y, np.nan)}), y[1200:]


@pytest.mark.parametrize("name", ["id", "Patient No", "mouse"])
def test_new_subjects_get_the_coverage_that_is_reported(name):
    frame, truth = patients(name)
    analysis = analyze(frame)
    summary, new = analysis.summary(), analysis.predictions()
    assert (analysis.cluster, analysis.predictors) == (name, ["age"])
    assert name in analysis.notes[0]
    assert np.mean(np.abs(new.predicted_y - truth) <= new.radius) > 0.83
    assert summary["coverage_high"] - summary["coverage_low"] > 0.05  # 1,200 single rows give 0.034
    assert analyze(frame, cluster=False).summary()["radius"] < 0.7 * summary["radius"]


def test_known_subjects_are_not_held_out_whole():
    frame = patients()[0].dropna()
    frame.loc[::6, "y"] = np.nan
    analysis = analyze(frame)
    assert analysis.cluster is None
    assert "id repeats" in analysis.notes[0]


def test_a_drift_is_reported_and_online_radii_help():
    rng = np.random.default_rng(0)
    x, growth = rng.uniform(size=2000), np.exp(np.arange(2000) / 500)
    frame = pd.DataFrame(
        {"when": pd.date_range("2015", periods=2000), "x": x, "y": growth * rng.normal(size=2000)}
    )
    analysis = analyze(frame)
    summary = analysis.summary()
    assert analysis.held_out().when.min() > frame.when[1000].tz_localize("UTC")
    assert summary["coverage_high"] < min(0.85, summary["online_coverage"])
    assert summary["shuffled_coverage"] == pytest.approx(0.9, abs=0.04)
    assert any("held only" in note for note in analysis.notes)
    assert any("does not beat the overall mean" in note for note in analysis.notes)


def test_independent_rows_raise_no_alarm():
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(
        {
            "id": range(400),
            "site": rng.choice([f"k{k}" for k in range(4)], 400),
            "age": rng.integers(20, 60, 400),
        }
    )
    analysis = analyze(frame.assign(y=np.r_[frame.age[:380] + rng.normal(size=380), [np.nan] * 20]))
    assert (analysis.cluster, analysis.time, analysis.notes) == (None, None, [])
    assert "shuffled_coverage" not in analysis.summary()


@pytest.mark.parametrize(
    "clusters", [None, np.arange(600) // 10, np.arange(600) % 30], ids=["none", "storms", "panel"]
)
def test_a_forward_fold_trains_only_on_known_outcomes_of_other_clusters(clusters):
    times = np.arange(600.0)
    for train, test in forward_folds(times, clusters, 20, 0):
        assert times[train].max() + 20 <= times[test].min()
        assert clusters is None or not set(clusters[train]) & set(clusters[test])


def test_the_leaf_size_follows_the_signal(tmp_path):
    rng = np.random.default_rng(0)
    x, noise = rng.uniform(size=600), rng.normal(size=600)
    sizes = []
    for y in (noise, np.sin(30 * x) + 0.01 * noise):
        pd.DataFrame({"x": x, "y": y}).to_csv(tmp_path / "t.csv", index=False)
        sizes.append(analyze_table(tmp_path / "t.csv").forest.min_samples_leaf)
    assert sizes[0] > sizes[1] == 5


def test_the_flags(command, tmp_path):
    pd.read_csv(example_path("cyclones"))[:1500].to_csv(tmp_path / "t.csv", index=False)
    status, text = command(
        "predict",
        tmp_path / "t.csv",
        "--start",
        "lon,lat",
        "--cluster",
        "storm",
        "--time",
        "none",
        "--km",
        "--trees",
        40,
        "--held-out",
        tmp_path / "out.csv",
    )
    held = pd.read_csv(tmp_path / "out.csv")
    assert status == 0
    assert "Around the starting point" in text
    assert f"Radius {held.radius_km.mean():.3g} km" in text
    np.testing.assert_allclose(held.radius_km, 6371.0088 * held.radius)
    assert (
        "2 columns and the response 1"
        in command("predict", tmp_path / "t.csv", "--response", "next_lat", "--start", "lon,lat")[0]
    )


@pytest.mark.parametrize("name", EXAMPLES)
@pytest.mark.slow
def test_each_real_example_is_read_whole(name):
    analysis = analyze_table(
        example_path(name), **example_options(name), forest=MetricForest(n_estimators=30)
    )
    assert analysis.skipped.empty
    assert analysis.summary()["coverage"] > 0.8


def test_cyclones_from_2018():
    scores = real_data.cyclones()
    ours, rival = scores[real_data.DISPLACEMENT], scores[real_data.CARRY_ON]
    assert 0.87 <= ours.coverage <= 0.93
    assert ours.mse <= 0.85 * rival.mse


@pytest.mark.filterwarnings("ignore:Some rows to predict lie outside")
def test_stock_covariances_a_month_late():
    assert 0.86 <= real_data.stocks()[real_data.ONLINE].coverage <= 0.94


@pytest.mark.slow
def test_sunspots_across_a_change_of_observatory(real):
    scores = real_data.sunspots(real)
    assert scores[real_data.FIXED].coverage < 0.82
    assert 0.88 <= scores[real_data.ONLINE].coverage <= 0.92
