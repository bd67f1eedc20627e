"""Checks of a figure: what the canvas would silently leave out, and what rests on colour alone."""

from itertools import combinations

import numpy as np

COMMON = {"type", "name", "showlegend", "hoverinfo", "meta", "legendgroup", "uid"}
SCATTER = {"mode", "line", "marker", "fill", "fillcolor", "text", "textfont", "textposition"}
LIGHTING = {"contours", "lighting", "lightposition"}  # the canvas has its own, to the same effect
POINTER = {"hovertemplate", "customdata"}
ATTRIBUTES = {
    "scattergeo": {"lon", "lat"} | SCATTER | POINTER,
    "scatter": {"x", "y"} | SCATTER | POINTER,
    "scatter3d": {"x", "y", "z", "mode", "line", "marker"},
    "surface": {"x", "y", "z", "colorscale", "opacity", "showscale"} | LIGHTING,
}
SYMBOLS = {"circle", "diamond", "square", "x", "cross"}


def unpaintable(figure):
    layout = figure["layout"]
    types = {"scatter"}
    if "geo" in layout:
        types = {"scattergeo"}
    if "scene" in layout:
        types = {"scatter3d", "surface"}
    visible = [trace for trace in figure["data"] if trace.get("opacity") != 0]
    return [fault for trace in visible for fault in _faults(trace, types)]


def _faults(trace, types):
    if trace["type"] not in types:
        yield trace["type"]
        return
    given = {name for name, value in trace.items() if value is not None}
    yield from sorted(given - COMMON - ATTRIBUTES[trace["type"]])
    if trace.get("mode", "lines") not in ("lines", "markers", "text", "lines+markers"):
        yield trace["mode"]
    if trace.get("textposition", "top center") != "top center":
        yield trace["textposition"]
    if trace.get("line", {}).get("dash") not in (None, "solid", "dash", "dot", "dashdot"):
        yield trace["line"]["dash"]
    if marker := trace.get("marker"):
        if marker["symbol"].removesuffix("-open") not in SYMBOLS:
            yield marker["symbol"]
        if not isinstance(marker["color"], str):
            yield "a colour for each point"


def told_by_colour_alone(figure):
    """The pairs of legend entries whose marks differ in nothing but colour."""

    def look(trace):
        line = trace.get("line") or {}
        marker = trace.get("marker") or {}
        size = marker.get("size")
        weight = line.get("width", 0) if size is None else size if np.isscalar(size) else 0
        form = trace["type"], trace.get("mode"), trace.get("fill"), line.get("dash", "solid")
        return (*form, marker.get("symbol"), str(marker.get("pattern"))), weight

    def are_alike(first, second):
        (form, weight), (other_form, other_weight) = look(first), look(second)
        return form == other_form and 0.7 * weight <= other_weight <= weight / 0.7

    named = [trace for trace in figure["data"] if trace.get("showlegend")]
    return [(a["name"], b["name"]) for a, b in combinations(named, 2) if are_alike(a, b)]
