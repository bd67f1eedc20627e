"""The Your data page's panel for trying other values of a row's predictors."""

from collections.abc import Callable
from functools import cache, partial
from typing import Any

import pandas as pd
import streamlit as st

from oobcore.dashboard import controls
from oobcore.dashboard.chart import chart
from oobcore.dashboard.chart.slider_frames import SliderFrames
from oobcore.dashboard.shell import escape_markdown
from oobcore.dashboard.your_data.pictures import Pictures
from oobcore.dashboard.your_data.scores import show_rows
from oobcore.figures.balls.profile import profile
from oobcore.regression.report import number_text
from oobcore.regression.what_if import Control, WhatIf, controls_of

_FRAMES = 25
_MOST_PROFILES = 6
_SECONDS = 5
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
        st.caption(f":orange[Beyond the training data, which run from {low} to {high}.]")
    return value


def show(
    pictures: Pictures, rows: pd.DataFrame, first: int, cache_key: Any, store: Any
) -> Callable[[], None]:
    """Draw the panel for any of these cleaned `rows`. Returns what sends its sliders' frames."""
    analysis, alpha = pictures.analysis, pictures.alpha
    st.subheader("What if?", anchor=False)
    help = "Start from a row, change its predictors, and watch its region."
    if not controls.toggle("Try other values", "what_if", False, help):
        return lambda: None
    left, right = st.columns([3, 5], gap="medium")
    every = {
        str(analysis.cleaned.columns.get_loc(c.columns[0]) + 1): c for c in controls_of(analysis)
    }
    with left:
        help = "Any row, by its line in the file."
        ends = int(rows.index.min()), int(rows.index.max())
        line = controls.number(
            "Start from line",
            "if_line",
            *ends,
            first,
            help,
            on_change=partial(forget, ("if_line", "if_along")),
        )
        if line not in rows.index:
            raise ValueError(f"Line {line} holds no usable row. Choose another.")
        with st.container(height=520 if len(every) > 9 else "content", border=False):
            values = {c: _ask(c, f"if_{k}", rows.loc[line]) for k, c in every.items()}
        st.button(
            "Reset",
            on_click=forget,
            args=(("if_line", "if_along"),),
            help="Go back to the row's own values.",
        )
    what_if = WhatIf(analysis, rows.loc[line], values)
    frames_by_control = {
        c: SliderFrames(
            f"if_{k}",
            values[c],
            "{}",
            (cache_key, alpha, line, [v for o, v in values.items() if o != c]),
            store,
            c.step / 2,
        )
        for k, c in every.items()
        if not c.options and c.value_in(what_if.row) is not None
    }

    def picture(region: Any) -> dict[str, Any]:
        return pictures.picture(pictures.scene(region, None, None), "The region")

    with right:
        figure = picture(region := what_if.regions(what_if.rows(), alpha))
        for slider_frames in frames_by_control.values():
            figure = slider_frames.followed_by(figure)
        pictures.ranges(region)
        chart(figure, "what_if")
        if any(control.is_beyond(value) for control, value in values.items()):
            st.warning(
                "Beyond the training data the coverage does not hold, and the region may be too "
                "small."
            )
    _profiles(pictures, what_if, every)
    blended = " The blend also draws on other models." * analysis.table_model.is_blend
    st.markdown(f"**The training rows that weigh most** in the forest's prediction.{blended}")
    show_rows(what_if.heaviest(), {"weight": st.column_config.NumberColumn(format="percent")})

    def send() -> None:
        for control, slider_frames in frames_by_control.items():
            stops = control.stops(_FRAMES)
            regions = cache(lambda c=control, s=stops: what_if.regions(what_if.rows(c, s), alpha))
            slider_frames.send(
                stops,
                lambda value, r=regions, s=stops: {"what_if": picture(r()[s.index(value)])},  # type: ignore[misc]
                seconds=_SECONDS / len(frames_by_control),
            )

    return send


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
