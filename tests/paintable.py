"""What the dashboard's canvas can paint. It would silently leave out anything else."""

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
    if trace.get("line", {}).get("dash") not in (None, "solid", "dash", "dot"):
        yield trace["line"]["dash"]
    if marker := trace.get("marker"):
        if marker["symbol"].removesuffix("-open") not in SYMBOLS:
            yield marker["symbol"]
        if not isinstance(marker["color"], str):
            yield "a colour for each point"
