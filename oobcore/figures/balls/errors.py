"""What a forest's out-of-bag errors show: their spread, and which predictors matter."""

from collections.abc import Sequence

import numpy as np

from oobcore.figures.style import BALL, DATA, Figure, axis, figure, line, plain, xy
from oobcore.jit import Array


def error_histogram(
    errors: Array, radius: float | None, simulated: bool, height: int = 320, unit: str = ""
) -> Figure:
    counts, edges = np.histogram(
        errors[np.isfinite(errors)], int(np.clip(np.sqrt(len(errors)) * 1.5, 10, 40))
    )
    bars = {
        "type": "bar",
        "x": (edges[1:] + edges[:-1]) / 2,
        "y": counts,
        "marker": {"color": DATA},
        "name": "Errors",
        "hoverinfo": "skip",
    }
    rule = (
        []
        if radius is None
        else [
            line(
                xy(radius, [0, 1.05 * counts.max()]), BALL, f"Radius {radius:.3g} {unit}".strip(), 3
            )
        ]
    )
    x = axis("Distance from prediction to response" + f" ({unit})" * bool(unit))
    return figure(
        [bars, *rule],
        "Out-of-bag errors",
        simulated,
        height,
        bargap=0.06,
        xaxis=x,
        yaxis=axis("Rows"),
    )


def importance_bars(names: Sequence[str], rises: Array, spreads: Array, simulated: bool) -> Figure:
    order = np.argsort(rises)[-20:]
    bars = {
        "type": "bar",
        "orientation": "h",
        "x": rises[order],
        "y": np.arange(len(order)),
        "marker": {"color": BALL},
        "showlegend": False,
    }
    y = axis(
        "Predictor",
        tickvals=list(range(len(order))),
        ticktext=[plain(names[k][:24]) for k in order],
    )
    error = {"error_x": {"array": spreads[order], "color": DATA}, "hoverinfo": "x"}
    return figure(
        [bars | error],
        "Importance",
        simulated,
        max(320, 110 + 24 * len(order)),
        xaxis=axis("Rise in squared error when shuffled"),
        yaxis=y,
    )
