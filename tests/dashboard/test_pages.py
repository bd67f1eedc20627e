"""Every page, run without a browser, on the simulated catalogue."""

import gc
import json
import re
from functools import partial
from pathlib import Path

import plotly.graph_objects as go
import pytest
from streamlit.testing.v1 import AppTest
from sun_files import srs
from sunpy.data.test import get_test_filepath

from oobcore import MetricForest
from oobcore.analysis import TableAnalysis
from oobcore.dashboard.chart import component, parcels
from oobcore.dashboard.coverage import views as coverage_views
from oobcore.dashboard.shell import PAGES
from oobcore.dashboard.uploads import Upload
from oobcore.dashboard.your_data import fits
from oobcore.figures.sun.plan import at_a_glance
from oobcore.paths import APP, DATA
from oobcore.simulation import SCENARIOS
from oobcore.simulation.results import to_bytes
from oobcore.tables.sources import Source

SMALL = "&seed=77"  # gives Your data small forests, whose cached fits no other seed meets
QUICK = {"trees": "50", "sweep_cycles": "23", "replicates": "20", "sizes": "20"}


def send_ends(parcel, values, figures, texts=None, seconds=0):
    """Make only a parcel's first and last frames."""
    work = parcels._Work("", [min(values), max(values)])
    while not work.text:
        work.advance(figures, texts, 0)


@pytest.fixture
def visit(monkeypatch, tmp_path):
    """Open a page by its address. Its figures are checked by Plotly and kept in `app.figures`."""
    monkeypatch.setenv("OOBCORE_DATA", str(tmp_path))
    figures = {}

    def mount(key, data, **_):
        figures[data["name"]] = json.loads(data["figure"])
        frames = [own.get("frames", [])[:2] for own in json.loads(data["followers"])]
        go.Figure(figures[data["name"]], frames=sum(frames, []))

    monkeypatch.setattr(component, "_component", lambda: (mount, ""))

    monkeypatch.setattr(parcels.Parcel, "send", send_ends)

    def open_page(page, address="", upload=None, quick=True):
        if SMALL in address:
            monkeypatch.setattr(fits, "MetricForest", partial(MetricForest, n_estimators=30))
        app = AppTest.from_file(APP / "app.py", default_timeout=300).switch_page(f"pages/{page}.py")
        app.query_params.update(
            (QUICK if quick else {})
            | dict(pair.split("=", 1) for pair in address.split("&") if pair)
        )
        for slot, (name, text) in (upload or {}).items():
            app.session_state[f"_upload_{slot}"] = Upload(
                [Source(name, text.encode() if isinstance(text, str) else text)]
            )
        app.run()
        assert not app.exception
        app.figures = figures
        return app

    return open_page


def snippet(app):
    names = {}
    exec(app.code[-1].value, names)
    return names["result"]


SIMULATED = (
    "numbers",
    "angle",
    "unit_vectors",
    "hyperboloid",
    "spd",
    "quantiles",
    "torus",
    "rotations",
    "correlation",
    "networks",
)
ADDRESSES = [
    *[
        ("sunspots", f"panel={panel}")
        for panel in ("analogues", "models", "coverage", "rotation", "tracks", "filters")
    ],
    ("sunspots", "kind=position&shape=spheroid&a=0.1&level=99&center=mean&position_leaf=8"),
    (
        "sunspots",
        "kind=persistence&shape=spheroid&a=2&c=0.2&level=50&focus=new&lat=90&panel=analogues",
    ),
    ("sunspots", "shape=sphere&focus=new&lon=0&lat=-20&cmd=90&area=0&panel=analogues"),
    ("sunspots", "group=sim77&hemisphere=north&min_area=20&max_cmd=70&from=1999-01-01&drop_far=0"),
    ("sunspots", "level=banana&cycles=99&kind=x&seed=-1&a=nan"),
    ("anisotropy", "a=0.1&ball_size=1&ball_lat=-90&sweep_kind=persistence&by_cycle=1"),
    ("anisotropy", "a=2&c=0.2&ball_size=1&sweep_kind=drift"),
    *[
        ("simulations", f"scenario={name}&n=20&level=99&method=mrf&adaptive=1&x=0&losses=1")
        for name in SCENARIOS
    ],
    ("simulations", "scenario=wasserstein&draw=quantiles&n=2000&level=50&method=frf"),
    ("coverage", "scenario=multivariate&alpha=0.01"),
    ("coverage", "scenario=wasserstein&split=0&tuning=cv"),
    *[("coverage", f"results=full&scenario={name}") for name in SCENARIOS],
    *[("your_data", f"example={name}&adaptive=1&line=2") for name in SIMULATED],
    *[
        ("your_data", f"example={name}&shape={shape}")
        for name in SIMULATED
        for shape in ("ellipsoid", "density")
        if (name, shape) != ("quantiles", "ellipsoid")
    ],
    *[
        ("simulations", f"scenario={name}&shape={shape}")
        for name, shape in (
            ("sphere", "density"),
            ("hyperboloid", "ellipsoid"),
            ("spd-ai", "density"),
            ("two-modes", "auto"),
            ("multivariate", "density"),
            ("wasserstein", "auto"),
        )
    ],
    ("how_it_works", "step=10&errors=two-modes"),
    ("your_data", "example=numbers&shape=auto&bounds=0:"),
    ("your_data", "example=numbers&response=rain_mm,yield_t&space=product&shape=density"),
    ("your_data", "example=lonlat&km=1&shape=density"),
    ("your_data", "example=lonlat&km=1"),
    ("your_data", "example=numbers&response=rain_mm,yield_t&space=product"),
    ("forecast", "days=0&level=99"),
    ("forecast", "days=9.75&observer=other&observer_lon=180&observer_lat=90&field_width=1"),
    ("your_data", "example=quantiles&space=numbers&leaf=100&level=99"),
    *[
        (
            "how_it_works",
            f"step={step}&spread=90&tree=200&cell_rows=20&at=1&row=80&level=99&fresh=5&uneven=6",
        )
        for step in range(1, 11)
    ],
]


HEAVY = re.compile("spd-l.&n=20|shape=(ellipsoid|density)$|a=0.1&|adaptive=1&line")


@pytest.mark.parametrize(
    ("page", "address"),
    [
        pytest.param(*case, marks=[pytest.mark.slow] * bool(HEAVY.search(case[1])))
        for case in ADDRESSES
    ],
)
def test_extreme_settings_give_labelled_figures(visit, page, address):
    address += SMALL * (page == "your_data")
    app = visit(page, address)
    assert not app.error
    assert app.figures
    for name, figure in app.figures.items():
        assert any({"x", "lon", "a"} & set(trace) for trace in figure["data"]), name
        assert "Simulated" in figure["layout"]["title"]["text"] or name.startswith("on_spher")


@pytest.mark.parametrize("page", PAGES)
def test_every_control_has_help(visit, page):
    app = visit(page, f"example=penguins&what_if=1{SMALL}" * (page == "your_data"))
    kinds = (
        "slider",
        "select_slider",
        "selectbox",
        "multiselect",
        "toggle",
        "number_input",
        "text_input",
        "date_input",
        "button_group",
    )
    widgets = [widget for kind in kinds for widget in getattr(app, kind)]
    assert widgets
    assert [widget.label for widget in widgets if not widget.help] == []


@pytest.mark.parametrize(
    ("page", "address", "message"),
    [
        ("sunspots", "shape=spheroid&a=0.1&c=2", "0.1 to 10"),
        ("sunspots", "group=nonesuch", "There is no group"),
        ("sunspots", "cycles=", "0 groups are left"),
        ("anisotropy", "sweep_cycles=", "too few"),
        ("coverage", "sizes=", "sizes is empty"),
        ("coverage", "sizes=5000&replicates=5000", "too long for a browser"),
        ("coverage", "results=file", "Choose a results file"),
        ("your_data", "space=angle", "exactly 1"),
        ("your_data", "response=", "0 are chosen"),
        ("your_data", "predictors=", "No predictor"),
    ],
)
def test_impossible_settings_are_explained(visit, page, address, message):
    app = visit(page, address)
    assert message in " ".join(box.value for box in [*app.error, *app.warning, *app.info]).replace(
        "\\", ""
    )


def test_the_simulated_catalogue_is_announced_beside_a_download_button(visit):
    app = visit("sunspots")
    assert "simulated" in app.warning[0].value
    assert app.button[0].label == "Download the real catalogue"


def test_a_new_level_refits_nothing_and_enters_the_address(visit, monkeypatch):
    app = visit("sunspots")
    before = app.metric[1].value
    monkeypatch.delattr("oobcore.MetricForest._grow")
    app.slider("level").set_value(95).run()
    assert not app.exception
    assert app.metric[1].value != before
    assert app.query_params["level"] in ("95", ["95"])


def test_the_python_for_sunspots(visit):
    app = visit(
        "sunspots",
        "kind=position&shape=spheroid&a=0.3&level=80&hemisphere=south&seed=4&test=30&position_leaf=3",
    )
    result = snippet(app)
    assert [app.metric[k].value for k in (0, 1, 3)] == [
        f"{result['coverage']:.1%}",
        f"{result['area_deg2']:.0f} deg²",
        f"{result['rms_error_deg']:.2f}°",
    ]


def test_the_python_for_live_forecasts(visit, tmp_path, monkeypatch):
    report = srs("05 Mar 2015", ["2300 N10W10   100  0010", "2301 N05E50   040  0020"])
    (tmp_path / "today.txt").write_text(report)
    monkeypatch.chdir(tmp_path)
    app = visit("sunspots", upload={"sunspots": ("today.txt", report)})
    assert "first sightings" in app.info[-1].value
    assert snippet(app).area_deg2.tolist() == app.dataframe[0].value.area_deg2.tolist()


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
    assert [app.metric[k].value for k in (0, 1)] == [
        f"{result['coverage']:.1%}",
        f"{result['radius']:.3g}",
    ]


def test_the_python_for_the_lesson(visit):
    app = visit("how_it_works", "step=6&level=75")
    assert any(f"**{snippet(app):.3f}**" in block.value for block in app.markdown)


@pytest.mark.slow
def test_an_edited_upload_is_never_served_from_the_cache(visit):
    text = (DATA / "examples" / "simulated_numbers.csv").read_text()
    first = visit("your_data", upload={"table": ("t.csv", text)}).metric[2].value
    lines = text.splitlines()
    lines[100] = lines[100].rpartition(",")[0] + ",50"
    assert (
        visit("your_data", upload={"table": ("t.csv", "\n".join(lines))}).metric[2].value != first
    )


def test_an_ambiguous_upload_gets_a_question(visit):
    rows = "".join(f"{k},{k / 50}\n" for k in range(40))
    app = visit("your_data", upload={"table": ("t.csv", "x,angle\n" + rows)})
    assert "radians" in app.warning[0].value
    next(box for box in app.selectbox if box.label == "Which is it?").select("radians").run()
    assert app.metric[0].label == "Held-out coverage"
    assert "Hints(angles='radians')" in app.code[-1].value


@pytest.mark.parametrize(
    ("example", "chart"), [("cyclones", "ball"), ("stocks", "running"), ("ages", "running")]
)
@pytest.mark.slow
def test_real_examples_are_not_labelled_simulated(visit, example, chart):
    app = visit("your_data", f"example={example}&leaf=20")
    assert not app.error
    assert not app.figures[chart]["layout"]["meta"]["simulated"]
    assert app.metric[1].value.endswith(" km") == (example == "cyclones")


@pytest.mark.slow
def test_pages_open_on_real_cyclones_and_stored_results_but_older_links_keep_their_meaning(visit):
    assert visit("your_data").selectbox("example").value == "cyclones"
    assert visit("your_data", "line=5").selectbox("example").value == "lonlat"
    assert visit("coverage").session_state["results"] == "live"
    assert visit("coverage", quick=False).session_state["results"] == "full"


@pytest.mark.slow
def test_your_data_opens_on_the_smallest_region_unless_the_link_is_older(visit):
    app = visit("your_data", "example=penguins&shape=auto", quick=False)
    assert app.metric[1].value.endswith("% narrower")
    assert snippet(app)["saving"] > 0.5
    layout, names = app.figures["ball"]["layout"], [t["name"] for t in app.figures["ball"]["data"]]
    assert layout["yaxis"]["title"]["text"] == "body_mass_g"
    assert {"90% ellipsoid", "The paper's ball"} <= set(names)
    older = visit("your_data", "example=penguins", quick=False)
    assert older.metric[1].label == "Radius"
    assert older.query_params["shape"] in ("ball", ["ball"])
    assert visit("your_data", "example=angle&adaptive=1").selectbox("table_shape").value == "scaled"


def test_an_unlucky_sample_is_called_so(visit):
    app = visit("simulations", "scenario=spd-ai")
    assert app.metric[3].value == "83.0%"
    assert "Usual at n = 200: 85% to 94%" in [caption.value for caption in app.caption]
    assert "unlucky" in app.info[0].value


def test_the_sliders_show_the_best_fit_and_the_rivals_are_on_the_first_screen(visit):
    app = visit("sunspots")
    assert any(f"a/c = {app.slider('a').value:g}" in caption.value for caption in app.caption)
    assert "a" not in app.query_params
    assert any("paper's forest, ovals" in block.proto.body for block in app.get("html"))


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
def test_the_python_for_a_forecast(visit):
    app = visit("forecast", "days=2.5&field_width=120&level=80")
    shown, result = app.dataframe[0].value, snippet(app)
    assert shown.to_dict() == at_a_glance(result).to_dict()
    assert shown["In your field"][0].endswith(f"(centre {result.in_field[0]:.0%})")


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


@pytest.mark.parametrize("example", ["numbers", "angle", "spd", "quantiles", "rotations"])
def test_what_if_starts_from_the_rows_own_region(visit, example):
    app = visit("your_data", f"example={example}&what_if=1&leaf=30{SMALL}")
    spans = [text.value for text in app.markdown if " spans " in text.value]
    assert not app.error and len(spans) == 2 and spans[0] == spans[1]
    assert 0 < app.dataframe[-1].value.weight.sum() <= 1
