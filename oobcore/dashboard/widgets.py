"""The widget for each kind of key. It shows the view's value, and only proposes another.

Streamlit's own binding would write a choice's label into the address, so rewording a label would
break stored links.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from oobcore.dashboard import address
from oobcore.dashboard.view import Choice, Day, Key, Number, Several, Switch, View


def _widget(view: View, key: Key[Any]) -> Callable[..., Any]:
    if isinstance(key, Choice):
        labels = key.labels(view)
        widgets: dict[str, Any] = {
            "list": st.selectbox,
            "buttons": partial(st.segmented_control, required=True, wrap=True),
            "steps": st.select_slider,
        }
        widget = widgets[key.style]
        if isinstance(key, Several):
            widget = partial(st.multiselect, wrap=True, placeholder="None")
        elif None in labels:  # which Streamlit shows as no choice
            widget = partial(widget, index=None, placeholder=labels.pop(None))
        return partial(widget, options=list(labels), format_func=labels.get)
    if isinstance(key, Number):
        low, high = view.part(key.within)
        blank = {"value": None} if view.part(key.default) is None else {}
        number: Any = st.number_input if key.box else st.slider
        return partial(
            number, min_value=low, max_value=high, step=key.step, format=key.format, **blank
        )
    if isinstance(key, Day):
        limits: dict[str, Any] = {"min_value": key.FIRST, "max_value": key.LAST}
        return partial(st.date_input, value=None, format="YYYY-MM-DD", **limits)
    return st.toggle if isinstance(key, Switch) else st.text_input


def control(view: View, *keys: str | Key[Any], **options: Any) -> None:
    """Draw keys, or the view's attributes of these names. The `options` are Streamlit's."""
    for key in keys:
        _draw(view, view.key(key), options)


def _draw(view: View, key: Key[Any], options: dict[str, Any]) -> None:
    label, help = view.part(key.label), view.part(key.help) or None
    widget = partial(_widget(view, key), label, help=help, **options)
    showing(widget, view.part(key.name), view[key], partial(address.choose, key))


def showing(widget: "partial[Any]", name: str, value: Any, propose: Callable[..., Any]) -> None:
    """Draw a widget with this value. `propose` gets the value that the visitor changes it to.

    It is replaced by a new one when its value, range, choices or page change under it. Otherwise
    the browser could fall back to the first choice, or keep the old, and send that as a change.
    """
    state, options = st.session_state, dict(widget.keywords)
    options["format_func"] = list(map(options.get("format_func", str), options.get("options", ())))
    form = repr((address.visit(), widget.args, options))
    turn, last_form = state.setdefault("_widgets", {}).get(name, (0, form))
    turn += form != last_form or state.get(f"{name}--{turn}", value) != value
    state["_widgets"][name] = turn, form
    key = f"{name}--{turn}"
    state.setdefault(key, value)

    def on_change() -> None:
        """A browser that lags sends the value of a replaced widget, which is no change."""
        if state["_widgets"][name][0] == turn or state[key] != value:
            propose(state[key])

    widget(key=key, on_change=on_change)


def row(view: View, *keys: str | Key[Any], **options: Any) -> None:
    """Draw keys side by side."""
    for place, key in zip(st.columns(len(keys), vertical_alignment="bottom"), keys, strict=True):
        with place:
            control(view, key, **options)


def picked_row(table: pd.DataFrame, pick: Callable[[int], None], columns: dict[str, Any]) -> None:
    """Draw a table. A click on it gives `pick` the row's position."""
    state = st.session_state
    key = f"_table_{pd.util.hash_pandas_object(table.iloc[:, 0]).sum()}"

    def select() -> None:
        for position, _ in state[key].selection.cells:
            pick(position)

    st.dataframe(
        table,
        hide_index=True,
        column_config=columns,
        placeholder="",
        key=key,
        on_select=select,
        selection_mode="single-cell",
    )


def tabs(view: View, key: str) -> Any:
    """Draw the choice of a lower panel, and return it. Only that panel is then computed."""
    control(view, key, label_visibility="collapsed")
    return getattr(view, key)
