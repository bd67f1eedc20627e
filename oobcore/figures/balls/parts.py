"""Regions of compositions, and of products of spaces."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any, cast

import numpy as np
from scipy.linalg import helmert

from oobcore.figures.balls.scene import Scene, layers
from oobcore.figures.balls.surfaces import by_distance
from oobcore.figures.style import Figure, axis, figure, joined, plot, xy
from oobcore.regions import PredictionBalls, PredictionRegions, marginal, projected_outline
from oobcore.runtime.arrays import Array
from oobcore.spaces import Product, Simplex


def ternary(view: Scene) -> Figure:
    """The three largest parts, rescaled."""
    k = view.space.point_shape[0]
    if k < 3:
        return by_distance(view)
    parts = np.sort(np.argsort(view.main.centers[0])[-3:])

    def place(points: Array) -> Array:
        return 100 * points[:, parts] / points[:, parts].sum(axis=1, keepdims=True)

    def ring(regions: PredictionRegions) -> Array:
        center = place(regions.centers)[0] / 100
        curves = projected_outline(regions, helmert(3) @ helmert(k).T[parts], 91)
        return joined((100 * Simplex(3).exp(center, curve) for curve in curves), 3)

    traces = [
        {name: value for name, value in trace.items() if name not in ("x", "y", "z")}
        | {"type": "scatterternary", "a": trace["x"], "b": trace["y"], "c": trace["z"]}
        for trace in layers(view, place, ring, 5, 2)
    ]
    axes: dict[str, Any] = {"sum": 100, "bgcolor": "rgba(0,0,0,0)"}
    for name, part in zip("abc", parts, strict=True):
        least = min(np.nanmin(trace[name], initial=100) for trace in traces)
        axes[f"{name}axis"] = {
            "title": {"text": view.name(part)},
            "min": max(0, 5 * int(least / 5 - 0.2)),
            "ticksuffix": "%",
            "gridcolor": "rgba(128,128,128,0.2)",
            "linecolor": "rgba(128,128,128,0.6)",
        }
    where = " among the shares" if k == 3 else "'s projection on the three largest parts"
    margin = {"l": 60, "r": 60, "t": 95, "b": 110}
    return figure(
        traces, f"The {view.noun}{where}", view.simulated, 560, ternary=axes, margin=margin
    )


def factor_distances(view: Scene) -> Figure:
    """Decompose each point's distance from the prediction: the first factor's, and the rest."""
    if not isinstance(view.main, PredictionBalls):
        return by_distance(view)
    space = cast(Product, view.space)
    centers = view.main.centers
    view = replace(view, rival=None)

    def place(points: Array) -> Array:
        first = space.spaces[0].distance(space.split(points)[0], space.split(centers)[0])
        first *= space.weights[0] ** 0.5
        return xy(first, np.sqrt(np.maximum(space.distance(points, centers) ** 2 - first**2, 0)))

    def ring(balls: PredictionBalls) -> Array:
        turn = np.linspace(0, np.pi / 2, 40)
        return np.r_[[[0, 0]], balls.radii[0] * xy(np.cos(turn), np.sin(turn)), [[0, 0]]]

    x = axis("Distance in the first part", constrain="domain")
    y = axis("Distance in the others", scaleanchor="x", constrain="domain")
    return plot(layers(view, place, ring, 6, 2), "The ball, by part", x, y, view.simulated, 460)


def factor_scenes(view: Scene) -> Iterator[Scene]:
    """The projection of a product's region onto each factor."""
    space = cast(Product, view.space)
    ends = np.cumsum([0, *(factor.dim for factor in space.spaces)])
    for k, (factor, weight) in enumerate(zip(space.spaces, space.weights, strict=True)):
        axes = np.eye(space.dim)[ends[k] : ends[k + 1]] / weight**0.5
        main = marginal(view.main, factor, space.split(view.main.centers)[k][0], axes)
        data, fresh = (None if p is None else space.split(p)[k] for p in (view.data, view.fresh))
        yield Scene(main, data, fresh, simulated=view.simulated)
