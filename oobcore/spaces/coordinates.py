"""Conversions between coordinates on spheres and hyperboloids."""

import math
from typing import Any

import numpy as np
from scipy.special import gammaln

from oobcore.inputs.units import in_unit
from oobcore.runtime.arrays import Array


def sphere_area(q: int) -> float:
    """The area of the unit sphere S^q: 2 pi^((q + 1)/2) / Gamma((q + 1)/2)."""
    return 2 * math.exp((q + 1) / 2 * math.log(math.pi) - gammaln((q + 1) / 2))


def from_lonlat(lon: Any, lat: Any) -> Array:
    """Convert longitudes and latitudes to unit vectors.

    Parameters
    ----------
    lon, lat : array-like
        Degrees. The two are broadcast against each other.

    Returns
    -------
    ndarray of shape (..., 3)
        Unit vectors, with the north pole at (0, 0, 1).
    """
    lon, lat = np.radians(in_unit(lon, "deg", "lon")), np.radians(in_unit(lat, "deg", "lat"))
    parts = np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)
    return np.stack(np.broadcast_arrays(*parts), axis=-1)


def to_lonlat(points: Array) -> tuple[Array, Array]:
    """Convert unit vectors to longitudes and latitudes.

    Parameters
    ----------
    points : array-like of shape (..., 3)
        Unit vectors.

    Returns
    -------
    lon, lat : ndarray
        Degrees. Longitudes run from 0 to 360.
    """
    points = np.asarray(points)
    x, y, z = points[..., 0], points[..., 1], points[..., 2]
    return np.degrees(np.arctan2(y, x)) % 360, np.degrees(np.arctan2(z, np.hypot(x, y)))


def wrap_degrees(angle: Any) -> Any:
    """The same angle, between -180 and 180."""
    return (angle + 180) % 360 - 180


def east_and_north(points: Array) -> Array:
    """Return the east and north unit vectors, (n, 2, 3). A pole counts as having longitude 0."""
    lon = np.where(points[:, :2].any(axis=1), np.arctan2(points[:, 1], points[:, 0]), 0)
    east = np.column_stack([-np.sin(lon), np.cos(lon), 0 * lon])
    return np.stack([east, np.cross(points, east)], axis=1)


def with_length(vectors: Array, lengths: Array) -> Array:
    """Rescale each row to the given length. A zero row is taken to point along the first axis."""
    norms = np.linalg.norm(vectors, axis=1, keepdims=True)
    unit = np.where(norms > 0, vectors / np.where(norms > 0, norms, 1), np.eye(1, vectors.shape[1]))
    return unit * np.reshape(lengths, (-1, 1))


def lift(spatial: Array) -> Array:
    """The points of the hyperboloid with these space-like coordinates."""
    return np.concatenate(
        [np.sqrt(1 + np.sum(spatial**2, axis=-1, keepdims=True)), spatial], axis=-1
    )


def boost(centers: Array, spatial: Array) -> Array:
    """Carry points, given by their space-like part, from around the vertex to around `centers`."""
    time, towards = centers[..., :1], centers[..., 1:]
    along = np.sum(towards * spatial, axis=-1, keepdims=True)
    return lift(spatial + towards * (lift(spatial)[..., :1] + along / (1 + time)))


def directions(dimension: int, count: int) -> Array:
    """Unit vectors: both on a line, a closed circle in a plane, a fixed scatter beyond."""
    if dimension == 1:
        return np.array([[-1.0], [1.0]])
    if dimension == 2:
        angle = np.linspace(0, 2 * np.pi, count)
        return np.column_stack([np.cos(angle), np.sin(angle)])
    scatter = np.random.default_rng(0).standard_normal((count, dimension))
    return scatter / np.linalg.norm(scatter, axis=1, keepdims=True)
