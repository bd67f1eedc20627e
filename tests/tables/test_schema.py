"""A row's prediction depends on that row and on the training table, and on nothing else."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
from forgery import members, zipped
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from oobcore import MetricForest
from oobcore.regression import analyze_table
from oobcore.runtime.notes import collect_notes
from oobcore.storage import from_bytes, to_bytes
from oobcore.tables import AmbiguityError
from oobcore.tables.sources import Source

N = 120
STEPS = np.arange(N)
DAYS = pd.date_range("2019-01-01", periods=N, freq="5D")
MONTHS = pd.date_range("2002-01-01", periods=N, freq="MS")
RECENT = pd.date_range(
    end=pd.Timestamp.today().normalize() + pd.Timedelta(days=400), periods=N, freq="20D"
)
CODES = STEPS * 4 // N
# Each column as its file spells it, and as a frame would hold it.
COLUMNS = {
    "plain": ([f"{k / 8:.3f}" for k in STEPS], STEPS / 8),
    "comma": ([f"{k / 8:.3f}".replace(".", ",") for k in STEPS], STEPS / 8),
    "thousands": ([f"{k * 9000:,}" for k in STEPS], STEPS * 9000),
    "percent": ([f"{k}%" for k in STEPS], STEPS / 100),
    "currency": ([f"${k * 1500:,}" for k in STEPS], STEPS * 1500),
    "unit": ([f"{k} mm" for k in STEPS], STEPS),
    "flag": (list(STEPS * 2 // N), STEPS >= N / 2),
    "day-first": (DAYS.strftime("%d/%m/%Y"), DAYS),
    "month-first": (DAYS.strftime("%m/%d/%y"), DAYS),
    "next year": (RECENT.strftime("%d/%m/%y"), RECENT),
    "digits": (DAYS.strftime("%Y%m%d"), DAYS),
    "months": (MONTHS.strftime("%Y-%m"), MONTHS),
    "named months": (MONTHS.strftime("%b-%y"), MONTHS),
    "seasons": (
        [f"{1900 + k}-{(k + 1) % 100:02d}" for k in STEPS],
        pd.date_range("1900", periods=N, freq="YS"),
    ),
    "codes": ([f"00{code}" for code in CODES], CODES * 1.0),
    "words": (list(np.array(["average", "m", "total", "s"])[CODES]),) * 2,
}
NOISE = np.random.default_rng(0).normal(size=N)


def file(frame):
    return Source("t.csv", frame.to_csv(index=False, sep=";").encode())


def fit(frame, **options):
    return analyze_table(
        file(frame),
        ["y"],
        list(frame)[:-1],
        time=False,
        forest=MetricForest(n_estimators=25),
        **options,
    )


@cache
def analyses(kind):
    """Every row is in the table twice: with its response, and to be predicted."""
    frame = pd.DataFrame({"c": [*COLUMNS[kind][0]] * 2, "y": [*(STEPS + NOISE), *[None] * N]})
    analysis = fit(frame, kinds={"c": "category"} if kind == "codes" else None)
    return analysis, from_bytes("m", to_bytes(analysis))


def predicted(analysis, table):
    with collect_notes():
        return analysis.predict(table).predicted_y.to_numpy()


@pytest.mark.parametrize("kind", COLUMNS)
@given(st.lists(st.integers(0, N - 1), min_size=1, max_size=4), st.booleans(), st.booleans())
@settings(max_examples=12)
def test_a_row_is_predicted_as_in_the_training_table(kind, rows, is_saved, is_frame):
    analysis = analyses(kind)[is_saved]
    new = pd.DataFrame({"c": pd.Series(COLUMNS[kind][is_frame]).iloc[rows]})
    wanted = analysis.predictions().predicted_y.to_numpy()
    assert np.ptp(wanted) > N / 3
    assert_array_equal(predicted(analysis, new if is_frame else file(new)), wanted[rows])


def test_two_digit_years_after_today_follow_the_other_dates():
    assert_array_equal(analyses("next year")[0].cleaned.c.dt.year[:N], RECENT.year)


@pytest.mark.parametrize(
    ("kind", "cell"),
    [
        ("plain", "45%"),
        ("percent", "45"),
        ("unit", "45 cm"),
        ("currency", "€450"),
        ("flag", "yes"),
        ("day-first", "2011-12"),
        ("months", "soon"),
        ("plain", "True"),
        ("plain", "3k"),
    ],
)
def test_a_cell_that_does_not_fit_is_named_with_its_column_and_line(kind, cell):
    good = COLUMNS[kind][0][50]
    with pytest.warns(UserWarning, match=f"line 3: c is '{cell}', not"):
        found = analyses(kind)[0].predict(file(pd.DataFrame({"c": [good, cell, good]})))
    assert list(found.index) == [2, 4]


def test_a_percent_sign_under_a_header_in_percent_changes_nothing():
    analysis = fit(pd.DataFrame({"cover (%)": STEPS, "y": STEPS + NOISE}))
    plain, signed = (file(pd.DataFrame({"cover": [cell]})) for cell in ("45", "45%"))
    assert predicted(analysis, plain) == predicted(analysis, signed)


def test_dates_that_contradict_the_training_tables_order_get_a_question():
    with pytest.raises(AmbiguityError, match="line 2: '03/04/2019' in c .* '04/25/2019' is not"):
        analyses("day-first")[0].predict(file(pd.DataFrame({"c": ["03/04/2019", "04/25/2019"]})))


@pytest.mark.parametrize(
    ("fitted", "given", "same"),
    [("mW", "MW", 0), ("m", "mm", 0), ("kg", "Kg", 1), ("USD", "$", 1), ("ml", "mL", 1)],
)
def test_the_case_of_a_unit_counts_where_it_has_a_meaning(fitted, given, same):
    analysis = fit(pd.DataFrame({f"dose ({fitted})": STEPS, "y": STEPS + NOISE}))
    new = pd.DataFrame({f"dose ({given})": [5]})
    if same:
        assert len(analysis.predict(new)) == 1
    else:
        with pytest.raises(ValueError, match=f"is in {given}"):
            analysis.predict(new)


@pytest.mark.parametrize("text", ["a\n1\n2\n", "other\n1\n2\n", "a;other\n1;2\n"])
def test_a_missing_column_is_named(text):
    analysis = fit(pd.DataFrame({"a": STEPS, "weight": STEPS % 7, "y": STEPS + NOISE}))
    with pytest.raises(ValueError, match="weight"):
        analysis.predict(Source("new.csv", text.encode()))


def test_a_model_in_format_1_reads_by_its_own_table():
    analysis = from_bytes("m", zipped(members("layouts", 1)))
    rows = analysis.cleaned[:2]
    spelled = rows.assign(day=rows.day.dt.strftime("%d %b %y"), a=[f"{100 * a}%" for a in rows.a])
    with collect_notes():
        found, wanted = (analysis.predict(new).predicted_size for new in (spelled, rows))
    assert_array_equal(found, wanted)
