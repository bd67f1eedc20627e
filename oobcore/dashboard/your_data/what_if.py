"""The Your data page's panel for trying other values of a row's predictors."""

from dataclasses import dataclass
from functools import cache, partial
from typing import Any, NamedTuple

import pandas as pd
import streamlit as st

from oobcore.dashboard import controls
from oobcore.dashboard.chart import chart
from oobcore.dashboard.chart.slider_frames import SliderFrames
from oobcore.dashboard.shell import escape_markdown
from oobcore.dashboard.your_data.pictures import Pictures
from oobcore.dashboard.your_data.tables import show_rows
from oobcore.figures.balls.profile import profile
from oobcore.regression.report import number_text
from oobcore.regression.what_if import Control, WhatIf, controls_of

_FRAMES = 25
_MOST_PROFILES = 6
_SECONDS = 5
_HEIGHT = 330  # pixels of controls, so that the picture stays beside them
_AS_IN_ROW = "(as in this row)"


def forget(keep: tuple[str, ...] = ()) -> None:
    keys = (key for key in map(str, st.session_state) if key.startswith("if_") and key not in keep)
    controls.forget(*keys)


def _label(control: Control) -> str:
    if len(control.columns) > 1:
        return f"{control.name[:40]}, as in line"
    return (
        control.name
        if control.origin is None
        else f"{control.name}, days after {control.origin:%Y-%m-%d}"
    )


def _ask(control: Control, key: str, row: pd.Series) -> Any:
    """Returns None while an empty cell is left empty."""
    original = control.value_in(row)
    label = escape_markdown(_label(control))

    def follow() -> None:
        st.session_state["if_along"] = key.removeprefix("if_")

    if control.options:
        default = original if original in control.options else _AS_IN_ROW
        options = [_AS_IN_ROW] * (default == _AS_IN_ROW) + list(control.options)
        help = "The values that the training rows have."
        value = controls.choice(label, key, options, default, help, on_change=follow)
        return None if value == _AS_IN_ROW else value
    low, high = (number_text(end, control.step) for end in control.seen)
    help = f"The training rows run from {low} to {high}."
    if original is None:
        return controls.number(
            label, key, control.low, control.high, None, help, placeholder="empty", on_change=follow
        )
    ends = min(control.low, original), max(control.high, original)
    value = controls.slider(
        label, key, *ends, original, help, step=control.step, format="%g", on_change=follow
    )
    if control.is_beyond(value):
        st.caption(f"**Beyond the training data**, which run from {low} to {high}.")
    return value


class Start(NamedTuple):
    """The cleaned `rows` to start from, the default line, and where the sliders' frames belong."""

    rows: pd.DataFrame
    line: int
    cache_key: Any
    store: Any


@dataclass(frozen=True)
class Trial:
    """A row with the values that are being tried. `controls` go by their column's number."""

    pictures: Pictures
    what_if: WhatIf
    controls: dict[str, Control]
    frames: dict[Control, SliderFrames]

    def show_region(self) -> None:
        region = self.what_if.regions(self.what_if.rows(), self.pictures.alpha)
        figure = self._picture(region)
        for slider_frames in self.frames.values():
            figure = slider_frames.followed_by(figure)
        self.pictures.ranges(region)
        if any(control.is_beyond(value) for control, value in self.what_if.values.items()):
            st.warning(
                "Beyond the training data the coverage does not hold, and the region may be too "
                "small."
            )
        chart(figure, "what_if", alt=self.pictures.in_words(region))

    def show_details(self) -> None:
        _profiles(self.pictures, self.what_if, self.controls)
        is_blend = self.pictures.analysis.table_model.is_blend
        blended = " The blend also draws on other models." * is_blend
        st.markdown(f"**The training rows that weigh most** in the forest's prediction.{blended}")
        percent = st.column_config.NumberColumn(format="percent")
        show_rows(self.what_if.heaviest(), {"weight": percent})

    def send_frames(self) -> None:
        for control in self.frames:
            self._send_frames_of(control)

    def _send_frames_of(self, control: Control) -> None:
        stops = control.stops(_FRAMES)
        rows = partial(self.what_if.rows, control, stops)
        regions = cache(lambda: self.what_if.regions(rows(), self.pictures.alpha))
        self.frames[control].send(
            stops,
            lambda value: {"what_if": self._picture(regions()[stops.index(value)])},
            seconds=_SECONDS / len(self.frames),
        )

    def _picture(self, region: Any) -> dict[str, Any]:
        return self.pictures.picture(self.pictures.scene(region, None, None), "The region")


def ask(pictures: Pictures, start: Start) -> Trial | None:
    """Draw the switch and, if it is on, a control for each predictor."""
    analysis = pictures.analysis
    rows = start.rows
    help = "Start from a row, change its predictors, and watch its region."
    if not controls.toggle("**What if?** Try other values", "what_if", False, help):
        return None
    every = {
        str(analysis.cleaned.columns.get_loc(c.columns[0]) + 1): c for c in controls_of(analysis)
    }
    reset = partial(forget, ("if_line", "if_along"))
    with st.container(horizontal=True, vertical_alignment="bottom"):
        help = "Any row, by its line in the file."
        ends = int(rows.index.min()), int(rows.index.max())
        line = controls.number(
            "Start from line", "if_line", *ends, start.line, help, on_change=reset
        )
        st.button("Reset", on_click=reset, help="Go back to the row's own values.")
    if line not in rows.index:
        raise ValueError(f"Line {line} holds no usable row. Choose another.")
    with st.container(height=_HEIGHT if len(every) > 3 else "content"):
        sliders_first = sorted(every.items(), key=lambda pair: bool(pair[1].options))
        values = {c: _ask(c, f"if_{k}", rows.loc[line]) for k, c in sliders_first}
    what_if = WhatIf(analysis, rows.loc[line], values)

    def frames_of(number: str, control: Control) -> SliderFrames:
        others = [value for other, value in values.items() if other != control]
        cache_key = start.cache_key, pictures.alpha, line, others
        slack = control.step / 2
        return SliderFrames(f"if_{number}", values[control], "{}", cache_key, start.store, slack)

    frames = {
        control: frames_of(number, control)
        for number, control in every.items()
        if not control.options and control.value_in(what_if.row) is not None
    }
    return Trial(pictures, what_if, every, frames)


def _profiles(pictures: Pictures, what_if: WhatIf, every: dict[str, Control]) -> None:
    names = {key: control.name for key, control in every.items() if len(control.columns) == 1}
    if not names:
        return
    help = (
        "The prediction and its range as this predictor changes. Grey is beyond the training data."
    )
    control = every[controls.choice("Along", "if_along", names, next(iter(names)), help, width=320)]
    table = what_if.along(control, pictures.alpha)
    shown = what_if.analysis.response[:_MOST_PROFILES]
    places = st.columns(min(len(shown), 3))
    seen = None if control.options else control.seen
    for k, name in enumerate(shown):
        with places[k % 3]:
            figure = profile(
                table, name, _label(control), seen, what_if.values[control], pictures.simulated
            )
            chart(figure, f"profile_{k + 1}")
