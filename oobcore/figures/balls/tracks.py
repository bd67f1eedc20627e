"""Positions on the Earth: one cluster's track with its regions, and coverage through time."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from oobcore.figures.balls.scene import label
from oobcore.figures.balls.surfaces import boundary_curves
from oobcore.figures.globe import captions, globe_figure, land, view_of
from oobcore.figures.style import (
    BALL,
    FOCUS,
    INK,
    RIVAL,
    TRUTH,
    Figure,
    axis,
    dots,
    hits_and_misses,
    line,
    plot,
    region,
    xy,
)
from oobcore.regions import PredictionRegions
from oobcore.runtime.arrays import Array

_MOST_BALLS = 12


def track_figure(
    regions: Sequence[PredictionRegions],
    starts: Array | None,
    responses: Array,
    chosen: int,
    title: str,
    earth: bool,
    simulated: bool,
) -> Figure:
    """Successive rows on the sphere. Some have their regions drawn, among them the row `chosen`.

    `responses` is NaN where it is not known.
    """
    step = -(-len(regions) // _MOST_BALLS)
    centers = np.concatenate([r.centers for r in regions])
    some = np.arange(chosen % step, len(regions), step)
    rings = [boundary_curves(regions[k]) for k in some.tolist()]
    known = some[np.isfinite(responses[some, 0])]
    traces = [land()] if earth else []
    traces += [
        region(np.concatenate(rings), BALL, label(regions[0]), 0.1, 1.2),
        region(rings[chosen // step], FOCUS, "The chosen row", 0.3, 2.5),
    ]
    if starts is not None:
        traces += [
            line(starts, INK, "Track", 1.8),
            line(np.array([starts[chosen], centers[chosen]]), FOCUS, None, 2.5, "dot"),
            dots(starts[[chosen]], FOCUS, "Its start", 9, "square"),
            captions(starts[:1], ["first"], size=11),
        ]
    traces.append(dots(centers[some], BALL, "Prediction", 6, "diamond"))
    if len(known):
        hits = np.concatenate([regions[k].contains(responses[[k]]) for k in known])
        traces += hits_and_misses(responses[known], hits, 8, "True value")
    lon, lat, zoom = view_of(np.concatenate([*rings, centers]))
    view = lon, lat, min(zoom, 4) if earth and zoom < 180 else zoom
    body = "earth" if earth else "plain"
    return globe_figure(traces, title, simulated, 560, view, body, labels="earth")


def running_coverage(table: pd.DataFrame, level: float, name: str, simulated: bool) -> Figure:
    """`TableAnalysis.running_coverage`. `name`, already escaped, is the time column's."""
    table = table.drop_duplicates("time", keep="last")
    table = table.iloc[::-1][:: -(-len(table) // 600)][::-1]
    is_dated = table.time.dtype.kind == "M"
    times = (table.time.dt.strftime("%Y-%m-%d %H:%M") if is_dated else table.time).tolist()
    traces = [
        line(xy(0, 100 * table.fixed), RIVAL, "Fixed size", 2.5, "dot") | {"x": times},
        line(xy(0, 100 * table.online), BALL, "Corrected online", 2.5) | {"x": times},
        line(xy([0, 0], 100 * level), TRUTH, "Aim", 1.5, "dash") | {"x": [times[0], times[-1]]},
    ]
    settled = table[["fixed", "online"]].iloc[len(table) // 10 :].min(axis=None)
    y = axis("Covered so far (%)", range=[max(0, 100 * min(settled, level) - 8), 101])
    return plot(traces, "Running coverage on later rows", name, y, simulated, 320)
