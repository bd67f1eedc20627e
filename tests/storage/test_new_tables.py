"""A fitted analysis reads a new table as it read its own."""

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import oobcore
from oobcore import MetricForest
from oobcore.regression import analyze_table
from oobcore.tables.sources import Source

FOREST = MetricForest(n_estimators=30)


def source(text):
    return Source("new.csv", text.encode())


def added(table):
    return table.filter(regex="^predicted_|^radius|_low$|_high$").reset_index(drop=True)


@pytest.fixture(scope="module")
def rows():
    rng = np.random.default_rng(0)
    rows = pd.DataFrame(
        {
            "rain (mm)": rng.uniform(0, 50, 150).round(1),
            "wind_dir": rng.integers(0, 360, 150),
            "Soil Type": rng.choice(["clay", "sand"], 150),
            "sown": pd.date_range("2020-01-01", periods=150).strftime("%d/%m/%Y"),
        }
    )
    rows["crop"] = (
        rows["rain (mm)"] + 9 * (rows["Soil Type"] == "clay") + rng.normal(size=150)
    ).round(2)
    rows.loc[[1, 20, 30, 40], "rain (mm)"] = -999
    rows.loc[:2, "crop"], rows.loc[:2, "wind_dir"] = np.nan, [1, 2, 3]
    return rows


@pytest.fixture(scope="module")
def analysis(rows):
    table = source(rows.to_csv(index=False))
    kinds = {"wind_dir": "angle"}
    return analyze_table(
        table,
        ["crop"],
        list(rows)[:4],
        time=False,
        kinds=kinds,
        forest=FOREST,
        shape="auto",
        blend=True,
    )


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_three_rows_are_read_as_the_training_table_was(analysis, rows, tmp_path):
    """Alone, their dates, small angles and -999 would each be read otherwise or be asked about."""
    oobcore.save(analysis, tmp_path / "m.oob")
    loaded, new = oobcore.load(tmp_path / "m.oob"), rows[:3].iloc[:, 3::-1]
    new = new.set_axis(["SOWN", "soil_type", "Wind Dir", "Rain"], axis=1)
    expected = added(analysis.predictions(0.2))
    assert_frame_equal(
        added(loaded.predict(source(new.to_csv(index=False, sep=";", decimal=",")), 0.2)), expected
    )
    from_frame = loaded.predict(new.set_axis(list("xyz")), 0.2)
    assert_frame_equal(added(from_frame), expected)
    assert list(from_frame.index) == list("xyz")
    assert (loaded.summary(), loaded.notes, loaded.kinds) == (
        analysis.summary(),
        analysis.notes,
        analysis.kinds,
    )
    for ours, theirs in (
        (loaded, analysis),
        (loaded.with_shape("scaled"), analysis.with_shape("scaled")),
    ):
        assert_frame_equal(ours.held_out(), theirs.held_out())


@pytest.mark.parametrize(
    ("names", "words"),
    [
        ({"Soil Type": "earth"}, "no column 'Soil Type'"),
        ({"rain (mm)": "rain (in)"}, "is in in, and the model was fitted to mm"),
        ({"wind_dir": "wind_dir [rad]"}, "fitted to deg"),
    ],
)
def test_a_missing_column_or_another_unit_is_named(analysis, rows, names, words):
    with pytest.raises(ValueError, match=words):
        analysis.predict(rows[50:53].rename(columns=names))


def test_odd_rows_are_named_and_the_others_keep_their_places(analysis, rows):
    new = rows[50:54].astype(object)
    new.iloc[0, 0], new.iloc[1, 0], new.iloc[2, 2] = "wet", 400, "peat"
    with pytest.warns(UserWarning, match=r"(?s)outside the range.*'peat'.*'wet', not a number"):
        assert analysis.predict(new).index.tolist() == [51, 52, 53]


def test_the_command_with_a_single_predictor(rows, command, tmp_path):
    table, model, new, out = (tmp_path / name for name in ("t.csv", "m.oob", "new.csv", "o.csv"))
    rows[["rain (mm)", "crop"]].to_csv(table, index=False)
    command("predict", table, "--response", "crop", "--trees", 30, "--save", model, "--output", out)
    expected = added(pd.read_csv(out))
    new.write_text(f"rain\n{rows.iloc[0, 0]}\n{rows.iloc[2, 0]}\n".replace(".", ","))
    assert command("predict", new, "--model", model, "--output", out)[0] == 0
    assert_frame_equal(added(pd.read_csv(out)), expected)
    assert (
        "--trees belongs to fitting" in command("predict", new, "--model", model, "--trees", 9)[0]
    )
    assert "not a saved model" in command("predict", new, "--model", table)[0]
