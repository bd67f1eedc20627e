"""The Python that a page shows gives that page's numbers."""

import pytest
from page_runs import snippet
from sun_files import srs

from oobcore.dashboard.coverage import views as coverage_views
from oobcore.figures.sun.plan import short_table
from oobcore.paths import DATA
from oobcore.simulation.results import to_bytes


@pytest.mark.slow
def test_the_python_for_sunspots(visit):
    app = visit(
        "sunspots",
        "kind=position&shape=spheroid&a=0.3&level=80&hemisphere=south&seed=4&test=30&position_leaf=3",
    )
    result = snippet(app)
    assert [app.headlines[key] for key in ("coverage", "area", "error")] == [
        f"{result['coverage']:.1%}",
        f"{result['area_deg2']:.0f} deg²",
        f"{result['rms_error_deg']:.2f}°",
    ]


@pytest.mark.filterwarnings("ignore:.*CMD and time disagree")
def test_the_python_for_live_forecasts(visit, tmp_path, monkeypatch):
    report = srs("05 Mar 2015", ["2300 N10W10   100  0010", "2301 N05E50   040  0020"])
    (tmp_path / "today.txt").write_text(report)
    monkeypatch.chdir(tmp_path)
    app = visit("sunspots", upload={"sunspots": ("today.txt", report)})
    assert "first sightings" in app.info[-1].value
    assert snippet(app).area_deg2.tolist() == app.dataframe[0].value.area_deg2.tolist()


@pytest.mark.slow
def test_the_python_for_anisotropy_and_choosing_a(visit):
    app = visit("anisotropy", "a=1.5&sweep_kind=persistence")
    assert [f"{change:+.1%}" for change in snippet(app).area_change] == app.dataframe[0].value[
        "Δ area"
    ].tolist()
    next(button for button in app.button if button.label == "Choose a for me").click().run()
    assert 0.3 <= app.slider("a").value <= 0.6


def test_the_python_for_simulations(visit):
    app = visit("simulations", "scenario=linear&method=frf&x=-0.4&level=80&seed=2&adaptive=1")
    result = snippet(app)
    assert [app.metric[k].value for k in (0, 2)] == [
        f"{result['radius']:.3f}",
        f"{result['coverage_at_x']:.1%}",
    ]


@pytest.mark.filterwarnings("ignore:alpha=.* needs")
def test_the_python_and_the_command_for_coverage(visit, command, tmp_path):
    app = visit("coverage", "seed=3")
    live = app.session_state["_live"]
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
    opened = visit("coverage", "results=file", {"results": ("saved.csv", saved.decode())})
    assert opened.dataframe[0].value.type_i.tolist() == app.dataframe[0].value.type_i.tolist()


def test_the_python_for_your_data(visit, monkeypatch):
    app = visit("your_data", "example=spd&metric=log-cholesky&level=80&leaf=3")
    monkeypatch.chdir(DATA / "examples")
    result = snippet(app)
    assert [app.headlines[key] for key in ("coverage", "size")] == [
        f"{result['coverage']:.1%}",
        f"{result['radius']:.3g}",
    ]


def test_the_python_for_the_lesson(visit):
    app = visit("how_it_works", "step=6&level=75")
    assert any(f"**{snippet(app):.3f}**" in block.value for block in app.markdown)


@pytest.mark.slow
def test_the_python_for_a_forecast(visit):
    app = visit("forecast", "days=2.5&field_width=120&level=80")
    shown, result = app.dataframe[0].value, snippet(app)
    assert shown.to_dict() == short_table(result).to_dict()
    assert shown["In your field"][0].endswith(f"(centre {result.in_field[0]:.0%})")
