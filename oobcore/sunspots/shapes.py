"""The shape of sunspot balls: a spheroid's, tilted by hemisphere, and chosen from errors."""

from dataclasses import dataclass

import numpy as np

from oobcore.runtime.arrays import Array
from oobcore.spaces import Spheroid, to_lonlat
from oobcore.spaces.coordinates import wrap_degrees

PAPER_AXES = (0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1.0, 1.1, 1.25, 1.5)
_RATIOS = np.r_[np.arange(0.15, 1, 0.05), 1, 1.25, 1.5, 2].round(2)
_TWISTS = np.arange(-1, 1.01, 0.1).round(1)


def _turn(points: Array, twist: float) -> Array:
    """Turn each parallel about the axis by `twist` times its distance from the equator."""
    x, y, z = points.T
    angle = twist * np.hypot(np.arcsin(np.clip(z, -1, 1)), 0.05)  # rounded off at the equator
    cos, sin = np.cos(angle), np.sin(angle)
    return np.column_stack([cos * x - sin * y, sin * x + cos * y, z])


@dataclass(frozen=True)
class TwistedSpheroid(Spheroid):
    """A spheroid's distance after each parallel is turned by ``twist * |latitude|``.

    Groups that run ahead also tend to slip towards the equator, so their scatter is tilted, in
    mirror image in the two hemispheres. Turning the parallels tilts the balls to match. It is a
    bijection that keeps areas, so this is still a metric and a ball's area is the spheroid's.
    """

    twist: float = 0.0

    def to_coordinates(self, y: Array) -> Array:
        return _turn(y, self.twist)

    def from_coordinates(self, coordinates: Array) -> Array:
        return _turn(coordinates, -self.twist)

    def ball_boundary(self, center: Array, radius: float, n_points: int) -> list[Array]:
        curves = super().ball_boundary(self.to_coordinates(center[None])[0], radius, n_points)
        return [self.from_coordinates(curve) for curve in curves]


def tightest_shape(centers: Array, deaths: Array, c: float, tilt: bool) -> Spheroid:
    """The shape whose balls around `centers` hold about 90% of `deaths` in the least area.

    The search takes chords for distances and ellipses for balls, and averages over the levels 85%
    to 95% to steady it. Only the choice is approximate; radii and areas are then exact.
    """
    n = len(centers)
    sin2 = centers[:, 2] ** 2
    levels = slice(int(0.85 * n), int(0.95 * n) + 1)
    stretch = np.mean(1 / np.sqrt(np.outer(_RATIOS**2, sin2) + 1 - sin2), axis=1) / _RATIOS
    options = []
    for twist in _TWISTS if tilt else [0.0]:
        x, y, z = (_turn(deaths, twist) - _turn(centers, twist)).T
        squares = np.sort(np.outer(_RATIOS**2, x**2 + y**2) + z**2, axis=1)
        areas = squares[:, levels].mean(axis=1) * stretch
        options.append((areas.min(), abs(twist), float(_RATIOS[areas.argmin()]), float(twist)))
    *_, ratio, twist = min(options)
    return TwistedSpheroid(ratio * c, c, twist) if twist else Spheroid(ratio * c, c)


def outline(
    space: Spheroid, center: Array, radius: float, n_points: int = 48
) -> list[tuple[Array, Array]]:
    """A ball's boundary as curves of (longitude, latitude), within 180 degrees of the center."""
    middle = to_lonlat(center)[0]
    curves = [to_lonlat(curve) for curve in space.boundary(center, radius, n_points)]
    return [(middle + wrap_degrees(lon - middle), lat) for lon, lat in curves]


def extent(space: Spheroid, center: Array, radius: float) -> tuple[float, float, float, float]:
    """(least longitude, greatest, least latitude, greatest) of a ball, in degrees.

    Longitudes run westwards from the first to the second, through 0 if the first is the greater.
    """
    curves = outline(space, center, radius, 192)
    south, north = space.distance(center, [[0, 0, -1], [0, 0, 1]]) <= radius
    if not curves:
        return 0.0, 360.0, -90.0, 90.0
    lon, lat = np.hstack(curves)
    lons = (
        (0.0, 360.0) if south or north or np.ptp(lon) > 350 else (lon.min() % 360, lon.max() % 360)
    )
    return lons[0], lons[1], -90.0 if south else lat.min(), 90.0 if north else lat.max()
