"""The Python that a page shows gives that page's numbers."""

import pytest
from page_runs import snippet
from sun_files import srs

from oobcore.dashboard.coverage import live as coverage_views
from oobcore.figures.sun.plan import short_table
from oobcore.files.paths import DATA
from oobcore.simulation.results import to_bytes


@pytest.mark.slow
def test_the_python_for_sunspots(visit):
    app = visit(
        "sunspots",
        "kind=position&shape=spheroid&a=0.3&level=80&hemisphere=south&seed=4&test=30&position_leaf=3",
    )
    result = snippet(app)
    assert (
        f"{result['coverage']:.1%} died inside, in balls of {result['area_deg2']:.0f} "
        in app.said()
    )


@pytest.mark.filterwarnings("ignore:.*CMD and time disagree")
def test_the_python_for_live_forecasts(visit, tmp_path, monkeypatch):
    report = srs("05 Mar 2015", ["2300 N10W10   100  0010", "2301 N05E50   040  0020"])
    (tmp_path / "today.txt").write_text(report)
    monkeypatch.chdir(tmp_path)
    app = visit("sunspots", upload={"file": ("today.txt", report)})
    assert snippet(app).area_deg2.tolist() == app.dataframe[0].value.area_deg2.tolist()


@pytest.mark.slow
def test_the_python_for_anisotropy(visit):
    app = visit("anisotropy", "sweep_kind=persistence&panel=table")
    changes = [f"{change:.1%}" for change in snippet(app).area_change]
    assert changes == app.dataframe[0].value["Change in area"].tolist()


def test_the_python_for_simulations(visit):
    app = visit("simulations", "scenario=linear&method=frf&x=-0.4&level=80&seed=2&adaptive=1")
    assert f"holds {snippet(app)['coverage_at_x']:.1%} of" in app.said()


@pytest.mark.filterwarnings("ignore:alpha=.* needs")
def test_the_python_and_the_command_for_coverage(visit, command, tmp_path):
    app = visit("coverage", "seed=3")
    (live,) = app.session_state["_studies"].values()
    live.advance(300)
    assert snippet(app.run()).radius_mean.tolist() == pytest.approx(
        app.dataframe[0].value.radius_mean.tolist()
    )
    saved = to_bytes(live.study, live.results)
    (tmp_path / "saved.csv").write_bytes(saved)
    assert (
        command(
            *coverage_views.command(live.study).split()[1:],
            "--jobs",
            1,
            "--output",
            tmp_path / "saved.csv",
        )[0]
        == 0
    )
    opened = visit("coverage", "results=file", {"file": ("saved.csv", saved.decode())})
    assert opened.dataframe[0].value.type_i.tolist() == app.dataframe[0].value.type_i.tolist()


def test_the_python_for_your_data(visit, monkeypatch):
    app = visit("your_data", "example=spd&metric=log-cholesky&level=80&leaf=3")
    monkeypatch.chdir(DATA / "examples")
    assert f"inside {snippet(app)['coverage']:.1%} of" in app.said()


def test_the_python_for_the_lesson(visit):
    app = visit("how_it_works", "step=6&level=75")
    assert f"at most {snippet(app):.3f}," in app.said()


@pytest.mark.slow
def test_the_python_for_a_forecast(visit):
    app = visit("forecast", "days=2.5&field_width=120&level=80")
    shown, result = app.dataframe[0].value, snippet(app)
    expected = short_table(result).set_index("Group").loc[shown.Group, shown.columns[1:]]
    assert shown.set_index("Group").to_dict() == expected.to_dict()
    assert "All in your field" in shown and set(result.fov_width) == {120}
