"""One quantity's prediction and range along one predictor."""

import numpy as np
import pandas as pd

from oobcore.figures.style import (
    BALL,
    DATA,
    FOCUS,
    Figure,
    axis,
    dots,
    error_bars,
    faded,
    hover,
    line,
    plain,
    plot,
    region,
    xy,
)


def profile(
    table: pd.DataFrame,
    quantity: str,
    predictor: str,
    seen: tuple[float, float] | None,
    at: object,
    simulated: bool,
) -> Figure:
    """`table` has predictions by the predictor's value. `seen` is None if those are labels."""
    middle, low, high = (
        table.get(name, pd.Series(np.nan, table.index)).to_numpy(float)
        for name in (f"predicted_{quantity}", f"{quantity}_low", f"{quantity}_high")
    )
    if seen is None:
        bars = error_bars(middle, low, high, BALL, 5)
        colors = [FOCUS if label == at else BALL for label in table.index]
        marks = dots(xy(0, middle), BALL, None, 10, "diamond", error_y=bars)
        marks["marker"]["color"] = colors
        traces = [marks | {"x": [plain(label) for label in table.index]}]
        across = axis(plain(predictor), type="category")
        shapes = []
    else:
        x = table.index.to_numpy(float)
        traces = [
            region(xy(np.r_[x, x[::-1]], np.r_[low, high[::-1]]), BALL, None, 0.16, 0),
            line(xy(x, middle), BALL, None, 2.5, **hover("%{x}: %{y:.4g}")),
        ]
        tall = {"yref": "paper", "y0": 0, "y1": 1}
        shade = tall | {"type": "rect", "fillcolor": faded(DATA, 0.22), "line": {"width": 0}}
        shapes = [
            shade | {"x0": a, "x1": b} for a, b in ((x[0], seen[0]), (seen[1], x[-1])) if a < b
        ]
        if at is not None:
            shapes.append(tall | {"type": "line", "x0": at, "x1": at, "line": {"color": FOCUS}})
        across = axis(plain(predictor))
    up = plain(quantity)
    title = plain(quantity[:24])
    return plot(traces, title, across, up, simulated, 260, showlegend=False, shapes=shapes)
