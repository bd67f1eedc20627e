"""What a picture of a ball shows, whatever the space."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from oobcore.figures.style import (
    BALL,
    DATA,
    FITTED,
    LEVELS,
    TRUTH,
    Trace,
    dots,
    faded,
    hits_and_misses,
    line,
    plain,
    region,
)
from oobcore.jit import Array
from oobcore.regions import PredictionBalls
from oobcore.spaces import Space

MOST_POINTS = 1500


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


def layers(
    view: Scene, place: Any, ring: Any, size: float, width: float, in_scene: bool = False
) -> list[Trace]:
    """What every picture has, given how to `place` points and how to get a ball's `ring`.

    Within a 3D scene, nothing can be filled or translucent.
    """
    traces = []
    if view.data is not None:
        color = DATA if in_scene else faded(DATA, 0.6)
        traces.append(dots(place(view.data[:MOST_POINTS]), color, "Training data", size))
    for name, curve in view.curves.items():
        color, dash = (TRUTH, "dash") if name == "True" else (FITTED, "solid")
        traces.append(line(place(curve), color, f"{name} curve", width * 0.8, dash))
    for balls, color in zip(view.balls, LEVELS, strict=False):
        traces.append((line if in_scene else region)(ring(balls), color, label(balls), width=width))
    if view.population:
        traces.append(line(ring(view.population), TRUTH, "Population ball", width))
    if view.fresh is not None:
        hits, scale = view.balls[0].contains(view.fresh), 2 if len(view.fresh) == 1 else 1
        traces += hits_and_misses(place(view.fresh), hits, size * scale, "Response", in_scene)
    return [*traces, dots(place(view.balls[0].centers), BALL, "Prediction", 2 * size, "diamond")]
