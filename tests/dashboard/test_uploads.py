"""Pages that are given a visitor's files."""

import gc
from pathlib import Path

import pytest
from sun_files import srs
from sunpy.data.test import get_test_filepath

from benchmarks.large_table import write_table
from oobcore.dashboard.uploads import _file_name
from oobcore.dashboard.your_data import fits
from oobcore.paths import DATA
from oobcore.regression import TableAnalysis


@pytest.mark.slow
def test_an_edited_upload_is_never_served_from_the_cache(visit):
    text = (DATA / "examples" / "simulated_numbers.csv").read_text()
    first = visit("your_data", upload={"table": ("t.csv", text)}).headlines["size"]
    lines = text.splitlines()
    lines[100] = lines[100].rpartition(",")[0] + ",50"
    assert (
        visit("your_data", upload={"table": ("t.csv", "\n".join(lines))}).headlines["size"] != first
    )


def test_an_ambiguous_upload_gets_a_question(visit):
    rows = "".join(f"{k},{k / 50}\n" for k in range(40))
    app = visit("your_data", upload={"table": ("t.csv", "x,angle\n" + rows)})
    assert "radians" in app.warning[0].value
    next(box for box in app.selectbox if box.label == "Which is it?").select("radians").run()
    assert app.headlines["coverage"].endswith("%")
    assert "Hints(angles='radians')" in app.code[-1].value


def test_live_groups_hide_what_does_not_apply(visit):
    app = visit(
        "sunspots",
        upload={"sunspots": ("today.txt", srs("05 Mar 2015", ["2300 N10W10   100  0010"]))},
    )
    assert "died before 2015-03-04" in app.info[-1].value
    assert not app.multiselect
    assert "test" not in [slider.key for slider in app.slider]


def test_unknown_sunspot_headers_can_be_mapped(visit):
    app = visit("forecast", upload={"sunspots": ("t.csv", "Nr,Wann,B,L\n7,2014-03-01,10,-60\n")})
    for box, column in zip(app.selectbox, ["Nr", "Wann", "B", None, "L", None], strict=True):
        box.select(column)
    next(button for button in app.button if button.label == "Read the table").click().run()
    assert app.dataframe[0].value.Location[0][:5] in (
        "N10E1",
        "N10E2",
    )  # 3 days of 13° from 60° east


@pytest.mark.slow
def test_removing_an_upload_frees_its_data(visit):
    text = (DATA / "examples" / "simulated_numbers.csv").read_text().replace("yield_t", "secret")
    app = visit("your_data", "example=angle", {"table": ("t.csv", text)})

    def kept():
        gc.collect()
        return [
            a for a in gc.get_objects() if type(a) is TableAnalysis and a.response == ["secret"]
        ]

    assert kept()
    app.button("_remove_table").click().run()
    assert not kept()


def test_a_spotless_sun_has_no_table(visit):
    text = srs("04 Mar 2015", ["2300 N10W10   288  0010"]) + srs("05 Mar 2015", [])
    app = visit("forecast", upload={"sunspots": ("reports.txt", text)})
    assert "spotless in the report of 2015-03-05" in app.info[-1].value
    assert not app.dataframe and "no spots" in app.figures["disc"]["layout"]["title"]["text"]


def test_a_picture_sets_the_time_and_another_file_is_refused(visit):
    report = srs("26 Feb 2014", ["1990 S12E64   107  0180 Hkx  04   03 Alpha"])
    image = Path(get_test_filepath("resampled_hmi.fits")).read_bytes()
    app = visit("forecast", upload={"sunspots": ("r.txt", report), "picture": ("sun.fits", image)})
    assert "1 March 2014" in app.figures["picture"]["layout"]["title"]["text"]
    assert app.dataframe[0].value.Class.tolist() == ["Hkx α"]
    app = visit("forecast", upload={"picture": ("r.txt", report)})
    assert "not a FITS file" in app.error[0].value


@pytest.mark.slow
def test_a_large_table_gets_a_provisional_picture_once_and_importance_on_request(visit, tmp_path):
    write_table(path := tmp_path / "simulated.csv", 1, 12_500)
    address = "response=y&leaf=50&blend=0&shape=ball"
    app = visit("your_data", address, {"table": (path.name, path.read_text())})
    assert app.figures.pop("provisional")["layout"]["title"]["text"].startswith("Provisional: ")
    assert not any("Provisional" in note.value for note in app.info)
    assert "ball" in app.figures
    assert "importance" not in app.figures
    app.button_group("look").set_value("importance").run()
    assert "importance" in app.figures
    assert "provisional" not in app.figures


@pytest.mark.slow
def test_a_table_too_large_for_the_page_says_what_to_do(visit, monkeypatch, tmp_path):
    write_table(path := tmp_path / "simulated.csv", 1, 2200)
    upload, address = {"table": (path.name, path.read_text())}, "response=y&blend=0&shape=ball"
    monkeypatch.setattr(fits, "MAX_CELLS", 5 * 2200)
    assert not visit("your_data", address, upload).error  # few rows may be of any width

    monkeypatch.setattr(fits, "ROWS_OF_ANY_WIDTH", 2000)
    app = visit("your_data", address, upload)
    assert "up to 5 columns, and 11 are chosen" in app.error[0].value.replace("\\", "")
    app.multiselect("predictors").set_value(["x0", "x1", "x2", "x3"]).run()
    assert not app.error
    assert app.headlines["coverage"].endswith("%")

    monkeypatch.setattr(fits, "MAX_ROWS", 2199)
    assert "up to 2,199 rows" in app.run().error[0].value.replace("\\", "")


@pytest.mark.slow
def test_a_proved_level_is_stated_or_refused_with_the_rows_that_it_needs(visit):
    address = "example=penguins&shape=ellipsoid&blend=0&proved=1&leaf=5"
    app = visit("your_data", address)
    assert any(caption.value.startswith("Proved: ") for caption in app.caption)
    app.slider("level").set_value(99).run()
    assert "needs 99 calibration rows" in app.error[0].value


@pytest.mark.slow
def test_the_three_kinds_of_level_stand_side_by_side(visit):
    app = visit("coverage", "guarantees=1&guarantees_n=50")
    said = [text.value.split(":")[0].split()[0] for text in app.markdown if ": " in text.value]
    assert said[-3:] == ["Proved", "Asymptotic", "Measured"]


def test_a_quotation_mark_in_a_files_name_is_restored():
    assert _file_name("my %22best%22 rows.csv") == 'my "best" rows.csv'
