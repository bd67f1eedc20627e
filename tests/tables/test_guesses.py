"""A guess costs neither data nor accuracy in silence, and time is found however it is written."""

import astropy.units as u
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

from oobcore import MetricForest
from oobcore.inputs.dates import parse_time
from oobcore.regression import analyze_table
from oobcore.spaces import from_lonlat
from oobcore.tables.sources import Source

N = 240
MONTHS = pd.period_range("1998-01", periods=N, freq="M")
QUARTERS = pd.period_range("1950Q1", periods=N, freq="Q")


def analyze(frame, *arguments, **options):
    source = Source("t.csv", pd.DataFrame(frame).to_csv(index=False).encode())
    return analyze_table(source, *arguments, forest=MetricForest(n_estimators=30), **options)


def said(analysis, *words):
    return any(all(word in note for word in words) for note in analysis.notes)


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@pytest.mark.parametrize(
    ("header", "labels"),
    [
        ("when", MONTHS.strftime("%Y-%m")),
        ("when", MONTHS.strftime("%b %Y")),
        ("when", MONTHS.strftime("%m/%Y")),
        ("when", MONTHS.strftime("%YM%m")),
        ("month", MONTHS.strftime("%Y%m")),
        ("when", QUARTERS.strftime("%YQ%q")),
        ("when", QUARTERS.strftime("Q%q %Y")),
        ("stamp", pd.date_range("2019-11-20", periods=N).strftime("%Y%m%d")),
        ("Year", 1780 + np.arange(N)),
    ],
)
def test_periods_are_times_in_their_true_order(rng, header, labels):
    frame = pd.DataFrame({header: labels, "x": rng.normal(size=N), "y": np.arange(N) / 9})
    analysis = analyze(frame.sample(frac=1, random_state=0))
    assert analysis.time == header
    assert analysis.held_out().y.min() > 0.55 * N / 9


def test_an_offset_has_its_everyday_sign():
    for zone in ("UTC+3", "GMT+03:00", "+0300"):
        assert parse_time(f"2020-05-01 12:00 {zone}", "day-first") == pd.Timestamp(
            "2020-05-01 09:00Z"
        )


def test_independent_rows_raise_no_alarm(rng):
    x = rng.normal(size=N)
    frame = {"year_built": rng.integers(1950, 2020, N), "day": rng.integers(1, 8, N), "x": x}
    analysis = analyze(frame | {"y": x + rng.normal(size=N)})
    assert (analysis.time, analysis.cluster) == (None, None)
    assert analysis.notes == []


@pytest.mark.parametrize("header", ["group", "Site", "batch"])
def test_a_few_treatments_stay_predictors(rng, header):
    arm = rng.integers(1, 7, N)
    analysis = analyze({header: arm, "x": rng.normal(size=N), "y": arm + rng.normal(size=N) / 9})
    assert header in analysis.predictors
    assert analysis.summary()["rms_error"] < 0.5


def test_a_code_is_blanked_only_if_it_cannot_be_data(rng):
    price, depth = rng.choice([199, 299, 349, 999], N), rng.uniform(1, 5, N).round(2)
    depth[::30] = 999
    analysis = analyze({"price": price, "depth": depth, "y": price + rng.normal(size=N)})
    assert (analysis.cleaned.price == price).all()
    assert analysis.cleaned.depth.isna().sum() == 8
    assert said(analysis, "depth", "missing value, in 8 rows")


@pytest.mark.parametrize(
    "labels",
    [["north", "south", "east", "west"], ["NE", "SW", "SE", "Central"], ["1", "2", "3", "4b"]],
)
def test_labels_that_look_like_something_else_lose_no_row(rng, labels):
    codes = rng.integers(4, size=N)
    analysis = analyze({"zone": np.array(labels)[codes], "y": codes % 2 + rng.normal(size=N) / 9})
    assert analysis.kinds == {"zone": "category"}
    assert analysis.skipped.empty


def test_a_word_among_a_few_numbers_costs_no_row(rng):
    cylinders = rng.choice(["4", "6", "8"], N).astype(object)
    cylinders[7] = "rotary"
    analysis = analyze({"cylinders": cylinders, "x": rng.normal(size=N), "y": rng.normal(size=N)})
    assert analysis.skipped.empty
    assert said(analysis, "'rotary'", "1 row")


def test_columns_that_are_empty_together_by_accident_are_not_all_responses(rng):
    frame = pd.DataFrame(rng.normal(size=(N, 3)), columns=["turnover", "staff", "sales"])
    frame.loc[20:40, ["turnover", "sales"]] = np.nan
    assert analyze(frame).response == ["sales"]


def test_three_decimals_are_ordinary(rng):
    x = rng.uniform(size=N)
    turns = Rotation.from_rotvec(np.c_[x, x**2, 1 - x] + rng.normal(size=(N, 3)) / 9)
    for names, values, space in (
        (["qx", "qy", "qz", "qw"], turns.as_quat(), "rotation"),
        ([f"m{k}" for k in range(9)], turns.as_matrix().reshape(N, 9), "rotation"),
        (["a", "b", "c"], turns.apply([1, 0, 0]), "unit-vectors"),
        (list("abcdef"), rng.dirichlet(np.ones(6) * 4, N), "shares"),
    ):
        analysis = analyze({"load": x, **dict(zip(names, values.round(3).T, strict=True))})
        assert (analysis.space, analysis.response) == (space, names)
        assert analysis.skipped.empty


def test_quantities_are_converted_or_refused(rng):
    assert_allclose(from_lonlat([np.pi / 2] * u.rad, [0] * u.hourangle), [[0, 1, 0]], atol=1e-12)
    X, y = rng.uniform(size=(60, 1)), rng.normal(size=60)
    forest = MetricForest(random_state=0).fit(X * u.km, y * u.s)
    assert_allclose(forest.predict(1000 * X * u.m), forest.predict(X * u.km))
    balls = forest.predict_balls(X * u.km)
    assert (balls.contains(1000 * y * u.ms) == balls.contains(y * u.s)).all()
    with pytest.raises(ValueError, match="kg"):
        forest.predict(X * u.kg)


def test_rows_to_predict_that_are_unlike_the_others_are_named(rng):
    frame = pd.DataFrame(rng.uniform(size=(N, 3)), columns=["dose", "age", "y"])
    frame.loc[N - 9 :, "y"] = np.nan
    assert not said(analyze(frame), "too small")
    frame.loc[N - 3 :, "age"], frame.loc[N - 1, "dose"] = np.nan, 4
    analysis = analyze(frame)
    assert said(analysis, "lack values", "age (3 rows)", "too small")
    assert said(analysis, "outside the range", "dose (1 row)")
    assert not any(note.level == "info" for note in analysis.notes if "too small" in note)


def test_a_starting_point_is_suggested_only_if_it_is_near(rng):
    before = rng.normal(size=N)
    for move, wanted in ((0.1, True), (5, False)):
        after = before + move * rng.normal(size=N)
        analysis = analyze({"weight_before": before, "weight_after": after})
        assert said(analysis, "weight_before", "starting point") == wanted


def test_few_held_out_rows_come_with_their_interval_and_warnings_once(rng, command, tmp_path):
    years = np.repeat(2001 + np.arange(7), 4)
    pd.DataFrame({"year": years, "y": years + rng.normal(size=28)}).to_csv(
        tmp_path / "t.csv", index=False
    )
    status, text = command("predict", tmp_path / "t.csv")
    lines = text.splitlines()
    assert not status
    assert len(lines) == len(set(lines))
    assert all(" to " in line for line in lines if "overage" in line and "%" in line)
