"""A map of the whole Sun, with the side that the observer cannot see shaded."""

import numpy as np

from oobcore.figures.globe import captions
from oobcore.figures.style import (
    BALL,
    DATA,
    INK,
    SUN,
    Figure,
    axis,
    dots,
    hover,
    joined,
    plain,
    plot,
    region,
    xy,
)
from oobcore.sunspots.tracks.whole_sun import WholeSun

_LATITUDE = 50
_MIN_LABELLED = 0.25  # groups with a smaller chance would only crowd the map


def whole_sun_map(sun: WholeSun, alpha: float, simulated: bool) -> Figure:
    """Draw each group's region. A mark's size shows the chance that the group has spots."""
    table = sun.table
    edge = _LATITUDE * np.array([-1, -1, 1, 1, -1])
    far_side = [xy(side * np.array([90, 180, 180, 90, 90]), edge) for side in (-1, 1)]
    is_likely = table.survival.to_numpy(float) >= _MIN_LABELLED
    likely_rings = [ring for ring, shown in zip(sun.rings, is_likely, strict=True) if shown]
    traces = [
        region(joined(far_side, 2), DATA, "Far side", 0.3, 0),
        region(joined(likely_rings, 2), BALL, f"{100 * (1 - alpha):g}% regions", 0.15, 1),
    ]
    for has_set, name, symbol in (
        (False, "In the report", "circle"),
        (True, "Gone round the west limb", "diamond"),
    ):
        rows = table[table.has_set == has_set]
        chances = rows.survival.to_numpy(float)
        labels = [f"{plain(g)}: {p:.0%}" for g, p in zip(rows.group, chances, strict=True)]
        label = hover("%{text} chance of spots") | {"text": labels}
        traces.append(dots(xy(rows.lon, rows.lat), INK, name, 3 + 8 * chances, symbol, **label))
    likely = table[is_likely]
    names = [str(group)[:12] for group in likely.group]
    traces.append(captions(xy(likely.lon, likely.lat + 3), names, size=11))
    ticks = {
        "tickvals": [-180, -90, 0, 90, 180],
        "ticktext": ["180°", "East limb", "0°", "West limb", "180°"],
    }
    x = axis("Longitude from the observer's meridian", range=[-180, 180], **ticks)
    y = axis("Latitude (°)", range=[-_LATITUDE, _LATITUDE])
    title = f"The whole Sun on {sun.view.time:%Y-%m-%d %H:%M} UTC"
    return plot(traces, title, x, y, simulated, 380, plot_bgcolor=SUN)
