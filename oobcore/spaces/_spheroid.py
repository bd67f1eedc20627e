"""The sphere with a spheroid's distance."""

import math
from dataclasses import dataclass

import numpy as np

from oobcore.inputs.validation import check_positive
from oobcore.runtime.arrays import Array, floats, require_shape
from oobcore.runtime.jit import borrowed, inlined_helper, kernel
from oobcore.spaces._geodesics import between, travel
from oobcore.spaces._hooks import numerical_log_jacobian
from oobcore.spaces._sphere import Sphere, UnitVectors, normalize, to_unit_length
from oobcore.spaces._spheroid_balls import MAX_SPANS, ball_areas, find_spans, trace_span
from oobcore.spaces.coordinates import from_lonlat, to_lonlat
from oobcore.spaces.geometry import Geometry, compile_geometry


@dataclass(frozen=True)
class Spheroid(UnitVectors):
    """The unit sphere, with the distance between the images (a x, a y, c z) on a spheroid.

    Points are unit vectors of shape (n, 3). `volume` is the area of a region on the unit sphere.

    Parameters
    ----------
    a, c : float, default=1.0
        The equatorial and polar semi-axes, with a/c from 0.1 to 10. With a < c balls are long from
        east to west, and with a > c from north to south.
    """

    a: float = 1.0
    c: float = 1.0

    def __post_init__(self) -> None:
        ratio = check_positive(self.a, "a") / check_positive(self.c, "c")
        if not 0.1 * (1 - 1e-12) <= ratio <= 10 * (1 + 1e-12):
            raise ValueError(
                f"a/c is {ratio:.4g}, but geodesics are only accurate for a/c from 0.1 to 10. "
                "Choose axes in that range."
            )

    @property
    def point_shape(self) -> tuple[int, ...]:
        return (3,)

    def geometry(self) -> Geometry:
        return compile_geometry(
            _distance,
            _mean_step,
            normalize,
            params=(self.a, self.c / self.a),
            convex_within=0.5 * min(self.a, self.c) ** 2,
        )

    def embed(self, coordinates: Array) -> Array:
        return coordinates * (self.a, self.a, self.c)

    def log_map(self, base: Array, y: Array) -> Array:
        start, end = floats(self.to_coordinates(base)), floats(self.to_coordinates(y))
        out = np.empty((len(y), 2))
        _log_rows(self.c / self.a, require_shape(start, len(y), 3), end, out)
        return self.a * out

    def exp_map(self, base: Array, v: Array) -> Array:
        out = np.empty((len(base), 3))
        _exp_rows(
            self.c / self.a,
            floats(self.to_coordinates(base)),
            floats(require_shape(v, len(base), 2) / self.a),
            out,
        )
        return self.from_coordinates(out)

    def ball_volumes(self, centers: Array, radii: Array) -> Array:
        if self.a == self.c:
            return Sphere(2).ball_volumes(centers, radii / self.a)
        out = np.empty(len(radii))
        betas = np.radians(to_lonlat(centers)[1])
        ball_areas(
            self.c / self.a,
            floats(require_shape(betas, *radii.shape)),
            floats(radii / self.a),
            np.empty((MAX_SPANS, 4)),
            out,
        )
        return out

    def log_stretch(self, base: Array, v: Array) -> Array:
        return numerical_log_jacobian(self, Sphere(2), base, v)

    def ball_boundary(self, center: Array, radius: float, n_points: int) -> list[Array]:
        x, y, z = center.tolist()
        c = self.c / self.a
        lon = math.atan2(y, x)
        beta = math.atan2(z, math.hypot(x, y))
        spans = np.empty((MAX_SPANS, 4))
        curves = []
        for span in spans[: find_spans(c, beta, radius / self.a, spans)]:
            if abs(span[1] - span[0]) < 1e-7 and math.hypot(x, y) < 1e-5:  # a parallel round a pole
                curves.append(from_lonlat(np.linspace(0, 360, n_points), np.degrees(span[0])))
            else:
                curves.append(np.empty((n_points // 2 * 2 + 1, 3)))
                trace_span(c, lon, beta, radius / self.a, span, curves[-1])
        return curves


@inlined_helper
def _meridian(x: Array) -> tuple[float, float, float]:
    """The cosine of a unit vector's latitude, and the cosine and sine of its longitude."""
    reach = math.sqrt(x[0] ** 2 + x[1] ** 2)
    return (reach, x[0] / reach, x[1] / reach) if reach > 0 else (0.0, 1.0, 0.0)


@inlined_helper
def _path(c: float, x: Array, y: Array) -> tuple[float, float, float]:
    cbeta1, clon1, slon1 = _meridian(x)
    cbeta2, clon2, slon2 = _meridian(y)
    slam = clon1 * slon2 - slon1 * clon2
    clam = clon1 * clon2 + slon1 * slon2
    return between(c, x[2], cbeta1, y[2], cbeta2, slam, clam)


@kernel
def _log_rows(c: float, base: Array, y: Array, out: Array) -> None:
    base, y, out = borrowed((base, y, out))
    for i in range(len(out)):
        length, east, north = _path(c, base[i], y[i])
        out[i, 0], out[i, 1] = length * east, length * north


@kernel
def _exp_rows(c: float, base: Array, v: Array, out: Array) -> None:
    for i in range(len(out)):
        cbeta, clon, slon = _meridian(base[i])
        out[i, 2], cbeta, lam = travel(c, base[i, 2], cbeta, v[i, 0], v[i, 1])
        out[i, 0] = cbeta * (clon * math.cos(lam) - slon * math.sin(lam))
        out[i, 1] = cbeta * (slon * math.cos(lam) + clon * math.sin(lam))


def _distance(params: Array, a: Array, b: Array, work: Array) -> float:
    return params[0] * _path(params[1], a, b)[0]


def _mean_step(
    params: Array, points: Array, rows: Array, weights: Array, x: Array, target: Array, work: Array
) -> tuple[float, float]:
    """Karcher's step. The curvature is positive, so a step of one never overshoots."""
    a, c = params[0], params[1]
    loss = east = north = 0.0
    for j in range(len(rows)):
        length, to_east, to_north = _path(c, x, points[rows[j]])
        loss += weights[j] * length**2
        east += weights[j] * length * to_east
        north += weights[j] * length * to_north
    cbeta, clon, slon = _meridian(x)
    rise = north / math.hypot(x[2], c * cbeta)  # from length along the meridian to latitude
    target[0] = x[0] - east * slon - rise * x[2] * clon
    target[1] = x[1] + east * clon - rise * x[2] * slon
    target[2] = x[2] + rise * cbeta
    to_unit_length(target)
    return a * a * loss, a * a * (east**2 + north**2)
