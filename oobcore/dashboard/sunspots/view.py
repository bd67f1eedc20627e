"""The top of the Sunspots page: the figures of one forecast, and the group in focus."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import pandas as pd
import streamlit as st

from oobcore.dashboard import controls
from oobcore.dashboard.chart import chart
from oobcore.dashboard.chart.slider_frames import SliderFrames, level_frames
from oobcore.dashboard.controls import LEVELS, alpha_of
from oobcore.dashboard.shell import download, show_user_errors
from oobcore.dashboard.sunspots.catalogs import Catalog
from oobcore.dashboard.sunspots.scores import headlines, overview
from oobcore.dashboard.sunspots.study import (
    SPHERE,
    Axes,
    Setup,
    at_every_level,
    fitted,
    held_out,
    shaped,
)
from oobcore.figures import sun_close_up, sun_globe, sun_map
from oobcore.figures.style import Figure
from oobcore.figures.sun.maps import facing, spaced_rows
from oobcore.spaces.coordinates import wrap_degrees
from oobcore.sunspots import Forecast, SunspotModel, forecast
from oobcore.sunspots.lifetime.holdout import at_any_level
from oobcore.sunspots.lifetime.selection import find_group

_BALLS_DRAWN = 45


@dataclass(frozen=True)
class Focus:
    """One group, with its balls from a model that did not see it."""

    model: SunspotModel
    ball: Forecast
    on_sphere: Forecast | None
    group: pd.DataFrame


@dataclass(frozen=True)
class StudyView:
    """The held-out groups of `setup`; or `live` groups, forecast from all of `setup`'s."""

    setup: Setup
    shape: Axes
    alpha: float
    live: pd.DataFrame | None = None

    def forecast(self, shape: Axes) -> Forecast:
        if self.live is None:
            return held_out(self.setup, shape, self.alpha)
        return forecast(fitted(self.setup, shape), self.live, self.alpha)

    def code(self, catalog: Catalog) -> str:
        if self.live is None:
            return self.setup.code(
                self.shape, f"result = study.forecast({self.alpha}).summary()", "print(result)"
            )
        live = f'live = {catalog.code}.query("open_end")'
        return self.setup.code(
            self.shape,
            live,
            f"result = forecast(model.fit(groups), live, {self.alpha}).table",
            "print(result)",
        )

    def model_for(self, group: pd.DataFrame, shape: Axes, shown: bool) -> SunspotModel:
        if self.live is not None:
            return fitted(self.setup, shape)
        if "cycle" not in group:  # a new group
            return shaped(self.setup, shape).models[-1]
        cycle = int(group.cycle.iloc[0])
        if shown:
            models = shaped(self.setup, shape).models
            return next((m for m in models if m.groups_.cycle.iloc[0] == cycle), models[0])
        own_cycle = (
            self.setup
            if self.setup.catalog.uploaded or cycle in self.setup.cycles
            else replace(self.setup, cycles=(cycle,), filters=())
        )
        return fitted(own_cycle, shape, group.group.iloc[0])


def choose(name: str) -> None:
    st.session_state.update(group=name, focus="group")


def _on_click(table: pd.DataFrame, point: dict[str, Any]) -> None:
    if point.get("row") is not None:
        choose(table.group.iloc[point["row"]])
        return
    lon, lat = point["x"], point["y"]
    st.session_state.update(focus="new", lon=round(float(lon), 1), lat=round(float(lat), 1))


def _new_group() -> pd.DataFrame:
    left, right = st.columns(2)
    with left:
        lon = controls.number(
            "Longitude (°)",
            "lon",
            0.0,
            360.0,
            180.0,
            "Carrington longitude at birth. Or click the Sun.",
            step=1.0,
            format="%.1f",
        )
        cmd = controls.number(
            "CMD (°)",
            "cmd",
            -90.0,
            90.0,
            None,
            "West positive. Optional, but it sharpens the forecast.",
            step=5.0,
            format="%.0f",
            placeholder="unknown",
        )
    with right:
        lat = controls.number(
            "Latitude (°)", "lat", -90.0, 90.0, 15.0, "Latitude at birth.", step=1.0, format="%.1f"
        )
        area = controls.number(
            "Area (MSH)",
            "area",
            0.0,
            1e4,
            None,
            "Millionths of a hemisphere. Optional.",
            step=10.0,
            format="%.0f",
            placeholder="unknown",
        )
    return pd.DataFrame(
        {"group": "new", "birth_lon": [lon], "birth_lat": lat, "birth_cmd": cmd, "birth_area": area}
    )


def _pick(view: StudyView, table: pd.DataFrame) -> pd.DataFrame:
    with st.container(horizontal=True, vertical_alignment="bottom"):
        mode = controls.choice(
            "In focus",
            "focus",
            {"group": "A group", "new": "A new group"},
            "group",
            "Click a marker for its group, or the bare Sun for a new one.",
            "buttons",
        )
        if mode == "group":
            help = "Any group of the catalogue, such as 11944 or 10486."
            name = controls.text("Group number", "group", help, placeholder="find or click")
    if mode == "new":
        return _new_group()
    if name.strip():
        return find_group(view.setup.catalog.frame if view.live is None else view.live, name)
    drawn = table.iloc[spaced_rows(table, _BALLS_DRAWN)]
    in_front = wrap_degrees(drawn.birth_lon - facing(table)).abs().nsmallest(8).index
    return table.loc[[table.birth_area[in_front].fillna(0).idxmax()]]


def _focus(view: StudyView, table: pd.DataFrame) -> Focus:
    group = _pick(view, table)
    shown = bool(table.group.eq(group.group.iloc[0]).any())
    model = view.model_for(group, view.shape, shown)
    rival = (
        None
        if view.shape == SPHERE
        else forecast(view.model_for(group, SPHERE, shown), group, view.alpha)
    )
    return Focus(model, forecast(model, group, view.alpha), rival, group)


def _describe(focus: Focus) -> str:
    ball = focus.ball.with_extents().iloc[0]
    verdict = "" if pd.isna(ball.hit) else "**Hit.** " if ball.hit else "**Miss.** "
    born = f"First seen {ball.birth_time:%Y-%m-%d}. " if "birth_time" in ball else ""
    tilt = ", tilted" if ball.twist else ""
    seen = focus.model.groups_.birth_lat.abs().max()
    beyond = (
        f" No training group lies beyond {seen:.0f}° latitude, so trust this little."
        if abs(ball.birth_lat) > seen + 3
        else ""
    )
    return (
        f"{verdict}{born}The ball spans longitude {ball.lon_from:.1f}° to {ball.lon_to:.1f}° and "
        f"latitude {ball.lat_from:.1f}° to {ball.lat_to:.1f}° ({ball.area_deg2:.0f} deg², a/c = "
        f"{ball.a / ball.c:.2g}{tilt}). Its model never saw this group.{beyond}"
    )


def figures(view: StudyView, result: Forecast) -> Focus | None:
    """The globe beside the close-up, and the map."""
    table = result.table
    focus = None
    left, right = st.columns([5, 4], gap="medium")
    with right, show_user_errors():
        focus = _focus(view, table)
    chosen = focus.ball if focus else None
    globe = sun_globe(result, None, chosen, _BALLS_DRAWN)
    if view.live is None:  # live groups share one side of the Sun, and the globe turns to it
        globe["layout"]["uirevision"] = "kept"
    slider_frames = _level_frames(view, focus)
    with left:
        chart(
            slider_frames.followed_by(globe, headlines=True),
            "globe",
            lambda point: _on_click(table, point),
            alt=overview(result),
        )
    if focus:
        with right:
            chart(
                slider_frames.followed_by(sun_close_up(focus.ball, focus.on_sphere)),
                "close_up",
                is_map=True,
                alt=_describe(focus).replace("**", ""),
            )
            st.caption(_describe(focus))
    chart(
        sun_map(result, None, chosen, 0 if view.live is None else _BALLS_DRAWN),
        "map",
        lambda point: _on_click(table, point),
        is_map=True,
        alt=overview(result),
    )
    drawn = len(spaced_rows(table, _BALLS_DRAWN))
    st.caption(
        f"The globe shows {drawn} of {len(table):,} groups; the one in focus is gold. "
        "“Birth” and “death” are the first and last "
        "sightings: near the limb, the group was only turning into or out of view."
    )
    return focus


def _level_frames(view: StudyView, focus: Focus | None) -> SliderFrames:
    cache_key = (
        view.setup,
        view.shape,
        view.live is None or view.live.group.tolist(),
        focus and focus.group.to_csv(),
    )
    return level_frames(view.alpha, cache_key, view.setup.private_cache)


def send_levels(view: StudyView, focus: Focus | None) -> None:
    """The globe, the close-up and the headline figures at every level."""

    def result(level: float) -> Forecast:
        if view.live is None:
            return at_every_level(view.setup, view.shape)(alpha_of(level))
        return replace(view, alpha=alpha_of(level)).forecast(view.shape)

    @cache
    def balls(on_sphere: bool) -> Callable[[float], Forecast]:
        assert focus
        group = focus.group
        shown = bool(result(90).table.group.eq(group.group.iloc[0]).any())
        return at_any_level(
            view.model_for(group, SPHERE, shown) if on_sphere else focus.model, group
        )

    def pictures(level: float) -> dict[str, Figure]:
        if focus is None:
            return {"globe": sun_globe(result(level), None, None, _BALLS_DRAWN)}
        chosen = balls(False)(alpha_of(level))
        rival = balls(True)(alpha_of(level)) if focus.on_sphere else None
        globe = sun_globe(result(level), None, chosen, _BALLS_DRAWN)
        return {"globe": globe, "close_up": sun_close_up(chosen, rival)}

    texts = (lambda level: headlines(result(level))) if view.live is None else None
    _level_frames(view, focus).send(LEVELS, pictures, texts)


def exports(result: Forecast) -> None:
    simulated = "simulated" in result.table
    with st.container(horizontal=True):
        download("Predictions", result.with_extents, "sunspot_predictions.csv", simulated)
        download("Ball outlines", result.outlines, "sunspot_outlines.csv", simulated)
