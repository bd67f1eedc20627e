"""What a picture of a region shows, whatever the space."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from oobcore.figures.style import (
    BALL,
    DATA,
    FITTED,
    RIVAL,
    TRUTH,
    Trace,
    dots,
    faded,
    hits_and_misses,
    line,
    plain,
    region,
)
from oobcore.regions import PredictionRegions, pieces
from oobcore.runtime.arrays import Array
from oobcore.spaces import Euclidean, Space

MOST_POINTS = 1500
PAPERS_BALL = "The paper's ball"


@dataclass(frozen=True)
class Scene:
    """The region `main`, with whatever is drawn beside it."""

    main: PredictionRegions
    data: Array | None = None
    fresh: Array | None = None  # responses to judge against the region
    population: PredictionRegions | None = None
    curves: dict[str, Array] = field(default_factory=dict)  # "True" and "Fitted"
    names: Sequence[str] = ()
    simulated: bool = False
    rival: PredictionRegions | None = None  # the paper's ball, if the regions are something else
    variables: Sequence[str] = ()  # the names of a matrix's rows

    @property
    def space(self) -> Space:
        return self.main.space

    @property
    def noun(self) -> str:
        return noun(self.main)

    def name(self, k: int) -> str:
        return plain(self.names[k]) if self.names else f"y{k + 1}"

    def variable(self, k: int) -> str:
        return plain(self.variables[k]) if self.variables else f"Variable {k + 1}"


def noun(regions: PredictionRegions) -> str:
    if regions.space == Euclidean(1) and not regions.may_have_gaps:
        return "interval"
    return "region" if regions.noun == "ellipsoid" and regions.space.dim == 1 else regions.noun


def label(regions: PredictionRegions) -> str:
    return f"{100 * (1 - regions.alpha):g}% {noun(regions)}"


def base(regions: PredictionRegions) -> Array:
    """The point that the first region's tangent vectors start from."""
    bases = regions.centers if regions.bases is None else regions.bases
    return np.reshape(bases[0], regions.space.point_shape)


def within_bounds(regions: PredictionRegions, points: Array) -> Array:
    """Move the first few entries of points to where the regions are cut."""
    if not regions.bounds:
        return points
    width = points.shape[1]
    return np.clip(points, regions.bounds.low[:width], regions.bounds.high[:width])


def spans(regions: PredictionRegions) -> Array:
    """The intervals, (pieces, 2), that the first region of one number is made of."""
    ends = within_bounds(regions, (base(regions) + pieces(regions)).reshape(-1, 1)).reshape(-1, 2)
    return ends if len(ends) == 1 else ends[ends[:, 0] < ends[:, 1]]


def layers(
    view: Scene, place: Any, ring: Any, size: float, width: float, in_scene: bool = False
) -> list[Trace]:
    """What every picture has, given how to `place` points and how to get a region's `ring`.

    Within a 3D scene, nothing can be filled or translucent.
    """
    traces = []
    if view.data is not None:
        color = DATA if in_scene else faded(DATA, 0.6)
        traces.append(dots(place(view.data[:MOST_POINTS]), color, "Training data", size))
    for name, curve in view.curves.items():
        color, dash = (TRUTH, "dash") if name == "True" else (FITTED, "dashdot")
        traces.append(line(place(curve), color, f"{name} curve", width * 0.8, dash))
    outline = line if in_scene else region
    traces.append(outline(ring(view.main), BALL, label(view.main), width=1.3 * width))
    if view.rival:
        traces.append(line(ring(view.rival), RIVAL, PAPERS_BALL, width, "dash"))
    if view.population:
        traces.append(line(ring(view.population), TRUTH, "Population ball", 1.5 * width, "dash"))
    if view.fresh is not None:
        hits = view.main.contains(view.fresh)
        scale = 2 if len(view.fresh) == 1 else 1.5
        what = "True value" if len(hits) == 1 else "Response"
        traces += hits_and_misses(place(view.fresh), hits, size * scale, what, in_scene)
    return [*traces, dots(place(view.main.centers), BALL, "Prediction", 2 * size, "diamond")]
