"""Balls of several angles, and of rotations."""

import numpy as np

from oobcore.figures.balls.dial import dial
from oobcore.figures.balls.scene import MOST_POINTS, Scene, label, layers
from oobcore.figures.globe import captions, globe_figure, patches, view_of
from oobcore.figures.style import (
    BALL,
    DATA,
    Figure,
    axis,
    dots,
    faded,
    figure,
    hits_and_misses,
    joined,
)
from oobcore.jit import Array
from oobcore.regions import PredictionBalls
from oobcore.spaces import Sphere
from oobcore.spaces.coordinates import directions, wrap_degrees


def wrapped_square(view: Scene) -> Figure:
    """The first two angles. What leaves the square by one edge comes back by the opposite one."""
    if view.space.point_shape == (1,):
        return dial(view)

    def place(points: Array) -> Array:
        return wrap_degrees(np.degrees(points[:, :2]))

    def ring(balls: PredictionBalls) -> Array:
        offsets = np.clip(np.degrees(min(balls.radii[0], 5)) * directions(2, 73), -180, 180)
        turns = [(across, up) for across in (-360, 0, 360) for up in (-360, 0, 360)]
        return joined((place(balls.centers) + offsets + turn for turn in turns), 2)

    square = {
        "range": [-180, 180],
        "dtick": 90,
        "constrain": "domain",
        "showline": True,
        "mirror": True,
    }
    x, y = (
        axis(f"{view.name(0)} (°)", **square),
        axis(f"{view.name(1)} (°)", scaleanchor="x", **square),
    )
    title = "The ball on the torus" if view.space.dim == 2 else "The ball's shadow on two angles"
    return figure(layers(view, place, ring, 6, 2), title, view.simulated, 520, xaxis=x, yaxis=y)


def rotated_axes(view: Scene) -> Figure:
    """Where rotations take the three axes. The ball's take each to within its radius."""

    def tips(rotations: Array) -> Array:
        return rotations.transpose(0, 2, 1).reshape(-1, 3)

    ball = view.balls[0]
    centers = tips(ball.centers)
    caps = [Sphere(2).ball_boundary(center, ball.radii[0], 61) for center in centers]
    traces = (
        []
        if view.data is None
        else [dots(tips(view.data[: MOST_POINTS // 3]), faded(DATA, 0.5), "Training data", 4)]
    )
    traces.append(patches(caps, centers, BALL, label(ball)))
    if view.fresh is not None:
        traces += hits_and_misses(
            tips(view.fresh), ball.contains(view.fresh).repeat(3), 8, "Response"
        )
    traces += [dots(centers, BALL, "Prediction", 9, "diamond"), captions(centers, "xyz", size=15)]
    return globe_figure(
        traces, "Where the axes point", view.simulated, 540, (*view_of(centers)[:2], 1)
    )
