"""The lesson's sandbox. Its points are the text of one widget, so that a link carries them."""

from dataclasses import replace
from typing import Any

import numpy as np
import streamlit as st

from oobcore.dashboard import controls
from oobcore.dashboard.chart import chart
from oobcore.dashboard.chart.slider_frames import SliderFrames
from oobcore.figures.sandbox import sandbox_globe
from oobcore.regions import scores_needed
from oobcore.simulation.sandbox import ALPHA, MAX_POINTS, NEARLY, STARTING_SETS, Sandbox
from oobcore.spaces import Spheroid, from_lonlat, to_lonlat

Places = list[tuple[int, int]]  # longitudes and latitudes, in whole degrees

_SETS = {
    "cluster": "Tight cluster",
    "outlier": "One outlier",
    "two": "Two clusters",
    "equator": "Round the equator",
}
_LESSONS = {
    "cluster": "In a tight cluster the two centres nearly agree.",
    "outlier": "The outlier pulls the mean towards it, while the medoid stays in the cluster.",
    "two": "Between two clusters the mean lies where no point does, and the ball must span both.",
    "equator": "Round the equator of a sphere, each pole is a mean. Try a thin spheroid too.",
}
_AXES = [step / 10 for step in range(3, 21)]
_NO_POINTS = "none"
_CHOSEN = "_sandbox_point"
_EDITS = "_sandbox_edits"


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


def _places() -> Places:
    state = st.session_state
    text = state["points"].strip()
    return parse_places(text) if text else list(STARTING_SETS[state["point_set"]])


def _renew_sliders() -> None:
    """Give the sliders new keys, or the browser could send their old values back as changes."""
    st.session_state[_EDITS] = st.session_state.get(_EDITS, 0) + 1


def _keep(places: Places, chosen: int) -> None:
    st.session_state["points"] = " ".join(f"{lon}:{lat}" for lon, lat in places) or _NO_POINTS
    st.session_state[_CHOSEN] = chosen


def _add(lon: float, lat: float) -> None:
    _renew_sliders()
    if len(places := _places()) < MAX_POINTS:
        _keep([*places, _place(lon, lat)], len(places))
    else:
        st.toast(f"The sandbox takes {MAX_POINTS} points.")


def _remove(row: int) -> None:
    _renew_sliders()
    _keep([place for k, place in enumerate(_places()) if k != row], max(row - 1, 0))


def _move(row: int, lon: float, lat: float) -> None:
    _keep([_place(lon, lat) if k == row else place for k, place in enumerate(_places())], row)


def _slid(row: int, axis: int, key: str) -> None:
    """Set one coordinate of a point to the value of the slider `key`."""
    for place in map(list, _places()[row : row + 1]):
        place[axis] = st.session_state[key]
        _move(row, *place)


def _clicked(click: dict[str, Any]) -> None:
    if click["row"] is None:
        _add(click["x"], click["y"])
    else:
        _remove(click["row"])


def _dragged(drag: dict[str, Any]) -> None:
    _renew_sliders()
    _move(drag["row"], drag["x"], drag["y"])


def _start_again() -> None:
    _renew_sliders()
    st.session_state.update({"points": "", _CHOSEN: MAX_POINTS})


def _edit_by_keys(places: Places) -> int | None:
    """Draw widgets that do all that a pointer does. Returns the chosen point's position."""
    state = st.session_state
    row = state[_CHOSEN] = min(state.get(_CHOSEN, MAX_POINTS), max(len(places) - 1, 0))
    lon, lat = places[row] if places else (0, 0)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        rows = range(max(len(places), 1))
        help = "The one that the sliders move."
        st.selectbox("Point", rows, format_func=lambda k: str(k + 1), key=_CHOSEN, help=help)
        st.button("Add", on_click=_add, args=(lon + 10, lat), help="Add a point east of it.")
        st.button("Remove", on_click=_remove, args=(row,), disabled=not places, help="Remove it.")
    sliders = ("Longitude", 180, lon), ("Latitude", 90, lat)
    for axis, column in enumerate(st.columns(2)):
        label, limit, value = sliders[axis]
        key = f"_sandbox_{label}_{row}_{state.get(_EDITS, 0)}"
        state.setdefault(key, value)
        column.slider(
            label,
            -limit,
            limit,
            key=key,
            format="%d°",
            help="Of the chosen point.",
            disabled=not places,
            on_change=_slid,
            args=(row, axis, key),
        )
    return row if places else None


def _position_text(point: np.ndarray) -> str:
    lon, lat = _place(*map(float, to_lonlat(point)))
    if abs(lat) == 90:
        return f"the {'north' if lat > 0 else 'south'} pole"
    return f"{abs(lon)}°{'EW'[lon < 0]}, {abs(lat)}°{'NS'[lat < 0]}"


def _findings(sandbox: Sandbox) -> str:
    """Give the figures in words, with Markdown's bold."""
    count = len(sandbox.points)
    if count < 2:
        return "A ball needs **2** points. Add some."
    least, at_medoid = sandbox.frechet_function(np.array([sandbox.mean, sandbox.medoid]))
    text = (
        f"The Fréchet mean is at **{_position_text(sandbox.mean)}**, with a sum of squared "
        f"distances of **{least:.2f}**. The medoid, the best of the points, has "
        f"**{at_medoid:.2f}**. The 90% ball has a radius of **{sandbox.ball.radii[0]:.2f}**, and "
        f"holds **{sandbox.inside.sum()} of {count}** points."
    )
    if len(sandbox.near_means):
        text += f" **The mean is not unique**: far-off places come within {NEARLY:.0%} of its sum."
    if count < scores_needed(ALPHA):
        text += f" With under {scores_needed(ALPHA)} points it covers less than 90% of new ones."
    return text


def show() -> None:
    """Draw the sandbox."""
    instructions = st.container(key="lesson")
    left, right = st.columns([3, 2], gap="medium")
    with right:
        figures = st.container()
        help = "Simulated points to start from."
        name = controls.choice(
            "Start from", "point_set", _SETS, "cluster", help, "buttons", on_change=_start_again
        )
        axes = []
        for column, label in zip(st.columns(2), ("Equatorial axis a", "Polar axis c"), strict=True):
            with column:
                help = "Distances are geodesics of the spheroid with the semi-axes (a, a, c)."
                key = f"sandbox_{label[-1]}"
                axes.append(controls.slider(label, key, _AXES[0], _AXES[-1], 1.0, help, step=0.1))
        editor = st.container()
        with st.expander("The points as text"):
            help = "Pairs of longitude:latitude, parted by spaces. Empty is the starting set."
            controls.text(
                "Points", "points", help, placeholder="-30:45 10:20", on_change=_renew_sliders
            )
    instructions.markdown(f"Click to add a point or to remove one, or drag one. {_LESSONS[name]}")
    places = _places()
    with editor:
        chosen = _edit_by_keys(places)
    a, c = axes
    sandbox = Sandbox(Spheroid(a, c), from_lonlat(*np.reshape(places, (-1, 2)).T))
    findings = _findings(sandbox)
    figures.markdown(findings)

    along_a = SliderFrames("sandbox_a", a, "a = {}", (places, chosen, c), pause=0.5)
    along_c = SliderFrames("sandbox_c", c, "c = {}", (places, chosen, a))
    with left:
        chart(
            along_c.followed_by(along_a.followed_by(sandbox_globe(sandbox, chosen))),
            "sandbox",
            _clicked,
            on_drag=_dragged,
            alt=findings.replace("**", ""),
        )

    def on(space: Spheroid) -> dict[str, Any]:
        return {"sandbox": sandbox_globe(replace(sandbox, space=space), chosen)}

    along_a.send(_AXES, lambda value: on(Spheroid(value, c)))
    along_c.send(_AXES, lambda value: on(Spheroid(a, value)))
