"""The lesson's sandbox, without a browser."""

import numpy as np
import pytest
from page_runs import address_of, press

from oobcore.simulation.sandbox import STARTING_SETS, Sandbox
from oobcore.spaces import Sphere, Spheroid, from_lonlat


def sandbox(name, a=1, c=1):
    return Sandbox(Spheroid(a, c), from_lonlat(*np.transpose(STARTING_SETS[name])))


@pytest.mark.parametrize("axes", [(1, 1), (0.3, 2), (2, 0.3)])
@pytest.mark.parametrize("name", STARTING_SETS)
def test_no_place_beats_the_mean(name, axes):
    box = sandbox(name, *axes)
    places = np.random.default_rng(0).normal(size=(3000, 3))
    places /= np.linalg.norm(places, axis=1, keepdims=True)
    assert box.frechet_function(box.mean) <= box.frechet_function(places).min()
    assert box.frechet_function(box.medoid) == pytest.approx(box.frechet_function(box.points).min())


@pytest.mark.parametrize("count", range(3, 14))
def test_the_mean_of_a_regular_polygon_on_a_great_circle_is_a_pole(count):
    points = from_lonlat(np.arange(count) * 360 / count, 0)
    for axis in range(3):
        mean = Sphere(2).mean(np.roll(points, axis, axis=1))
        assert abs(mean[(2 + axis) % 3]) == pytest.approx(1)


def test_only_the_equator_has_rival_means():
    assert [name for name in STARTING_SETS if len(sandbox(name).near_means)] == ["equator"]
    assert set(np.sign(sandbox("equator").near_means[:, 2])) == {-1, 1}


def test_the_radius_is_a_quantile_of_leave_one_out_errors():
    lons = np.array([0, 1, 2, 3, 5, 8, 13, 21, 34, 40])
    errors = np.abs(lons - (lons.sum() - lons) / 9)
    box = Sandbox(Spheroid(), from_lonlat(lons, 0))
    assert box.ball.radii[0] == pytest.approx(np.radians(np.sort(errors)[8]))


def test_widgets_edit_the_points_and_the_link_carries_them(visit):
    app = visit("how_it_works", "step=11&points=0:0 20:0")
    assert "10°E, 0°N" in app.figures["sandbox"]["layout"]["meta"]["alt"]
    next(slider for slider in app.slider if slider.label == "Longitude").set_value(40).run()
    assert "20°E, 0°N" in app.figures["sandbox"]["layout"]["meta"]["alt"]
    for label in ("Add", "Remove", "Remove", "Remove", "Add"):
        press(app, label)
    assert address_of(app)["points"] == "10:0"
    press(app, "Start again")
    assert "points" not in address_of(app)


@pytest.mark.parametrize("a", [0.3, 0.5])
def test_a_ball_that_no_one_curve_bounds_has_its_inside_drawn(visit, a):
    figure = visit("how_it_works", f"step=11&point_set=equator&sandbox_a={a}").figures["sandbox"]
    assert "Inside the ball" in [trace["name"] for trace in figure["data"]]


@pytest.mark.parametrize("text", ["1", "1:2:3", "a:b", "nan:0", "0:91", "inf:0", "0:0 " * 41])
def test_bad_points_are_named(visit, text):
    assert "point" in visit("how_it_works", f"step=11&points={text}").error[0].value


@pytest.mark.parametrize("text", ["none", "5:5", "5:5 5:5", "0:90 0:-90", "0:0 180:0 0:90"])
def test_degenerate_points_are_drawn(visit, text):
    app = visit("how_it_works", f"step=11&points={text}&sandbox_a=0.3&sandbox_c=2")
    assert not app.error
    assert "sandbox" in app.figures
