"""Diagnostics: the out-of-bag errors, conditional coverage, and variable importance."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from oobcore.figures.balls.scene import PAPERS_BALL
from oobcore.figures.style import (
    BALL,
    DATA,
    RIVAL,
    Figure,
    axis,
    hover,
    line,
    nominal,
    plain,
    plot,
    xy,
)
from oobcore.runtime.arrays import Array


def error_histogram(
    errors: Array, radius: float | None, simulated: bool, height: int = 320, unit: str = ""
) -> Figure:
    n_bins = int(np.clip(np.sqrt(len(errors)) * 1.5, 10, 40))
    counts, edges = np.histogram(errors[np.isfinite(errors)], n_bins)
    bars = {
        "type": "bar",
        "x": (edges[1:] + edges[:-1]) / 2,
        "y": counts,
        "marker": {"color": DATA},
        "name": "Errors",
        "hoverinfo": "skip",
    }
    traces = [bars]
    if radius is not None:
        name = f"Radius {radius:.3g} {unit}".strip()
        traces.append(line(xy(radius, [0, 1.05 * counts.max()]), BALL, name, 3))
    x = "Distance from prediction to response" + f" ({unit})" * bool(unit)
    return plot(traces, "Out-of-bag errors", x, "Rows", simulated, height, bargap=0.06)


def coverage_by_difficulty(
    table: pd.DataFrame, level: float, name: str | None, simulated: bool
) -> Figure:
    """`TableAnalysis.coverage_by_difficulty`. `name` is that of regions other than the paper's."""
    curves = [("ball_coverage", RIVAL if name else BALL, PAPERS_BALL, "dash" if name else "solid")]
    if name:
        curves.append(("coverage", BALL, name, "solid"))
    options = hover("%{y:.0f}%") | {"mode": "lines+markers"}
    traces = [
        line(xy(table.index, 100 * table[column]), color, title, 2.5, dash, **options)
        for column, color, title, dash in curves
    ]
    fifths = ["Easiest", "2", "3", "4", "Hardest"]
    x = axis("Fifths of the held-out rows", tickvals=[1, 2, 3, 4, 5], ticktext=fifths)
    low = min(level, table.coverage.min(), table.ball_coverage.min())
    y = axis("Coverage (%)", range=[100 * low - 5, 101])
    title = "Coverage, from easy rows to hard"
    return plot(traces, title, x, y, simulated, 310, shapes=[nominal(level)])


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
    labels = [plain(names[k][:24]) for k in order]
    y = axis("Predictor", tickvals=list(range(len(order))), ticktext=labels)
    error = {"error_x": {"array": spreads[order], "color": DATA}, "hoverinfo": "x"}
    x = "Rise in squared error when shuffled"
    return plot([bars | error], "Importance", x, y, simulated, max(320, 110 + 24 * len(order)))
