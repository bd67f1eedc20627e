"""The unit sphere as a backdrop."""

from typing import Any

import numpy as np

from oobcore.figures.style import DATA, INK, Trace, joined, line, paled, surface
from oobcore.spaces import from_lonlat

LIFT = 1.008  # marks float this far out, or the surface would swallow parts of them
GRID = from_lonlat(*np.meshgrid(np.linspace(0, 360, 73), np.linspace(-90, 90, 37)))
_TURN = np.linspace(0, 360, 73)
GRATICULE = joined(
    [from_lonlat(_TURN, np.array(lat)) for lat in range(-60, 61, 30)]
    + [from_lonlat(np.array(lon), _TURN[::2] / 2 - 90) for lon in range(0, 360, 30)],
    3,
)


def globe(color: str, axes: Any = 1.0, opacity: float = 1, **options: Any) -> list[Trace]:
    """A sphere with lines every 30 degrees, stretched by `axes`."""
    ink = paled(INK, 0.35) if opacity == 1 else DATA
    return [
        surface(GRID * axes, color, opacity, **options),
        line(GRATICULE * axes * 1.003, ink, width=1),
    ]
