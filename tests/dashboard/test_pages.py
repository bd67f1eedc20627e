"""Every page, at its first and at its extreme settings."""

import re

import pytest
from page_runs import SMALL, snippet

from oobcore.dashboard.pages import PAGES
from oobcore.simulation import SCENARIOS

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
    ("your_data", "example=lonlat&km=1&look=coverage"),
    ("your_data", "example=angle&shape=auto&look=rivals"),
    ("your_data", "example=numbers&shape=ellipsoid&proved=1&look=coverage"),
    *[("your_data", f"example={name}&shape=ball&blend=1") for name in SIMULATED],
    ("your_data", "example=numbers&response=rain_mm,yield_t&space=product"),
    ("forecast", "days=0&level=99"),
    ("forecast", "days=9.75&observer=other&observer_lon=180&observer_lat=90&field_width=1"),
    ("your_data", "example=quantiles&space=numbers&leaf=100&level=99"),
    *[
        (
            "how_it_works",
            f"step={step}&spread=90&tree=200&cell_rows=20&at=1&row=80&level=99&fresh=5&uneven=6",
        )
        for step in range(1, 12)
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
@pytest.mark.slow
def test_extreme_settings_give_labelled_figures(visit, page, address):
    address += SMALL * (page == "your_data")
    app = visit(page, address)
    assert not app.error
    assert app.figures
    for name, figure in app.figures.items():
        assert any({"x", "lon", "a"} & set(trace) for trace in figure["data"]), name
        assert "Simulated" in figure["layout"]["title"]["text"] or name.startswith("on_spher")


@pytest.mark.parametrize("page", PAGES)
@pytest.mark.slow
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
@pytest.mark.slow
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
    before = app.headlines["area"]
    monkeypatch.delattr("oobcore.MetricForest._grow")
    app.slider("level").set_value(95).run()
    assert not app.exception
    assert app.headlines["area"] != before
    assert app.query_params["level"] in ("95", ["95"])


@pytest.mark.parametrize(
    ("example", "chart"), [("cyclones", "ball"), ("stocks", "running"), ("ages", "running")]
)
@pytest.mark.slow
def test_real_examples_are_not_labelled_simulated(visit, example, chart):
    app = visit("your_data", f"example={example}&leaf=20&look=coverage")
    assert not app.error
    assert not app.figures[chart]["layout"]["meta"]["simulated"]
    assert app.headlines["size"].endswith(" km") == (example == "cyclones")


@pytest.mark.slow
def test_pages_open_on_real_cyclones_and_stored_results_but_older_links_keep_their_meaning(visit):
    assert visit("your_data").selectbox("example").value == "cyclones"
    assert visit("your_data", "line=5").selectbox("example").value == "lonlat"
    assert visit("coverage").session_state["results"] == "live"
    assert visit("coverage", quick=False).session_state["results"] == "full"


@pytest.mark.slow
def test_your_data_opens_on_the_smallest_region_unless_the_link_is_older(visit):
    app = visit("your_data", "example=penguins&shape=auto", quick=False)
    assert app.headlines["size"].endswith("% narrower")
    assert snippet(app)["saving"] > 0.5
    layout, names = app.figures["ball"]["layout"], [t["name"] for t in app.figures["ball"]["data"]]
    assert layout["yaxis"]["title"]["text"] == "body_mass_g"
    assert {"90% ellipsoid", "The paper's ball"} <= set(names)
    older = visit("your_data", "example=penguins", quick=False)
    assert ":small[Radius]" in [text.value for text in older.markdown]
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


@pytest.mark.parametrize("example", ["numbers", "angle", "spd", "quantiles", "rotations"])
@pytest.mark.slow
def test_what_if_starts_from_the_rows_own_region(visit, example):
    app = visit("your_data", f"example={example}&what_if=1&leaf=30{SMALL}")
    spans = [text.value for text in app.markdown if " spans " in text.value]
    assert not app.error and len(spans) == 2 and spans[0] == spans[1]
    assert 0 < app.dataframe[0].value.weight.sum() <= 1


def test_a_released_link_to_importance_opens_that_panel(visit):
    app = visit("your_data", f"example=numbers&importance=1&leaf=30{SMALL}")
    assert "importance" in app.figures
