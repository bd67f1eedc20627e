"""What a table's columns are taken to hold."""

import os
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

from oobcore import MetricForest
from oobcore.regression import analyze_table
from oobcore.spaces import SPD, Sphere
from oobcore.tables import Hints
from oobcore.tables.sources import Source

RNG = np.random.default_rng(0)
X, NOISE = RNG.uniform(0, 10, 120).round(2), RNG.normal(size=120)
CLEAN = pd.DataFrame({"speed": X, "pressure": (1000 + X + NOISE).round(1)})


def analyze(table, *arguments, **options):
    text = table if isinstance(table, str) else table.to_csv(index=False)
    return analyze_table(
        Source("t.csv", text.encode()), *arguments, forest=MetricForest(n_estimators=40), **options
    )


@pytest.mark.parametrize("code", [-999, -9999, 9999, -99.9, 99999.0, -32768, 1e20])
@pytest.mark.parametrize("column", CLEAN)
def test_a_sentinel_is_an_empty_cell(code, column):
    coded, empty = (
        CLEAN.assign(**{column: CLEAN[column].mask(CLEAN.index % 9 == 0, value)}).assign(z=NOISE)
        for value in (code, np.nan)
    )
    analysis = analyze(coded, "pressure")
    assert analysis.summary() == analyze(empty, "pressure").summary()
    assert f"{code:g} is read as a missing value" in analysis.notes[0]


def test_nines_among_the_values_stay_and_codes_can_be_set():
    near = CLEAN.assign(pressure=CLEAN.pressure.mask(CLEAN.index < 5, 999))
    assert analyze(near).summary()["rows"] == 120
    assert analyze(near, hints=Hints(missing="999")).summary()["rows"] <= 115
    far = CLEAN.assign(pressure=CLEAN.pressure.mask(CLEAN.index < 5, -999))
    assert analyze(far, hints=Hints(missing="none")).summary()["rows"] == 120


BODY, NUMBERED = CLEAN.to_csv(index=False, header=False), CLEAN.set_axis(range(1, 121))


@pytest.mark.parametrize(
    "text",
    [
        "speed,pressure\nm/s,hPa\n" + BODY,
        "speed,pressure\n[knots],\n" + BODY,
        '"","speed","pressure"\n' + NUMBERED.to_csv(header=False),
        '"speed" "pressure"\n' + NUMBERED.to_csv(header=False, sep=" "),
        "speed\tpressure\n" + NUMBERED.rename("r{}".format).to_csv(header=False, sep="\t"),
        CLEAN.to_csv(),
        *(NUMBERED.to_csv(index_label=name) for name in ("rownames", "X", "sample_id", "Obs")),
    ],
    ids=lambda text: text[:24],
)
def test_units_and_row_names_change_nothing(text):
    analysis = analyze(text)
    assert (analysis.predictors, analysis.response) == (["speed"], ["pressure"])
    assert analysis.summary() == analyze(CLEAN).summary()


@pytest.mark.parametrize("header", ["wind_dir", "WD", "Wind Direction (deg)"])
def test_directions_and_compass_points_are_angles(header):
    steps = (X // 2.5 - 2).astype(int)
    degrees = analyze(pd.DataFrame({"speed": X, header: 22.5 * steps % 360}))
    points = analyze(
        pd.DataFrame({"speed": X, header: np.array(["N", "NNE", "north-west", "NNW"])[steps]})
    )
    assert degrees.space == points.space == "angle"
    assert degrees.summary() == points.summary()
    assert_allclose(points.held_out().error_deg, np.degrees(points.held_out().error))


def test_positions_angles_and_matrices_as_predictors():
    lon, heading = RNG.uniform(-180, 180, (2, 120))
    frame = pd.DataFrame(
        {
            "lon": lon,
            "lat": 8 * NOISE,
            "heading": heading,
            "s11": 2 + X,
            "s12": NOISE / 9,
            "s22": 1 + X,
            "zip": 1000 + X // 3,
            "y": X,
        }
    )
    analysis = analyze(frame, "y", kinds={"zip": "category"})
    assert analysis.forest.predictors[:3] == [Sphere(2), Sphere(1), SPD(2, "log-euclidean")]
    assert analysis.kinds["zip"] == "category"
    turned = analyze(
        frame.assign(lon=lon % 360, heading=heading % 360), "y", kinds={"zip": "category"}
    )
    assert turned.summary() == pytest.approx(analysis.summary())


def test_gaps_in_a_predictor_lose_no_row_and_do_not_make_it_the_response():
    frame = CLEAN.assign(rain=np.where(CLEAN.index % 4, NOISE, np.nan))[
        ["speed", "rain", "pressure"]
    ]
    assert (analyze(frame).response, analyze(frame).summary()["rows"]) == (["pressure"], 120)
    frame.loc[116:, "speed"] = np.nan
    assert analyze(frame).response == ["speed"]


def test_an_unseen_label_is_named_and_a_lone_date_predicts():
    frame = pd.DataFrame({"soil": ["clay", "silt"] * 30 + ["slit"], "y": [0, 5] * 30 + [np.nan]})
    assert "'slit'" in analyze(frame).notes[0]
    assert analyze(
        pd.DataFrame({"date": pd.date_range("2020", periods=120), "y": X})
    ).predictors == ["date"]


def test_shares_stay_shares_in_the_files_own_unit():
    frame = pd.DataFrame({"x": X, "a": 5 * X, "b": 50 - 5 * X, "c": 50.0})
    frame.loc[0, ["a", "b"]] = 0, 50
    analysis = analyze(frame)
    assert analysis.space == "shares"
    assert "Zeros in a, b, c" in analysis.notes[0]
    assert_allclose(analysis.held_out().filter(like="predicted").sum(axis=1), 100)


def test_quaternions_of_either_sign_are_their_matrices():
    turns = Rotation.from_rotvec(np.column_stack([X / 5, NOISE / 9, 0 * X]))
    quaternions = pd.DataFrame(
        turns.as_quat() * np.sign(NOISE)[:, None], columns=["qx", "qy", "qz", "qw"]
    )
    entries = pd.DataFrame(turns.as_matrix().reshape(-1, 9)).add_prefix("m")
    first, second = (
        analyze(columns.assign(t=X), list(columns), ["t"], "rotation")
        for columns in (quaternions, entries)
    )
    assert first.summary() == pytest.approx(second.summary())


def test_a_product_weighs_its_parts_alike_in_any_units():
    frame = pd.DataFrame(
        {"x": X, "direction": (20 * X + 9 * NOISE - 90) % 360, "speed": X + NOISE[::-1]}
    )
    first, second = (
        analyze(frame.assign(speed=frame.speed * k), ["direction", "speed"], space="product")
        for k in (1, 1000)
    )
    assert first.summary() == pytest.approx(second.summary())
    assert "direction (angle)" in first.notes[0]


@pytest.mark.slow
def test_a_narrow_console_loses_nothing_and_centers_have_enough_digits(tmp_path):
    frame = pd.DataFrame({"Δt": X, "y": np.r_[123456 + X[:-1] / 100, np.nan]})
    frame.to_csv(tmp_path / "t.csv", index=False)
    arguments = [sys.executable, "-m", "oobcore", "predict", tmp_path / "t.csv", "--trees", "40"]
    text = subprocess.check_output(
        arguments, env=os.environ | {"PYTHONIOENCODING": "cp1252"}, text=True
    )
    assert "\\u0394t" in text
    assert float(text.split()[-2]) == pytest.approx(123456 + X[-1] / 100, abs=0.005)


def test_a_point_left_empty_in_two_last_rows_is_the_response_wherever_it_stands(tmp_path):
    table = pd.DataFrame(
        np.random.default_rng(0).uniform(10, 60, (60, 4)),
        columns=["next_lon", "next_lat", "lon", "lat"],
    )
    table.iloc[-2:, :2] = np.nan
    table.to_csv(tmp_path / "moves.csv", index=False)
    analysis = analyze_table(tmp_path / "moves.csv", forest=MetricForest(n_estimators=30))
    assert (analysis.response, len(analysis.predictions())) == (["next_lon", "next_lat"], 2)


def test_a_code_for_a_missing_value_has_no_say_in_the_decimal_mark(tmp_path):
    rows = [f"{k},5;{1 + k % 9},{100 + 7 * k}" for k in range(40)] + ["40,5;-99999.0"] * 3
    (tmp_path / "comma.csv").write_text("\n".join(["x;y", *rows]))
    analysis = analyze_table(tmp_path / "comma.csv", ["y"], forest=MetricForest(n_estimators=30))
    assert analysis.cleaned.y.iloc[:2].tolist() == [1.1, 2.107]
