"""Outlines and areas of balls on a spheroid of equatorial radius 1 and polar radius `c`.

Along a parallel, the distance from a point grows with the difference in longitude. So a ball is,
at each latitude, one interval of longitudes. Working parallel by parallel stays right where
shooting geodesics from the center does not: when the ball holds a pole, wraps around a thin
waist, or passes the points that two shortest paths reach.
"""

import math

from oobcore.runtime.arrays import Array
from oobcore.runtime.jit import helper, kernel
from oobcore.spaces._geodesics import between, meridian_arc

MAX_SPANS = 4
_SCAN = 256
_POLE = 0.5 * math.pi


@helper
def _northern_limit(c: float, beta: float, radius: float) -> float:
    """The latitude reached by going `radius` due north, or the pole."""
    low = 0.0
    high = _POLE - beta
    if radius >= min(1.0, c) * high and meridian_arc(c, beta, high) <= radius:
        return _POLE
    arc = 0.0
    for _ in range(100):
        excess = meridian_arc(c, beta, arc) - radius
        if abs(excess) <= 1e-13 * radius:
            break
        low, high = (low, arc) if excess > 0 else (arc, high)
        arc -= excess / math.hypot(math.sin(beta + arc), c * math.cos(beta + arc))
        if not low < arc < high:
            arc = 0.5 * (low + high)
    return beta + arc


@helper
def _wraps(c: float, beta: float, radius: float, latitude: float) -> bool:
    """Whether the whole parallel lies in the ball."""
    sbeta, cbeta = math.sin(beta), math.cos(beta)
    return between(c, sbeta, cbeta, math.sin(latitude), math.cos(latitude), 0.0, -1.0)[0] <= radius


@helper
def _half_width(c: float, beta: float, radius: float, latitude: float, guess: float) -> float:
    """The difference in longitude at which a parallel leaves the ball."""
    sbeta1 = math.sin(beta)
    cbeta1 = math.cos(beta)
    sbeta2 = math.sin(latitude)
    cbeta2 = math.cos(latitude)
    low = 0.0
    high = math.pi
    lam = guess if 0 < guess < math.pi else _POLE
    for _ in range(60):
        length, east, _north = between(
            c, sbeta1, cbeta1, sbeta2, cbeta2, math.sin(lam), math.cos(lam)
        )
        if abs(length - radius) <= 1e-10 * radius + 1e-15:
            break
        low, high = (low, lam) if length > radius else (lam, high)
        # Newton's method on the squares, in which a small ball's outline is a straight line.
        square = lam * lam - lam * (length**2 - radius**2) / (length * east * cbeta1)
        lam = math.sqrt(square) if low * low < square < high * high else 0.5 * (low + high)
    return lam


@helper
def _find_spans(c: float, beta: float, radius: float, spans: Array) -> tuple[int, float]:
    """Find the bands of latitude that the outline crosses.

    Fills rows (south, north, half-width at south, half-width at north) of `spans`. Returns their
    number, and the area on the unit sphere of the whole parallels outside them.
    """
    south = -_northern_limit(c, -beta, radius)
    north = _northern_limit(c, beta, radius)
    spans[0, 0] = south
    spans[0, 1] = north
    spans[0, 2] = 0.0
    spans[0, 3] = 0.0
    if radius < math.cos(beta):  # too small to reach the axis, let alone go round it
        return 1, 0.0
    count = 0
    before = south
    inside = south == -_POLE
    for k in range(1, _SCAN + 1):
        latitude = south + (north - south) * math.sin(_POLE * k / _SCAN) ** 2
        now = north == _POLE if k == _SCAN else _wraps(c, beta, radius, latitude)
        if now != inside and count < MAX_SPANS:
            low = before
            high = latitude
            for _ in range(50):
                middle = 0.5 * (low + high)
                low, high = (
                    (middle, high) if _wraps(c, beta, radius, middle) == inside else (low, middle)
                )
            side = 1 if now else 0
            spans[count, side] = high
            spans[count, 2 + side] = math.pi
            count += side
            inside = now
        before = latitude
    if not inside and count < MAX_SPANS:
        spans[count, 1] = north
        spans[count, 3] = 0.0
        count += 1
    whole = math.sin(north) - math.sin(south)
    for k in range(count):
        whole -= math.sin(spans[k, 1]) - math.sin(spans[k, 0])
    return count, 2.0 * math.pi * whole


@helper
def _on_outline(
    c: float, beta: float, radius: float, span: Array, angle: float
) -> tuple[float, float]:
    """(latitude, half-width) as `angle` runs from 0 at the span's south end to pi at its north."""
    latitude = span[0] + (span[1] - span[0]) * math.sin(0.5 * angle) ** 2
    guess = radius * math.sin(angle) / math.sqrt(math.cos(beta) * math.cos(latitude))
    return latitude, _half_width(c, beta, radius, latitude, guess)


@kernel
def trace_span(c: float, lon: float, beta: float, radius: float, span: Array, out: Array) -> None:
    """Fill an odd number of rows of `out` with a closed curve: up one side and down the other."""
    half = len(out) // 2
    for k in range(half + 1):
        if k == 0 or k == half:
            latitude = span[k // half]
            width = span[2 + k // half]
        else:
            latitude, width = _on_outline(c, beta, radius, span, math.pi * k / half)
        for row, angle in ((k, lon + width), (2 * half - k, lon - width)):
            out[row, 0] = math.cos(latitude) * math.cos(angle)
            out[row, 1] = math.cos(latitude) * math.sin(angle)
            out[row, 2] = math.sin(latitude)


@helper
def _span_area(c: float, beta: float, radius: float, span: Array) -> float:
    """The integral of 2 half_width cos(latitude), by a trapezoid rule doubled until it settles."""
    total = 0.0
    area = 0.0
    parts = 2
    least = 8 if span[2] + span[3] == 0 else 64
    while parts <= 2048:
        for k in range(1, parts, 2):
            angle = math.pi * k / parts
            latitude, width = _on_outline(c, beta, radius, span, angle)
            total += width * math.cos(latitude) * math.sin(angle)
        coarse = area
        area = total * (span[1] - span[0]) * math.pi / parts
        if parts >= least and abs(area - coarse) <= 1e-5 * area:
            break
        parts *= 2
    return area


@kernel
def find_spans(c: float, beta: float, radius: float, spans: Array) -> int:
    """Fill `spans` as `_find_spans` does, and return their number."""
    return _find_spans(c, beta, radius, spans)[0]


@kernel
def ball_areas(c: float, betas: Array, radii: Array, spans: Array, out: Array) -> None:
    """The area that each ball has once mapped back to the unit sphere."""
    for i in range(len(out)):
        if radii[i] == 0:
            out[i] = 0.0
            continue
        count, out[i] = _find_spans(c, betas[i], radii[i], spans)
        for k in range(count):
            out[i] += _span_area(c, betas[i], radii[i], spans[k])
