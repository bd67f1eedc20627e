"""A region of one angle, as arcs around a rose diagram of the data."""

import numpy as np

from oobcore.figures.balls.scene import Scene, label
from oobcore.figures.style import (
    BALL,
    DATA,
    Figure,
    dots,
    faded,
    hits_and_misses,
    joined,
    line,
    plot,
    region,
    xy,
)
from oobcore.regions import PredictionRegions, pieces
from oobcore.runtime.arrays import Array

_PETALS = 36


def _place(angles: Array, reach: Array | float = 1.0) -> Array:
    """Angles run clockwise from the top, as bearings do."""
    return xy(reach * np.sin(angles), reach * np.cos(angles))


def _angles(points: Array) -> Array:
    """Of unit vectors, or of points that are angles already."""
    rows = points.reshape(len(points), -1)
    return rows[:, 0] if rows.shape[1] == 1 else np.arctan2(rows[:, 1], rows[:, 0])


def _arcs(regions: PredictionRegions) -> list[Array]:
    ends = _angles(regions.centers) + np.clip(pieces(regions), -np.pi, np.pi)
    return [np.linspace(low, high, 90) for low, high in ends if low <= high]


def dial(view: Scene) -> Figure:
    """Draw a rose diagram, whose sectors have areas in proportion to their counts."""
    ball = view.main
    width = 2 * np.pi / _PETALS
    traces = [line(_place(np.linspace(0, 2 * np.pi, 121)), faded(DATA, 0.6), width=1)]
    if view.data is not None:
        petals = np.round(_angles(view.data) / width).astype(int) % _PETALS
        lengths = np.sqrt(np.bincount(petals, minlength=_PETALS))
        sides = np.array([0, -0.45, 0, 0.45, 0])
        reach = np.array([0, 0.85, 0.85, 0.85, 0])
        shapes = (
            _place((k + sides) * width, reach * size / lengths.max())
            for k, size in enumerate(lengths)
        )
        traces.append(region(joined(shapes, 2), DATA, "Training data", 0.35, 0.5))
    center = _angles(ball.centers)
    edges = (
        np.r_[_place(a, 1.06), _place(a[::-1], 0.94), _place(a[:1], 1.06)] for a in _arcs(ball)
    )
    traces.append(region(joined(edges, 2), BALL, label(ball)))
    if view.fresh is not None:
        responses = _place(_angles(view.fresh))
        traces += hits_and_misses(responses, ball.contains(view.fresh), 12, "Response")
    marks = np.arange(0, 360, 45)
    traces += [
        dots(_place(center), BALL, "Prediction", 13, "diamond"),
        dots(_place(np.radians(marks), 1.22), DATA, mode="text", text=[f"{m}°" for m in marks]),
    ]
    bare = {"visible": False, "range": [-1.32, 1.32], "constrain": "domain"}
    title = f"The {view.noun}" + f" of {view.name(0)}" * bool(view.names)
    return plot(traces, title, bare, bare | {"scaleanchor": "x"}, view.simulated, 500)
