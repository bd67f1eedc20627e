"""The frames in which the sphere turns into a spheroid."""

from typing import Any

from oobcore.dashboard.caching import cached
from oobcore.figures.frames import as_frames
from oobcore.figures.sun.studies import spheroid_ball
from oobcore.spaces import Spheroid


@cached(8)
def morph(c: float, lat: float, size: float, on_sphere: bool) -> list[dict[str, Any]]:
    """One frame for each step of the slider a, from the flattest spheroid to the thinnest."""
    axes = [a for step in range(40, 1, -1) if 0.1 <= (a := step / 20) / c <= 10]
    return as_frames({a: spheroid_ball(Spheroid(a, c), lat, size, on_sphere) for a in axes})
