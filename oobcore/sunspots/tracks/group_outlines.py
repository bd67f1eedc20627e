"""Groups at their true size on the Sun's surface."""

import numpy as np

from oobcore.runtime.arrays import Array
from oobcore.spaces import from_lonlat, to_lonlat
from oobcore.sunspots.tracks.sizes import FLATNESS

_TURN = np.linspace(0, 2 * np.pi, 25)


def ovals(centers: Array, half_lengths: Array, flatness: float = FLATNESS) -> Array:
    """Closed curves, (rows, points, 3), that reach these degrees of longitude either way."""
    lon, lat = (angle[:, None] for angle in to_lonlat(centers))
    tall = flatness * half_lengths[:, None] * np.cos(np.radians(lat))
    return from_lonlat(lon + half_lengths[:, None] * np.cos(_TURN), lat + tall * np.sin(_TURN))


def round_spots(centers: Array, areas: Array) -> Array:
    """One round spot a row, of this many millionths of the hemisphere. Unknown is 0."""
    radii = np.degrees(np.arccos(1 - np.nan_to_num(areas).clip(0, 1e6) / 1e6))
    return ovals(centers, radii / np.cos(np.radians(to_lonlat(centers)[1])).clip(0.1), 1)
