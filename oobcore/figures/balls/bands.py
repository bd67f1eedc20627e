"""Regions for a real response, against a predictor."""

from collections.abc import Sequence

from oobcore.figures.balls.scene import MOST_POINTS, Scene, label, noun, spans
from oobcore.figures.style import (
    BALL,
    DATA,
    FITTED,
    FOCUS,
    TRUTH,
    Figure,
    dots,
    faded,
    joined,
    line,
    plain,
    plot,
    region,
    xy,
)
from oobcore.regions import PredictionBalls, PredictionRegions, band_outline
from oobcore.runtime.arrays import Array


def bands(x: Array, regions: PredictionRegions, population: PredictionBalls, data: Array) -> Figure:
    """A real response against x, with its regions as bands. `data` is rows of (x, y)."""
    truth = population.centers.ravel()
    edges = joined([xy(x, truth + population.radii), xy(x, truth - population.radii)], 2)
    traces = [
        region(joined(band_outline(regions, x), 2), BALL, label(regions), 0.16, 1.3),
        dots(data[:MOST_POINTS], faded(DATA, 0.7), "Training data", 5),
        line(edges, TRUTH, "Population ball", 2, "dot"),
        line(xy(x, truth), TRUTH, "True curve", 2.5, "dash"),
        line(xy(x, regions.centers.ravel()), FITTED, "Fitted curve", 2.5, "dashdot"),
    ]
    return plot(traces, f"{noun(regions).capitalize()}s along x", "x", "y", True, 500)


def marked_at(picture: Figure, x: float, regions: PredictionRegions) -> Figure:
    """Add the first of some regions of one number, as bars at x."""
    name = f"The {noun(regions)} at x"
    bars = line(joined((xy(x, ends) for ends in spans(regions)), 2), FOCUS, name, 6, uid="at")
    return picture | {"data": [*picture["data"], bars]}


def intervals(view: Scene, at: float, data: Array, new: Array, names: Sequence[str]) -> Figure:
    """A real response against one predictor, with the scene's region at the value `at`.

    `data` is rows of (x, y), and `new` of (x, center, low, high).
    """
    traces = [dots(data[:MOST_POINTS], faded(DATA, 0.7), "Training data", 6)]
    new = new[:200]
    if len(new):
        traces += [
            line(joined((xy(row[0], row[2:]) for row in new), 2), BALL, "Rows to predict", 2),
            dots(new[:, :2], BALL, None, 8, "diamond"),
        ]
    traces += [
        line(joined((xy(at, ends) for ends in spans(view.main)), 2), FOCUS, "The chosen row", 5),
        dots(xy([at], view.main.centers.ravel()), FOCUS, None, 13, "diamond"),
    ]
    x, y = map(plain, names)
    return plot(traces, "Regions as intervals", x, y, view.simulated, 540)
