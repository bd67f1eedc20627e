"""Diagnostics: the out-of-bag errors, conditional coverage, and variable importance."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from oobcore.figures.balls.scene import PAPERS_BALL
from oobcore.figures.style import BALL, DATA, RIVAL, Figure, axis, figure, line, nominal, plain, xy
from oobcore.runtime.arrays import Array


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


def coverage_by_difficulty(
    table: pd.DataFrame, level: float, name: str | None, simulated: bool
) -> Figure:
    """`TableAnalysis.coverage_by_difficulty`. `name` is that of regions other than the paper's."""
    curves = [("ball_coverage", RIVAL if name else BALL, PAPERS_BALL, "dash" if name else "solid")]
    traces = [
        line(
            xy(table.index, 100 * table[column]),
            color,
            title,
            2.5,
            dash,
            mode="lines+markers",
            hovertemplate="%{y:.0f}%<extra></extra>",
        )
        for column, color, title, dash in curves
        + [("coverage", BALL, name or "", "solid")] * bool(name)
    ]
    x = axis(
        "Fifths of the held-out rows",
        tickvals=[1, 2, 3, 4, 5],
        ticktext=["Easiest", "2", "3", "4", "Hardest"],
    )
    low = min(level, table.coverage.min(), table.ball_coverage.min())
    y = axis("Coverage (%)", range=[100 * low - 5, 101])
    title = "Coverage, from easy rows to hard"
    return figure(traces, title, simulated, 310, xaxis=x, yaxis=y, shapes=[nominal(level)])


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
