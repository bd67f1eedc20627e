"""A ball among its data, in whichever way suits the space."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from oobcore.balls import PredictionBalls
from oobcore.figures.balls import matrices
from oobcore.figures.globe import LIFT, globe
from oobcore.figures.style import (
    BALL,
    DATA,
    FOCUS,
    MISS,
    TRUTH,
    Figure,
    Trace,
    axis,
    dots,
    faded,
    figure,
    hits_and_misses,
    joined,
    line,
    paled,
    plain,
    region,
    scene,
    surface,
    xy,
)
from oobcore.jit import Array
from oobcore.spaces import SPD, Euclidean, Hyperboloid, Space, Sphere, Spheroid, Wasserstein
from oobcore.spaces.coordinates import directions, lift

MOST_POINTS = 1500
_PALE = "#eef1f6"


@dataclass(frozen=True)
class Scene:
    """`balls` holds one ball at each level, widest first. The rest may be left out."""

    balls: Sequence[PredictionBalls]
    data: Array | None = None
    fresh: Array | None = None  # responses to judge against the widest ball
    population: PredictionBalls | None = None
    curves: dict[str, Array] = field(default_factory=dict)  # "True" and "Fitted"
    names: Sequence[str] = ()
    simulated: bool = False

    @property
    def space(self) -> Space:
        return self.balls[0].space

    def name(self, k: int) -> str:
        return plain(self.names[k]) if self.names else f"y{k + 1}"


def label(balls: PredictionBalls) -> str:
    return f"{100 * (1 - balls.alpha):g}% ball"


def ball_figure(
    balls: PredictionBalls,
    data: Any = None,
    fresh: Any = None,
    *,
    names: Sequence[str] = (),
    simulated: bool = False,
) -> Figure:
    """The first of `balls`, with training responses `data` and responses `fresh` marked in or out.

    Spaces with no natural picture get the distances from the centre instead. `names` label the
    axes.
    """
    data, fresh = (
        None if rows is None else balls.space.check_points(rows) for rows in (data, fresh)
    )
    return draw(Scene([balls[0]], data, fresh, names=names, simulated=simulated))


def draw(view: Scene) -> Figure:
    space = view.space
    if isinstance(space, Sphere | Spheroid | Hyperboloid) and space.point_shape == (3,):
        return _on_surface(view)
    if (isinstance(space, Euclidean) and space.q > 1) or space in (Sphere(1), Hyperboloid(1)):
        return _in_plane(view)
    if isinstance(space, SPD) and space.q == 2:
        return matrices.ellipse_family(
            view.balls[0], view.fresh, None, view.simulated, "The ball's boundary"
        )
    if isinstance(space, Wasserstein):
        return distributions(view, densities=False)
    return _by_distance(view)


def _layers(view: Scene, place: Any, ring: Any, size: float, width: float) -> list[Trace]:
    """What every scene has, given how to `place` points and how to get a ball's `ring`."""
    traces = (
        []
        if view.data is None
        else [dots(place(view.data[:MOST_POINTS]), DATA, "Training data", size)]
    )
    for name, curve in view.curves.items():
        style = (
            (TRUTH, f"{name} curve", width, "dash")
            if name == "True"
            else (BALL, f"{name} curve", width / 2, "solid")
        )
        traces.append(line(place(curve), *style))
    for k, balls in enumerate(view.balls):
        points = ring(balls)
        shape = line if points.shape[1] == 3 else region
        traces.append(shape(points, BALL, label(balls), width=width * (1.5 - 0.45 * k)))
    if view.population:
        traces.append(line(ring(view.population), TRUTH, "Population ball", width))
    if view.fresh is not None:
        single = len(view.fresh) == 1
        traces += hits_and_misses(
            place(view.fresh),
            view.balls[0].contains(view.fresh),
            size * (2 if single else 1),
            "Response",
        )
    return [*traces, dots(place(view.balls[0].centers), BALL, "Prediction", 2 * size, "diamond")]


def _boundary(balls: PredictionBalls) -> Array:
    return joined(
        balls.space.boundary(balls.centers[0], balls.radii[0], 90), balls.centers.shape[1]
    )


def _on_surface(view: Scene) -> Figure:
    data = view.balls[0].centers if view.data is None else view.data
    if isinstance(view.space, Hyperboloid):
        backdrop, place = _bowl(max(0.9, 1.1 * np.linalg.norm(data[:, 1:], axis=1).max()))
        eye, zoom = np.array([0.75, -0.75, 0.95]), 2.4
    else:
        backdrop, place = globe(_PALE), lambda points: LIFT * points
        eye, zoom = data.mean(axis=0) + [1e-3, 0, 0], 1.9
    layers = _layers(view, place, lambda balls: place(_boundary(balls)), 2.2, 5)
    stage = scene(1.3 * eye / np.linalg.norm(eye), 1.06, aspectratio=dict.fromkeys("xyz", zoom))
    return figure(backdrop + layers, "The ball on its surface", view.simulated, 540, scene=stage)


def _bowl(reach: float) -> tuple[list[Trace], Callable[[Array], Array]]:
    """The hyperboloid out to `reach`, time-like axis up, and the map that fits it in view."""
    middle = (1 + np.hypot(1, reach)) / 2

    def place(points: Array, sink: float = 0.0) -> Array:
        return (points[..., [1, 2, 0]] - [0, 0, middle]) / reach - [0, 0, sink]

    sheet = lift(np.linspace(0, reach, 21)[:, None, None] * directions(2, 73))
    wires = joined([*sheet[::4], *sheet.transpose(1, 0, 2)[::6]], 3)
    return [
        surface(place(sheet, 0.012), _PALE),
        line(place(wires, 0.006), paled(DATA, 0.7), width=1),
    ], place


def _in_plane(view: Scene) -> Figure:
    """Past two dimensions this is a shadow: a ball's is a disc, but a point in it may be a miss."""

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

    names = (
        [view.name(k) for k in range(2)]
        if len(view.names) != 1
        else [f"{f}({view.name(0)})" for f in ("cos", "sin")]
    )
    title = "The ball" if view.space.point_shape == (2,) else "The ball's shadow on two axes"
    layers = _layers(view, lambda points: points[:, :2], ring, 6, 2.5)
    return figure(
        layers,
        title,
        view.simulated,
        500,
        xaxis=axis(names[0]),
        yaxis=axis(names[1], scaleanchor="x"),
    )


def _by_distance(view: Scene) -> Figure:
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
        _layers(view, place, ring, 6, 1.5),
        "The ball",
        view.simulated,
        300,
        xaxis=x,
        yaxis={"visible": False},
    )


def distributions(view: Scene, densities: bool) -> Figure:
    """Quantile curves or densities, inside and outside the ball."""
    balls, levels = view.balls[0], Wasserstein(view.space.point_shape[0]).levels

    def curves(rows: Array) -> Array:
        if not densities:
            return joined((xy(levels, row) for row in rows), 2)
        return joined(
            (
                xy((row[1:] + row[:-1]) / 2, np.diff(levels) / np.maximum(np.diff(row), 1e-9))
                for row in rows
            ),
            2,
        )

    many = view.fresh is not None and len(view.fresh) > 1
    crowd = next(
        (rows[:80] for rows in (view.fresh if many else None, view.data) if rows is not None),
        balls.centers,
    )
    inside = balls.contains(crowd)
    traces = [
        line(curves(crowd[inside]), faded(TRUTH, 0.45), "Inside the ball", 1),
        line(curves(crowd[~inside]), faded(MISS, 0.8 if many else 0.3), "Outside", 1.2, "dot"),
        line(curves(balls.centers), BALL, "Prediction", 4),
    ]
    if view.population:
        traces.append(line(curves(view.population.centers), TRUTH, "True mean", 3, "dash"))
    if view.fresh is not None and not many:
        traces.append(line(curves(view.fresh), FOCUS, "Response", 3))
    x, y = ("Value", "Density") if densities else ("Probability", "Quantile")
    return figure(
        traces,
        "Densities" if densities else "Quantile curves",
        view.simulated,
        440,
        xaxis=axis(x),
        yaxis=axis(y),
    )
