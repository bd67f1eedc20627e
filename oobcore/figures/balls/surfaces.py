"""A ball on a surface, in a plane, or along an axis of distance."""

from collections.abc import Callable

import numpy as np

from oobcore.figures.balls.dial import dial
from oobcore.figures.balls.scene import Scene, layers
from oobcore.figures.globe import clockwise, globe_figure, view_of
from oobcore.figures.style import (
    DATA,
    Figure,
    Trace,
    axis,
    figure,
    joined,
    line,
    paled,
    scene,
    surface,
    xy,
)
from oobcore.jit import Array
from oobcore.regions import PredictionBalls
from oobcore.spaces import Euclidean, Hyperboloid, Sphere
from oobcore.spaces.coordinates import directions, lift

_PALE = "#eef1f6"


def _boundary(balls: PredictionBalls) -> Array:
    center = balls.centers[0]
    curves = balls.space.ball_boundary(center, min(balls.radii[0], 30), 61)
    return joined((clockwise(curve, center) for curve in curves), 3)


def on_surface(view: Scene) -> Figure:
    """Spheres and hyperboloids: on the surface, along the curve, or else by distance."""
    if view.space == Sphere(1) and len(view.names) == 1:
        return dial(view)
    if view.space.point_shape != (3,):
        return in_plane(view) if view.space.point_shape == (2,) else by_distance(view)
    data = view.balls[0].centers if view.data is None else view.data
    if isinstance(view.space, Hyperboloid):
        backdrop, place = _bowl(max(0.9, 1.1 * np.linalg.norm(data[:, 1:], axis=1).max()))
        traces = backdrop + layers(view, place, lambda b: place(_boundary(b)), 2.2, 5, True)
        stage = scene([0.68, -0.68, 0.87], 1.06, aspectratio=dict.fromkeys("xyz", 2.4))
        return figure(traces, "The ball on its surface", view.simulated, 540, scene=stage)
    traces = layers(view, np.asarray, _boundary, 4.5, 2.2)
    lon, lat, zoom = view_of(data if len(data) > 1 else np.r_[data, _boundary(view.balls[0])])
    labels = "earth" if len(view.names) == 2 else None
    return globe_figure(
        traces, "The ball on its surface", view.simulated, 540, (lon, lat, zoom), labels=labels
    )


def _bowl(reach: float) -> tuple[list[Trace], Callable[[Array], Array]]:
    """The hyperboloid out to `reach`, time-like axis up, and the map that fits it in view."""
    middle = (1 + np.hypot(1, reach)) / 2

    def place(points: Array, sink: float = 0.0) -> Array:
        return (points[..., [1, 2, 0]] - [0, 0, middle]) / reach - [0, 0, sink]

    sheet = lift(np.linspace(0, reach, 11)[:, None, None] * directions(2, 37))
    wires = joined([*sheet[::2], *sheet.transpose(1, 0, 2)[::3]], 3)
    return [
        surface(place(sheet, 0.012), _PALE),
        line(place(wires, 0.006), paled(DATA, 0.7), width=1),
    ], place


def in_plane(view: Scene) -> Figure:
    """Past two dimensions this is a shadow: a ball's is a disc, but a point in it may be a miss."""
    if view.space.point_shape == (1,):
        return by_distance(view)

    def ring(balls: PredictionBalls) -> Array:
        if isinstance(view.space, Euclidean):
            return balls.centers[0, :2] + balls.radii[0] * directions(2, 90)
        arc = np.linspace(-1, 1, 60)[:, None] * min(
            balls.radii[0], np.pi if view.space == Sphere(1) else 10
        )
        x, y = balls.centers[0]
        if view.space == Sphere(1):
            path = np.cos(arc) * [x, y] + np.sin(arc) * [-y, x]
            return np.r_[1.05 * path, 0.95 * path[::-1], 1.05 * path[:1]]
        path = np.cosh(arc) * [x, y] + np.sinh(arc) * [y, x]
        return np.r_[path, path[::-1]]

    names = [view.name(k) for k in range(2)] if len(view.names) != 1 else ["y1", "y2"]
    title = "The ball" if view.space.point_shape == (2,) else "The ball's shadow on two axes"
    traces = layers(view, lambda points: points[:, :2], ring, 6, 2.5)
    return figure(
        traces,
        title,
        view.simulated,
        500,
        xaxis=axis(names[0]),
        yaxis=axis(names[1], scaleanchor="x"),
    )


def by_distance(view: Scene) -> Figure:
    """On a line, the values themselves; elsewhere, distances from the centre."""
    balls, on_line = view.balls[0], view.space == Euclidean(1)
    middle = float(balls.centers.ravel()[0]) if on_line else 0.0

    def place(points: Array) -> Array:
        values = points.ravel() if on_line else view.space.distance(points, balls.centers)
        return xy(values, (1 + np.arange(len(values)) * (5**0.5 - 1)) % 2 - 1)

    def ring(balls: PredictionBalls) -> Array:
        low, high = middle - balls.radii[0] * on_line, middle + balls.radii[0]
        return xy([low, high, high, low, low], [-1.1, -1.1, 1.1, 1.1, -1.1])

    x = axis(view.name(0) if on_line else "Distance from the prediction")
    return figure(
        layers(view, place, ring, 6, 1.5),
        "The ball",
        view.simulated,
        300,
        xaxis=x,
        yaxis={"visible": False},
    )
