"""The one way figures reach the browser.

`st.plotly_chart` resets the camera whenever a 3D figure changes, and needs WebGL for one. This
component updates one lasting plot instead, paints 3D and maps on a canvas, lets frames follow a
slider, follows the theme, and saves PNG, SVG and HTML.
"""

import base64
import json
import re
from collections.abc import Callable
from typing import Any

import numpy as np
import streamlit as st

from oobcore.dashboard import address
from oobcore.dashboard.chart import modules
from oobcore.figures.style import Figure, plain

Listener = Callable[[dict[str, Any]], None]
_BOLD = "\x02"


def _encode(value: Any) -> Any:
    """Arrays of numbers go as plotly.js's typed arrays, which are compact and may hold NaN."""
    if isinstance(value, np.generic):
        return value.item()
    if value.dtype.kind != "f" and value.dtype != np.uint8 or not value.size:
        return value.tolist()
    kind = "f4" if value.dtype.kind == "f" else "u1"
    if kind == "f4" and not _survives_single_precision(value):
        kind = "f8"
    data = base64.b64encode(value.astype(f"<{kind}").tobytes()).decode()
    return {"dtype": kind, "bdata": data, "shape": ",".join(map(str, value.shape))}


def _survives_single_precision(values: np.ndarray) -> bool:
    finite = values[np.isfinite(values)]
    size = np.abs(finite).max(initial=0)
    return not finite.size or (1e-30 < size < 1e30 and np.ptp(finite) > 1e-3 * size)


def as_json(value: Any) -> str:
    return json.dumps(value, default=_encode)


def chart(
    figure: Figure,
    name: str,
    about: str,
    on_click: Listener | None = None,
    is_map: bool = False,
    *,
    on_drag: Listener | None = None,
    alt: str = "",
) -> None:
    """Draw a figure. `name` tells the page's charts apart.

    `about` says what it shows, such as a scenario. It goes into a saved figure and its file name,
    and a zoom lasts as long as it does. `on_click` gets the clicked point's ``x``, ``y`` and
    ``row`` (its customdata, or None). On a globe they are longitude and latitude. `on_drag` gets
    the same while a mark that has a row is dragged over a globe. A figure that `is_map` is painted
    as globes are, so that its page need not wait for plotly.js. So is a provisional one. `alt`, or
    else the figure's answer, is for those who cannot see a canvas.
    """

    def route(event: dict[str, Any]) -> None:
        if listener := on_drag if event["isDrag"] else on_click:
            listener(event)

    layout = figure["layout"]
    alt = alt or layout["meta"].get("answer", "").replace(_BOLD, "")
    meta = layout["meta"] | {"alt": alt, "draggable": bool(on_drag)}
    is_painted = is_map or "geo" in layout or "scene" in layout or "provisional" in meta
    layout = layout | {"meta": meta, "uirevision": about}
    words = re.findall(r"[^\W_]+(?:\.\d+)?", f"{'simulated ' * meta['simulated']}{name} {about}")
    data = {
        "figure": as_json({"data": figure["data"], "layout": layout}),
        "followers": figure.get("followers", []),
        "kind": "globe" if is_painted else "plot",
        "name": name,
        "about": plain(about),
        "file": "_".join(words)[:100].lower(),
        "clickable": bool(on_click),
    }
    _mount_with_events("chart", f"chart_{name}", data, route, height=layout["height"])


def step_buttons(move: Callable[[int], None], ends: tuple[bool, bool]) -> None:
    """Draw Back and Next, which call ``move(-1)`` and ``move(1)``. Each is disabled at its end."""
    _mount_with_events("steps", "steps", {"ends": ends}, lambda e: move(e["count"]), width=150)


def _mount_with_events(
    module: str, key: str, data: dict[str, Any], listener: Listener, **options: Any
) -> None:
    def notify() -> None:
        address.act_once(st.session_state[key].get("events") or [], listener)

    modules.mount(module, key, data, on_events_change=notify, **options)


def bold(text: object) -> str:
    """Mark a part of an `answer`."""
    return f"{_BOLD}{text}{_BOLD}"


def answer(sentence: str) -> None:
    """Show the page's answer, as plain text."""
    modules.mount("answer", "answer", {"sentence": sentence})


def preload() -> None:
    """Have the browser load the charts' code now, before a fit takes the processor."""
    modules.mount("preload", "frames_preload", {})
