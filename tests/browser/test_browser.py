import io
import re
import tarfile

import pandas as pd
import pytest
from playwright.sync_api import expect
from sun_files import year_of_reports

from benchmarks.browser import draws, nudge, settle, wait_for_draw
from oobcore.paths import DATA

pytestmark = pytest.mark.xdist_group("browser")
CAMERA = "plot._fullLayout.scene._scene.getCamera().eye"


def ask(page, chart, expression):
    return page.locator(f"[data-name={chart}] .oob-plot").evaluate(f"plot => {expression}")


def change(page, chart, act):
    """Act, and wait for the chart to be drawn anew."""
    settle(page)
    before = draws(page, chart)
    act()
    wait_for_draw(page, chart, before)


def middle(page, chart):
    box = page.locator(f"[data-name={chart}]").bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def upload(page, name, content):
    page.locator("input[type=file]").set_input_files(
        {"name": name, "mimeType": "application/octet-stream", "buffer": content}
    )


def save(page, button):
    with page.expect_download() as download:
        button.click()
    return download.value


def test_a_link_into_a_cold_server_and_choices_that_last(visit):
    page = visit("/simulations?scenario=hyperboloid&level=80", "scene")
    assert "80% ball" in ask(page, "scene", "plot.data.map(trace => trace.name)")
    change(page, "scene", lambda: nudge(page, "Predictor x"))
    expect(page).to_have_url(re.compile("x=0.24"))
    page.get_by_role("link", name="Your data").click()
    wait_for_draw(page, "ball")
    assert "80% ball" in ask(page, "ball", "plot.data.map(trace => trace.name)")
    expect(page).to_have_url(re.compile(r"/your_data\?.*level=80"))
    page.get_by_role("link", name="Simulations").click()
    expect(page).to_have_url(re.compile("scenario=hyperboloid"))


def test_the_camera_stays_while_the_balls_flatten(real, visit):
    page = visit("/?kind=position&shape=spheroid", "globe")
    settle(page)
    expect(page.get_by_text("Simulated")).to_have_count(0)
    ball = "plot.data.find(trace => trace.name === '90% ball').z.bdata"
    start, (x, y) = ask(page, "globe", CAMERA), middle(page, "globe")
    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(x + 120, y + 30, steps=3)
    page.mouse.up()
    page.wait_for_timeout(500)
    turned, rings, area = (
        ask(page, "globe", CAMERA),
        ask(page, "globe", ball),
        page.get_by_test_id("stMetricValue").nth(1).inner_text(),
    )
    assert turned != pytest.approx(start, abs=0.05)
    change(page, "globe", lambda: nudge(page, "Equatorial axis a", "Home"))
    assert ask(page, "globe", ball) != rings
    expect(page.get_by_test_id("stMetricValue").nth(1)).not_to_have_text(area)
    assert ask(page, "globe", CAMERA) == pytest.approx(turned, abs=1e-3)
    assert "focus" not in page.url  # the drag was no click
    assert (
        page.evaluate(
            "performance.getEntriesByType('resource').filter(r => "
            "r.name.endsWith('plotly.min.js')).length"
        )
        == 1
    )


def test_clicks_and_exports(visit, tmp_path):
    page = visit("/sunspots?trees=50", "map")
    settle(page)
    x, y = middle(page, "globe")
    page.mouse.move(x + 5, y - 150)
    page.wait_for_function(
        "() => document.querySelector('[data-name=globe] "
        ".oob-plot')._fullLayout.scene._scene.oldEventData"
    )
    page.mouse.down()
    page.mouse.up()
    expect(page).to_have_url(re.compile(r"focus=new.*lon=18\d"))
    settle(page)
    marker = (
        page.locator("[data-name=map] .scatterlayer .trace:last-of-type")
        .locator("..")
        .locator(".point")
        .last
    )
    marker.click(force=True)
    expect(page).to_have_url(re.compile(r"group=\w+"))
    name = re.search(r"group=(\w+)", page.url)[1]
    expect(page.locator("[data-name=close_up] .gtitle")).to_contain_text(f"Group {name}")
    settle(page)
    assert (
        name
        in pd.read_csv(
            save(page, page.get_by_role("button", name="Predictions")).path(), dtype=str
        ).group.tolist()
    )
    figure = page.locator("[data-name=close_up]")
    assert (
        save(page, figure.get_by_role("button", name="PNG"))
        .path()
        .read_bytes()
        .startswith(b"\x89PNG")
    )
    save(page, figure.get_by_role("button", name="HTML")).save_as(tmp_path / "figure.html")
    expect(visit((tmp_path / "figure.html").as_uri(), None).locator(".gtitle")).to_contain_text(
        f"Group {name}"
    )


def test_a_year_of_reports_lasts_across_pages_and_stays_private(visit, simulated):
    buffer = io.BytesIO()
    with tarfile.open(fileobj=buffer, mode="w:gz") as archive:
        for name, text in year_of_reports(simulated, 2014).items():
            member = tarfile.TarInfo(name)
            member.size = len(text)
            archive.addfile(member, io.BytesIO(text.encode()))
    page = visit("/anisotropy?trees=50&sweep_cycles=23&sweep_kind=persistence", "area_change")
    change(page, "on_spheroid", lambda: nudge(page, "Equatorial axis a"))
    change(page, "area_change", lambda: upload(page, "simulated_2014.tar.gz", buffer.getvalue()))
    page.get_by_role("link", name="Sunspots").click()
    wait_for_draw(page, "close_up")
    expect(page.locator("[data-name=close_up] .gtitle")).to_contain_text("Group 12")
    start = ask(page, "globe", CAMERA)
    change(page, "globe", page.get_by_text(re.compile(r"Forecasts for \d+ live groups")).click)
    assert ask(page, "globe", CAMERA) != pytest.approx(start, abs=0.01)  # it turned to them
    expect(page.get_by_text("Coverage was measured on first sightings")).to_be_visible()
    stranger = visit(page.url, "close_up")
    expect(stranger.get_by_text("simulated_2014")).to_have_count(0)
    expect(stranger.get_by_text("Held-out coverage")).to_be_visible()


def test_a_semicolon_table_with_awkward_names(visit):
    names = {"days_adrift": "<b>x</b>", "unrelated": "![a](b.png) größe"}
    frame = (
        pd.read_csv(DATA / "examples" / "simulated_lonlat.csv")
        .rename(columns=names)
        .assign(name="=1+1")
    )
    page = visit("/your_data?example=numbers", "ball")
    change(
        page,
        "importance",
        lambda: upload(
            page, "*mine*.csv", frame.to_csv(sep=";", decimal=",", index=False).encode("cp1252")
        ),
    )
    settle(page)
    expect(page.locator("[data-name=importance] .ytick")).to_have_text(list(names.values())[::-1])
    expect(page.get_by_text("In use: *mine*.csv")).to_be_visible()
    assert "90% ball" in ask(page, "ball", "plot.data.map(trace => trace.name)")
    saved = pd.read_csv(save(page, page.get_by_role("button", name="Predictions")).path())
    assert saved.name.tolist() == ["'=1+1"] * 8
    assert saved.predicted_lat.between(10, 55).all()


def test_a_study_fills_in_and_stops(visit):
    page = visit("/coverage?replicates=1000", "type_i")
    wait_for_draw(page, "type_i", draws(page, "type_i"))
    # Streamlit's header has a Stop of its own while a script runs.
    page.get_by_test_id("stButton").get_by_role("button", name="Stop").click()
    expect(page.get_by_role("button", name="Continue")).to_be_visible()
    settle(page)
    done = int(re.search(r"([\d,]+) of 3,000", page.inner_text("body"))[1].replace(",", ""))
    assert (
        len(
            pd.read_csv(
                save(page, page.get_by_role("button", name="Save results")).path(), skiprows=1
            )
        )
        == 6 * done
        < 18_000
    )


def test_the_lesson_on_a_phone(visit):
    page = visit("/how_it_works?step=3", "lesson", width=390)
    change(page, "lesson", page.get_by_role("button", name="Next").click)
    expect(page).to_have_url(re.compile("step=4"))
    change(page, "lesson", lambda: nudge(page, "The point x"))
    assert page.get_by_test_id("stMain").evaluate("main => main.scrollWidth") <= 390
