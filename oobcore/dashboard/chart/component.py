"""The one way figures reach the browser.

`st.plotly_chart` resets the camera whenever a 3D figure changes, and needs WebGL for one. This
component updates one lasting plot instead, paints 3D and maps on a canvas, lets frames follow a
slider, follows the theme, and saves PNG, SVG and HTML.
"""

import base64
import json
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import streamlit as st

from oobcore.dashboard.chart import modules
from oobcore.figures.style import Figure

Listener = Callable[[dict[str, Any]], None]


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
    on_click: Listener | None = None,
    is_map: bool = False,
    *,
    on_drag: Listener | None = None,
    alt: str = "",
) -> None:
    """Draw a figure. `name` tells the page's charts apart, and names the saved files.

    `on_click` gets the clicked point's ``x``, ``y`` and ``row`` (its customdata, or None). On a
    globe they are longitude and latitude. `on_drag` gets the same while a mark that has a row is
    dragged over a globe. A figure that `is_map` is painted as globes are, so that its page need not
    wait for plotly.js. So is a provisional one. `alt` gives the headline figures to those who
    cannot see a canvas.
    """
    key = f"chart_{name}"

    def notify(event: str, listener: Listener | None) -> None:
        if listener and (point := st.session_state[key].get(event)):
            listener(point)

    layout = figure["layout"]
    prefix = "simulated_" if figure["layout"]["meta"]["simulated"] else ""
    meta = layout["meta"] | {"alt": alt, "draggable": bool(on_drag)}
    is_painted = is_map or "geo" in layout or "scene" in layout or "provisional" in meta
    data = {
        "figure": as_json({"data": figure["data"], "layout": layout | {"meta": meta}}),
        "followers": as_json(figure.get("followers", [])),
        "kind": "globe" if is_painted else "plot",
        "name": name,
        "file": prefix + name,
        "clickable": bool(on_click),
    }
    modules.mount(
        "chart",
        key,
        data,
        height=layout["height"],
        on_click_change=lambda: notify("click", on_click),
        on_drag_change=lambda: notify("drag", on_drag),
    )


def headline(key: str, label: str, texts: Sequence[str], help: str) -> None:
    """Show a figure and its caption, the two `texts`. `SliderFrames` can change them by `key`."""
    with st.container(key=key, gap=None):
        st.markdown(f":small[{label}]", help=help)
        modules.mount("headline", f"headline_{key}", {"key": key, "texts": texts})


def preload() -> None:
    """Have the browser load the charts' code now, before a fit takes the processor."""
    modules.mount("preload", "frames_preload", {})
