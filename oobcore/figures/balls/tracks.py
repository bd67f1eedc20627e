"""Positions on the Earth: one cluster's track with its balls, and coverage through time."""

import numpy as np
import pandas as pd

from oobcore.figures.balls.scene import label
from oobcore.figures.globe import captions, globe_figure, land, patches, view_of
from oobcore.figures.style import (
    BALL,
    FOCUS,
    INK,
    RIVAL,
    TRUTH,
    Figure,
    axis,
    dots,
    figure,
    hits_and_misses,
    joined,
    line,
    xy,
)
from oobcore.jit import Array
from oobcore.regions import PredictionBalls

_MOST_BALLS = 12


def track_figure(
    balls: PredictionBalls,
    starts: Array | None,
    responses: Array,
    chosen: int,
    title: str,
    earth: bool,
    simulated: bool,
) -> Figure:
    """Successive rows on the sphere. Some have their balls drawn, among them the row `chosen`.

    `responses` is NaN where it is not known.
    """
    step = -(-len(balls) // _MOST_BALLS)
    some = np.arange(chosen % step, len(balls), step)
    rings = [balls.space.ball_boundary(balls.centers[k], balls.radii[k], 61) for k in some]
    known, own = some[np.isfinite(responses[some, 0])], rings[chosen // step]
    traces = [land()] if earth else []
    traces += [
        patches(rings, balls.centers[some], BALL, label(balls), 0.1, 1.2),
        patches([own], balls.centers[[chosen]], FOCUS, "The chosen row", 0.3, 2.5),
    ]
    if starts is not None:
        traces += [
            line(starts, INK, "Track", 1.8),
            line(np.array([starts[chosen], balls.centers[chosen]]), FOCUS, None, 2.5, "dot"),
            dots(starts[[chosen]], FOCUS, "Its start", 9, "square"),
            captions(starts[:1], ["first"], size=11),
        ]
    traces.append(dots(balls.centers[some], BALL, "Prediction", 6, "diamond"))
    if len(known):
        traces += hits_and_misses(
            responses[known], balls[known].contains(responses[known]), 8, "Response"
        )
    lon, lat, zoom = view_of(
        np.r_[joined((ring for own in rings for ring in own), 3), balls.centers]
    )
    view = lon, lat, min(zoom, 4) if earth and balls.radii.max() > 0.005 else zoom
    return globe_figure(
        traces, title, simulated, 560, view, "earth" if earth else "plain", title, labels="earth"
    )


def running_coverage(table: pd.DataFrame, level: float, name: str, simulated: bool) -> Figure:
    """`TableAnalysis.running_coverage`. `name`, already escaped, is the time column's."""
    table = table.drop_duplicates("time", keep="last")
    table = table.iloc[::-1][:: -(-len(table) // 600)][::-1]
    times = (
        table.time.dt.strftime("%Y-%m-%d %H:%M").tolist()
        if table.time.dtype.kind == "M"
        else table.time.tolist()
    )
    traces = [
        line(xy(0, 100 * table.fixed), RIVAL, "Fixed radii", 2.5, "dot") | {"x": times},
        line(xy(0, 100 * table.online), BALL, "Online radii", 2.5) | {"x": times},
        line(xy([0, 0], 100 * level), TRUTH, "Aim", 1.5, "dash") | {"x": [times[0], times[-1]]},
    ]
    settled = table[["fixed", "online"]].iloc[len(table) // 10 :].min(axis=None)
    y = axis("Covered so far (%)", range=[max(0, 100 * min(settled, level) - 8), 101])
    return figure(
        traces, "Running coverage on later rows", simulated, 320, xaxis=axis(name), yaxis=y
    )
