"""Balls of several angles, and of rotations."""

import numpy as np

from oobcore.figures.balls.dial import dial
from oobcore.figures.balls.scene import MOST_POINTS, Scene, base, label, layers
from oobcore.figures.globe import captions, clockwise, globe_figure, view_of
from oobcore.figures.style import (
    BALL,
    DATA,
    Figure,
    axis,
    dots,
    faded,
    hits_and_misses,
    joined,
    plot,
    region,
)
from oobcore.regions import PredictionRegions, projected_outline
from oobcore.runtime.arrays import Array
from oobcore.spaces.coordinates import wrap_degrees


def wrapped_square(view: Scene) -> Figure:
    """Draw the first two angles on the flat torus, whose opposite edges are identified."""
    if view.space.point_shape == (1,):
        return dial(view)

    def place(points: Array) -> Array:
        return wrap_degrees(np.degrees(points[:, :2]))

    def ring(balls: PredictionRegions) -> Array:
        curves = projected_outline(balls, np.eye(2, balls.space.dim))
        curves = [place(balls.centers) + np.clip(np.degrees(c), -180, 180) for c in curves]
        turns = [(across, up) for across in (-360, 0, 360) for up in (-360, 0, 360)]
        return joined((curve + turn for curve in curves for turn in turns), 2)

    frame = {"constrain": "domain", "showline": True, "mirror": True}
    square = {"range": [-180, 180], "dtick": 90} | frame
    x = axis(f"{view.name(0)} (°)", **square)
    y = axis(f"{view.name(1)} (°)", scaleanchor="x", **square)
    where = " on the torus" if view.space.dim == 2 else "'s projection on two angles"
    return plot(
        layers(view, place, ring, 6, 2), f"The {view.noun}{where}", x, y, view.simulated, 520
    )


def _caps(regions: PredictionRegions) -> Array:
    """An axis is moved by the turns about the other two."""
    center = base(regions)
    rings = []
    for k in range(3):
        others = np.delete(np.eye(3), k, axis=0)
        for curve in projected_outline(regions, others, 61):
            turns = curve / np.maximum(np.linalg.norm(curve, axis=1, keepdims=True) / 3.14, 1)
            tips = regions.space.exp(center, turns @ others)[:, :, k]
            rings.append(clockwise(tips, center[:, k]))
    return joined(rings, 3)


def rotated_axes(view: Scene) -> Figure:
    """Draw the images of the three axes. A ball of radius r maps each into a cap of radius r."""

    def tips(rotations: Array) -> Array:
        return rotations.transpose(0, 2, 1).reshape(-1, 3)

    ball = view.main
    centers = tips(ball.centers)
    traces = []
    if view.data is not None:
        data = tips(view.data[: MOST_POINTS // 3])
        traces.append(dots(data, faded(DATA, 0.5), "Training data", 4))
    traces.append(region(_caps(ball), BALL, label(ball)))
    if view.fresh is not None:
        hits = ball.contains(view.fresh).repeat(3)
        traces += hits_and_misses(tips(view.fresh), hits, 8, "Response")
    traces += [dots(centers, BALL, "Prediction", 9, "diamond"), captions(centers, "xyz", size=15)]
    lon, lat, _ = view_of(centers)
    return globe_figure(traces, "Where the axes point", view.simulated, 540, (lon, lat, 1))
