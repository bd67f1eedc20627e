"""The Your data page's panel for trying other values of a row's predictors."""

from collections.abc import Callable
from functools import cache, partial
from typing import Any

import pandas as pd
import streamlit as st

from oobcore.analysis import Control, WhatIf, controls_of, number_text
from oobcore.dashboard import controls
from oobcore.dashboard.chart import chart
from oobcore.dashboard.chart.parcels import Parcel
from oobcore.dashboard.shell import literal
from oobcore.dashboard.your_data.pictures import Pictures
from oobcore.dashboard.your_data.scores import show_rows
from oobcore.figures.balls.profile import profile

_FRAMES, _MOST_PROFILES, _SECONDS = 25, 6, 5
_OWN = "(as in this row)"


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
    own, label = control.value_in(row), literal(_label(control))

    def follow() -> None:
        st.session_state["if_along"] = key.removeprefix("if_")

    if control.options:
        default = own if own in control.options else _OWN
        options = [_OWN] * (default == _OWN) + list(control.options)
        help = "The values that the training rows have."
        value = controls.choice(label, key, options, default, help, on_change=follow)
        return None if value == _OWN else value
    low, high = (number_text(end, control.step) for end in control.seen)
    help = f"The training rows run from {low} to {high}."
    if own is None:
        return controls.number(
            label, key, control.low, control.high, None, help, placeholder="empty", on_change=follow
        )
    ends = min(control.low, own), max(control.high, own)
    value = controls.slider(
        label, key, *ends, own, help, step=control.step, format="%g", on_change=follow
    )
    if control.is_beyond(value):
        st.caption(f":orange[Beyond the training data, which run from {low} to {high}.]")
    return value


def show(
    pictures: Pictures, rows: pd.DataFrame, first: int, about: Any, store: Any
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
    trial = WhatIf(analysis, rows.loc[line], values)
    parcels = {
        c: Parcel(
            f"if_{k}",
            values[c],
            "{}",
            (about, alpha, line, [v for o, v in values.items() if o != c]),
            store,
            c.step / 2,
        )
        for k, c in every.items()
        if not c.options and c.value_in(trial.row) is not None
    }

    def picture(region: Any) -> dict[str, Any]:
        return pictures.picture(pictures.scene(region, None, None), "The region")

    with right:
        figure = picture(region := trial.regions(trial.rows(), alpha))
        for parcel in parcels.values():
            figure = parcel.followed_by(figure)
        pictures.ranges(region)
        chart(figure, "what_if")
        if any(control.is_beyond(value) for control, value in values.items()):
            st.warning(
                "Beyond the training data the coverage does not hold, and the region may be too "
                "small."
            )
    _profiles(pictures, trial, every)
    blended = " The blend also draws on other models." * (analysis.model is not analysis.forest)
    st.markdown(f"**The training rows that weigh most** in the forest's prediction.{blended}")
    show_rows(trial.heaviest(), {"weight": st.column_config.NumberColumn(format="percent")})

    def send() -> None:
        for control, parcel in parcels.items():
            stops = control.stops(_FRAMES)
            regions = cache(lambda c=control, s=stops: trial.regions(trial.rows(c, s), alpha))
            parcel.send(
                stops,
                lambda value, r=regions, s=stops: {"what_if": picture(r()[s.index(value)])},  # type: ignore[misc]
                seconds=_SECONDS / len(parcels),
            )

    return send


def _profiles(pictures: Pictures, trial: WhatIf, every: dict[str, Control]) -> None:
    names = {key: control.name for key, control in every.items() if len(control.columns) == 1}
    if not names:
        return
    help = (
        "The prediction and its range as this predictor changes. Grey is beyond the training data."
    )
    control = every[controls.choice("Along", "if_along", names, next(iter(names)), help, width=320)]
    table, shown = trial.along(control, pictures.alpha), trial.analysis.response[:_MOST_PROFILES]
    places, seen = st.columns(min(len(shown), 3)), None if control.options else control.seen
    for k, name in enumerate(shown):
        with places[k % 3]:
            figure = profile(
                table, name, _label(control), seen, trial.values[control], pictures.simulated
            )
            chart(figure, f"profile_{k + 1}")
