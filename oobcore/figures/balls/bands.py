"""Balls for a real response, against a predictor."""

from collections.abc import Sequence

import numpy as np

from oobcore.figures.balls.scene import MOST_POINTS, label
from oobcore.figures.style import (
    BALL,
    DATA,
    FITTED,
    FOCUS,
    LEVELS,
    TRUTH,
    Figure,
    axis,
    band,
    dots,
    faded,
    figure,
    joined,
    line,
    plain,
    xy,
)
from oobcore.jit import Array
from oobcore.regions import PredictionBalls


def bands(
    x: Array, along: Sequence[PredictionBalls], population: PredictionBalls, data: Array, at: float
) -> Figure:
    """A real response against x: the balls along `x` as nested bands. `data` is rows of (x, y)."""
    truth, reach = population.centers.ravel(), population.radii
    traces = [
        *(
            band(x, balls.centers.ravel(), balls.radii, color, label(balls), 0.16, 0.8)
            for balls, color in zip(along, LEVELS, strict=False)
        ),
        dots(data[:MOST_POINTS], faded(DATA, 0.7), "Training data", 5),
        line(
            joined([xy(x, truth + reach), xy(x, truth - reach)], 2), TRUTH, "Population ball", 1.5
        ),
        line(xy(x, truth), TRUTH, "True curve", 2.5, "dash"),
        line(xy(x, along[0].centers.ravel()), FITTED, "Fitted curve", 2.5),
    ]
    middle, radius = (
        np.interp(at, x, values.ravel()) for values in (along[0].centers, along[0].radii)
    )
    traces.append(line(xy(at, [middle - radius, middle + radius]), FOCUS, "The ball at x", 6))
    return figure(traces, "Balls along x", True, 500, xaxis=axis("x"), yaxis=axis("y"))


def intervals(
    data: Array, new: Array, chosen: Array, names: Sequence[str], simulated: bool
) -> Figure:
    """A real response against one predictor.

    `data` is rows of (x, y), the others of (x, centre, radius).
    """
    traces = [dots(data[:MOST_POINTS], faded(DATA, 0.7), "Training data", 6)]
    for rows, color, name in (
        (new[:200], BALL, "Rows to predict"),
        (chosen, FOCUS, "The chosen row"),
    ):
        bars = {"array": rows[:, 2], "color": color, "thickness": 2.5}
        traces.append(dots(rows[:, :2], color, name, 10, "diamond", error_y=bars))
    x, y = (axis(plain(name)) for name in names)
    return figure(traces, "Balls as intervals", simulated, 540, xaxis=x, yaxis=y)
