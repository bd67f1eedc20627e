"""Widgets whose values live in the address and last across pages.

Streamlit's own binding writes a choice's displayed label into the address, so rewording a label
would break stored links. These write the value instead. A widget's key is its name in the address,
and keys and values are a released format: add to them, never change them.
"""

import datetime
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import streamlit as st

from oobcore.dashboard.shell import escape_markdown
from oobcore.regions import shape_names

MAX_SEED = 2**31 - 1
LEVELS = range(50, 100)
_FORGOTTEN = "\0"


def _text(value: Any) -> str:
    if isinstance(value, bool):
        return str(int(value))
    if isinstance(value, list):
        return ",".join(_text(item).replace("%", "%25").replace(",", "%2C") for item in value)
    return "" if value is None else f"{value:.10g}" if isinstance(value, float) else str(value)


def _bound(
    widget: Callable[..., Any],
    label: str,
    key: str,
    default: Any,
    parse: Callable[[str], Any],
    linked: bool = False,
    address: str = "",
    **options: Any,
) -> Any:
    """`parse` turns the address's text into a value, or raises for one that is not on offer.

    A value that is always `linked` enters the address even when it is the default. Its name
    there is `address`, if another page has a widget of that name which means something else.
    """
    state = st.session_state
    address = address or key
    from_link = key not in state and address in st.query_params
    try:
        text = st.query_params[address] if from_link else _text(state.get(key, default))
        value = default if text in (_text(default), _FORGOTTEN) else parse(text)
    except (ValueError, KeyError):
        value = default
        if from_link:
            st.toast(
                f"The link's {escape_markdown(address)} is not on offer here, "
                "so the default is used."
            )
    if key not in state or state[key] != value:
        state[key] = value
    value = widget(label, key=key, persist_state="session", **options)
    wanted = None if value == default and not linked else _text(value)
    if wanted is None and address in st.query_params:
        del st.query_params[address]
    elif wanted is not None and st.query_params.get(address) != wanted:
        st.query_params[address] = wanted
    return value


def is_set(*keys: str) -> bool:
    """Whether the address names any of these keys."""
    return any(key in st.query_params for key in keys)


def forget(*keys: str) -> None:
    """Send these widgets back to their defaults. Call it before they are drawn."""
    for key in keys:
        st.session_state[key] = _FORGOTTEN


def _within(low: Any, high: Any) -> Callable[[str], Any]:
    def parse(text: str) -> Any:
        value = type(low)(text)
        if not low <= value <= high:
            raise ValueError(text)
        return value

    return parse


def slider(
    label: str, key: str, low: Any, high: Any, default: Any, help: str, **options: Any
) -> Any:
    return _bound(
        st.slider,
        label,
        key,
        default,
        _within(low, high),
        min_value=low,
        max_value=high,
        help=help,
        **options,
    )


def number(
    label: str, key: str, low: Any, high: Any, default: Any, help: str, **options: Any
) -> Any:
    """With a default of None the box may be left empty."""
    blank: dict[str, Any] = {"value": None} if default is None else {}
    return _bound(
        st.number_input,
        label,
        key,
        default,
        _within(low, high),
        min_value=low,
        max_value=high,
        help=help,
        **blank,
        **options,
    )


def choice(
    label: str,
    key: str,
    names: Mapping[Any, str] | Sequence[Any],
    default: Any,
    help: str,
    style: str = "list",
    **options: Any,
) -> Any:
    """One of `names`: as a drop-down "list", as "buttons", or as "steps" on a slider."""
    labels = dict(names) if isinstance(names, Mapping) else {value: _text(value) for value in names}
    widget: Any = {
        "list": st.selectbox,
        "buttons": st.segmented_control,
        "steps": st.select_slider,
    }[style]
    required: dict[str, Any] = {"required": True, "wrap": True} if style == "buttons" else {}
    by_text = {_text(value): value for value in labels}
    return _bound(
        widget,
        label,
        key,
        default,
        by_text.__getitem__,
        options=list(labels),
        format_func=labels.get,
        help=help,
        **required,
        **options,
    )


def multiselect(
    label: str, key: str, values: Sequence[Any], default: Sequence[Any], help: str, **options: Any
) -> list[Any]:
    by_text = {_text([value]): value for value in values}

    def parse(text: str) -> list[Any]:
        return [by_text[part] for part in dict.fromkeys(text.split(",")) if part]

    return _bound(
        st.multiselect,
        label,
        key,
        list(default),
        parse,
        options=list(values),
        help=help,
        wrap=True,
        **options,
    )


def toggle(label: str, key: str, default: bool, help: str, **options: Any) -> bool:
    return _bound(
        st.toggle, label, key, default, {"0": False, "1": True}.__getitem__, help=help, **options
    )


def text(label: str, key: str, help: str, **options: Any) -> str:
    return _bound(st.text_input, label, key, "", str, help=help, **options)


def day(label: str, key: str, help: str, **options: Any) -> datetime.date | None:
    first, last = datetime.date(1600, 1, 1), datetime.date(2200, 1, 1)

    def parse(text: str) -> datetime.date:
        return min(max(datetime.date.fromisoformat(text), first), last)

    return _bound(
        st.date_input,
        label,
        key,
        None,
        parse,
        value=None,
        min_value=first,
        max_value=last,
        format="YYYY-MM-DD",
        help=help,
        **options,
    )


def level() -> float:
    """The coverage slider that all pages share. Returns alpha."""
    percent = slider(
        "Coverage level",
        "level",
        LEVELS[0],
        LEVELS[-1],
        90,
        "The share of responses that the regions should hold. Changing it refits nothing.",
        format="%d%%",
    )
    return alpha_of(percent)


def alpha_of(level: float) -> float:
    return (100 - level) / 100


def seed() -> int:
    return number(
        "Seed",
        "seed",
        0,
        MAX_SEED,
        0,
        "Draws the samples, splits and trees. The same seed gives the same numbers.",
    )


def method() -> str:
    names = {
        "rfwlcfr": "Weighted mean (RFWLCFR)",
        "frf": "Mean of tree means (FRF)",
        "mrf": "Medoids (MRF)",
    }
    return choice(
        "Forest", "method", names, "rfwlcfr", "How the trees are combined into one prediction."
    )


def shape(key: str, default: str, **options: Any) -> str:
    """The regions' shape. A link with ``adaptive=1`` and no shape means the scaled ball."""
    names = {
        "auto": "The smallest",
        "ball": "Ball (the paper's)",
        "scaled": "Scaled ball",
        "ellipsoid": "Ellipsoid",
        "density": "Highest density",
    }
    names |= {name: name.capitalize() for name in shape_names() if name not in names}
    if (
        key not in st.session_state
        and not is_set("shape")
        and st.query_params.get("adaptive") == "1"
    ):
        st.query_params["shape"] = "scaled"
    st.query_params.pop("adaptive", None)
    help = "A ball has one size. The others follow the predictors, and carry no proof."
    return choice("Shape", key, names, default, help, address="shape", **options)
