"""The one way figures reach the browser.

`st.plotly_chart` resets the camera whenever a 3D figure changes, and needs WebGL for one. This
component updates one lasting plot instead, paints 3D and maps on a canvas, lets frames follow a
slider, follows the theme, and saves PNG, SVG and HTML.
"""

import base64
import json
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import plotly
import streamlit as st
import streamlit.components.v1 as components_v1

from oobcore.figures.style import Figure


def _scripts(*names: str) -> str:
    folder = Path(__file__).parent
    return "\n".join((folder / f"{name}.js").read_text(encoding="utf-8") for name in names)


_GLOBE = _scripts("pens", "paint", "scene", "plane", "globe")  # a saved page carries these as well
_SCRIPT = f"const GLOBE_SOURCE = {json.dumps(_GLOBE)};\n{_GLOBE}" + _scripts(
    "frames", "export", "chart"
)
_STYLE = Path(__file__).with_name("chart.css").read_text(encoding="utf-8")
_LIBRARY_FOLDER = Path(plotly.__file__).parent / "package_data"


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


def _component() -> tuple[Any, str]:
    """Streamlit serves a folder declared as a component, so plotly.js is fetched only once."""
    if "_chart" not in st.session_state:
        library = components_v1.declare_component("plotly", path=str(_LIBRARY_FOLDER))
        mount = st.components.v2.component(
            "oobcore_chart", js=_SCRIPT, css=_STYLE, isolate_styles=False
        )
        st.session_state["_chart"] = mount, f"component/{library.name}/plotly.min.js"
    return st.session_state["_chart"]


def chart(
    figure: Figure,
    name: str,
    on_click: Callable[[dict[str, Any]], None] | None = None,
    is_map: bool = False,
) -> None:
    """Draw a figure. `name` tells the page's charts apart, and names the saved files.

    `on_click` gets the clicked point's ``x``, ``y`` and ``row`` (its customdata, or None). On a
    globe they are longitude and latitude. A figure that `is_map`, of those two, is painted as
    globes are, so that its page need not wait for plotly.js.
    """
    mount, library = _component()
    key = f"chart_{name}"

    def clicked() -> None:
        if on_click and (point := st.session_state[key].get("click")):
            on_click(point)

    layout = figure["layout"]
    prefix = "simulated_" if figure["layout"]["meta"]["simulated"] else ""
    data = {
        "figure": as_json({"data": figure["data"], "layout": layout}),
        "followers": as_json(figure.get("followers", [])),
        "kind": "globe" if is_map or "geo" in layout or "scene" in layout else "plot",
        "name": name,
        "file": prefix + name,
        "library": library,
        "clickable": bool(on_click),
    }
    mount(key=key, data=data, height=figure["layout"]["height"], on_click_change=clicked)
