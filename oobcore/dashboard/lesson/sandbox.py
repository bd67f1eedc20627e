"""The lesson's sandbox. Its points are one text in the address, so that a link carries them."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import streamlit as st

from oobcore.dashboard import address
from oobcore.dashboard.chart import bold
from oobcore.dashboard.chart.slider_frames import SliderFrames
from oobcore.dashboard.lesson.keys import LessonView
from oobcore.dashboard.screen import Screen, answered
from oobcore.dashboard.shell import show_failure
from oobcore.dashboard.widgets import control, row, showing
from oobcore.figures.sandbox import sandbox_globe
from oobcore.figures.style import Figure
from oobcore.regions import scores_needed
from oobcore.simulation.sandbox import ALPHA, MAX_POINTS, NEARLY, STARTING_SETS, Sandbox
from oobcore.spaces import Spheroid, from_lonlat, to_lonlat

Places = list[tuple[int, int]]  # longitudes and latitudes, in whole degrees

_LESSONS = {
    "cluster": "In a tight cluster the two centers nearly agree.",
    "outlier": "The outlier pulls the mean towards it, while the medoid stays in the cluster.",
    "two": "Between two clusters the mean lies where no point does, and the ball must span both.",
    "equator": "Round the equator of a sphere, each pole is a mean. Try a thin spheroid too.",
}
_AXES = [step / 10 for step in range(3, 21)]
_NO_POINTS = "none"


def _place(lon: float, lat: float) -> tuple[int, int]:
    return round((lon + 180) % 360 - 180), round(lat)


def parse_places(text: str) -> Places:
    """Read "lon:lat lon:lat", in degrees."""
    places = []
    for pair in [] if text.strip() == _NO_POINTS else text.split():
        try:
            lon, lat = map(float, pair.split(":"))
        except ValueError:
            lon = lat = np.nan
        if not (np.isfinite(lon) and abs(lat) <= 90):
            raise ValueError(f"{pair!r} is no point. Write longitude:latitude, such as -30:45.")
        places.append(_place(lon, lat))
    if len(places) > MAX_POINTS:
        raise ValueError(f"The sandbox takes {MAX_POINTS} points, and {len(places)} are given.")
    return places


def _places(view: LessonView) -> Places:
    text = view.points.strip()
    return parse_places(text) if text else list(STARTING_SETS[view.point_set])


def _propose(places: Places, chosen: int) -> None:
    if len(places) > MAX_POINTS:
        address.fail("sandbox", f"The sandbox takes {MAX_POINTS} points.")
        return
    text = " ".join(f"{lon}:{lat}" for lon, lat in places) or _NO_POINTS
    address.propose({"points": text, "point": chosen})


def _add(lon: float, lat: float) -> None:
    places = _places(address.latest())
    _propose([*places, _place(lon, lat)], len(places))


def _remove(place: tuple[int, int]) -> None:
    """Remove a point by its place, since the picture's numbering may be a click behind."""
    places = _places(address.latest())
    if place in places:
        position = places.index(place)
        _propose(places[:position] + places[position + 1 :], max(position - 1, 0))


def _move(position: int, lon: float | None, lat: float | None) -> None:
    places = _places(address.latest())
    for old_lon, old_lat in places[position : position + 1]:
        places[position] = _place(old_lon if lon is None else lon, old_lat if lat is None else lat)
        _propose(places, position)


def _clicked(click: dict[str, Any]) -> None:
    if click["row"] is None:
        _add(click["x"], click["y"])
    else:
        _remove(_place(click["x"], click["y"]))


def _edit_by_keys(places: Places, chosen: int) -> None:
    """Draw widgets that do all that a pointer does."""
    lon, lat = places[chosen] if places else (0, 0)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        numbers = partial(st.selectbox, "Point", range(1, max(len(places), 1) + 1), width=90)
        showing(numbers, "point", chosen + 1, lambda n: address.propose({"point": n - 1}))
        st.button("Add", on_click=_add, args=(lon + 10, lat), help="Add a point east of it.")
        st.button("Remove", on_click=_remove, args=((lon, lat),), disabled=not places)
    slider = partial(st.slider, format="%d°", disabled=not places)
    showing(partial(slider, "Longitude", -180, 180), "lon", lon, lambda v: _move(chosen, v, None))
    showing(partial(slider, "Latitude", -90, 90), "lat", lat, lambda v: _move(chosen, None, v))


def _position_text(point: np.ndarray) -> str:
    lon, lat = _place(*map(float, to_lonlat(point)))
    if abs(lat) == 90:
        return f"the {'north' if lat > 0 else 'south'} pole"
    return f"{abs(lon)}°{'EW'[lon < 0]}, {abs(lat)}°{'NS'[lat < 0]}"


def _findings(sandbox: Sandbox) -> str:
    count = len(sandbox.points)
    if count < 2:
        return "A ball needs 2 points. Add some."
    least, at_medoid = sandbox.frechet_function(np.array([sandbox.mean, sandbox.medoid]))
    text = (
        f"The Fréchet mean is at {bold(_position_text(sandbox.mean))}, with a sum of squared "
        f"distances of {least:.2f}. The medoid, the best of the points, has {at_medoid:.2f}. The "
        f"90% ball has a radius of {sandbox.ball.radii[0]:.2f}, and holds "
        f"{bold(f'{sandbox.inside.sum()} of {count}')} points."
    )
    if len(sandbox.near_means):
        text += f" {bold('The mean is not unique')}: far-off places come within {NEARLY:.0%}."
    if count < scores_needed(ALPHA):
        text += f" With under {scores_needed(ALPHA)} points it covers less than 90% of new ones."
    return text


def show(view: LessonView, screen: Screen) -> None:
    """Draw the sandbox."""
    with screen.controls:
        st.caption(
            f"Click to add a point or to remove one, or drag one. {_LESSONS[view.point_set]}"
        )
        show_failure("sandbox")
        control(view, "point_set")
        row(view, "sandbox_a", "sandbox_c")
        restart = {"points": None, "point": None}
        st.button(
            "Start again", on_click=address.propose, args=(restart,), disabled=not view.points
        )
        editor = st.expander("Edit without a pointer")
    with editor:
        control(view, "points", placeholder="-30:45 10:20")
        places = _places(view)
        last = max(len(places) - 1, 0)
        chosen = last if view.point is None else min(view.point, last)
        _edit_by_keys(places, chosen)
    a, c = view.sandbox_a, view.sandbox_c
    sandbox = Sandbox(Spheroid(a, c), from_lonlat(*np.reshape(places, (-1, 2)).T))

    def on(a: float, c: float) -> Figure:
        shown = replace(sandbox, space=Spheroid(a, c))
        return answered(sandbox_globe(shown, chosen if places else None), _findings(shown))

    along_a = SliderFrames("sandbox_a", a, "a = {}", (places, chosen, c), pause=0.5)
    along_c = SliderFrames("sandbox_c", c, "c = {}", (places, chosen, a))
    screen.show(
        {"sandbox": on(a, c)},
        f"From the set “{view.point_set}”",
        along_a,
        along_c,
        on_click=_clicked,
        on_drag=lambda drag: _move(drag["row"], drag["x"], drag["y"]),
    )
    along_a.send(_AXES, lambda value: {"sandbox": on(value, c)})
    along_c.send(_AXES, lambda value: {"sandbox": on(a, value)})
