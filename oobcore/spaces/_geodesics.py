"""Shortest paths on a spheroid of equatorial radius 1 and polar radius `c`.

The method is Karney's (2013, Algorithms for geodesics, J. Geodesy 87, 43): a geodesic is a great
circle on an auxiliary sphere, and Newton's method finds the azimuth that reaches the right
longitude. His series in the flattening fail far from the sphere, so the three integrals are
taken by Gauss-Legendre rules instead, long enough to be exact to rounding.

Names follow that paper: beta is parametric latitude, alpha azimuth, sigma arc and omega longitude
on the auxiliary sphere; a leading s or c is the sine or cosine.
"""

import math
from typing import NamedTuple

import numpy as np

from oobcore.runtime.arrays import Array
from oobcore.runtime.jit import helper, inlined_helper, simd_helper

_BATCH = 4  # rule k has k batches of positive nodes, and their mirror images
_RULES = 28
_TINY = 1e-100
_SINE = tuple((-1) ** k / math.factorial(2 * k + 1) for k in reversed(range(10)))
_COSINE = tuple((-1) ** k / math.factorial(2 * k) for k in reversed(range(10)))


def _gauss_rules() -> tuple[Array, Array]:
    from scipy.special import roots_legendre

    halves = [
        np.array(roots_legendre(2 * _BATCH * k))[:, _BATCH * k :] for k in range(1, _RULES + 1)
    ]
    nodes, weights = np.hstack(halves)
    return nodes.copy(), weights.copy()


_NODES, _WEIGHTS = _gauss_rules()


class Ends(NamedTuple):
    """Two latitudes in canonical position: the first is south, and the further from the equator."""

    sbeta1: float
    cbeta1: float
    sbeta2: float
    cbeta2: float


class Shot(NamedTuple):
    """A geodesic from the first latitude to where it crosses the second heading north."""

    length: float
    overshoot: float  # in longitude
    turn: float  # the derivative of the overshoot by the first azimuth
    north2: float  # cos(alpha2) cos(beta2)


@inlined_helper
def _sincos(angle: float) -> tuple[float, float]:
    """Sine and cosine up to pi/2, as polynomials, which unlike library calls can be vectorised."""
    square = angle * angle
    sine = cosine = 0.0
    for coefficient in _SINE:
        sine = sine * square + coefficient
    for coefficient in _COSINE:
        cosine = cosine * square + coefficient
    return angle * sine, cosine


@simd_helper
def _integrals(
    c: float, k2: float, ssigma: float, csigma: float, arc: float
) -> tuple[float, float, float]:
    """The integrals of w, 1/w and (1 + c)/(1 + c w) over `arc`, with w^2 = 1 + k2 sin^2(sigma)."""
    half = 0.5 * arc
    # The integrands are analytic within `strip` of the real axis, which sets the rule's length.
    strip = math.sqrt(1.0 + k2) if k2 < 0 else 1.0 / math.sqrt(1.0 + k2)
    rule = min(_RULES, 1 + int((14.0 * half / strip + 4.0) / (2 * _BATCH)))
    first = _BATCH * rule * (rule - 1) // 2
    nodes, weights = _NODES[first : first + _BATCH * rule], _WEIGHTS[first : first + _BATCH * rule]
    shalf, chalf = _sincos(half)
    smiddle, cmiddle = ssigma * chalf + csigma * shalf, csigma * chalf - ssigma * shalf
    length = inverse = longitude = 0.0
    for j in range(len(nodes)):
        sine, cosine = _sincos(half * nodes[j])
        ahead = math.sqrt(1.0 + k2 * (smiddle * cosine + cmiddle * sine) ** 2)
        behind = math.sqrt(1.0 + k2 * (smiddle * cosine - cmiddle * sine) ** 2)
        both = ahead * behind
        lifted = (1.0 + c * ahead) * (1.0 + c * behind)
        share = weights[j] / (both * lifted)
        length += weights[j] * (ahead + behind)
        inverse += share * lifted * (ahead + behind)
        longitude += share * both * (2.0 + c * (ahead + behind))
    return half * length, half * inverse, half * (1.0 + c) * longitude


@helper
def meridian_arc(c: float, beta: float, arc: float) -> float:
    """The length of a meridian from latitude `beta` northwards over `arc`, at most pi."""
    return c * _integrals(c, 1.0 / c**2 - 1.0, math.sin(beta), math.cos(beta), arc)[0]


@inlined_helper
def _shoot(c: float, ends: Ends, slam: float, clam: float, salpha: float, calpha: float) -> Shot:
    sbeta1, cbeta1, sbeta2, cbeta2 = ends
    if sbeta1 == 0 and calpha == 0:
        calpha = -_TINY
    salpha0 = salpha * cbeta1
    north1 = calpha * cbeta1
    if cbeta1 < -sbeta1:
        gain = (cbeta2 - cbeta1) * (cbeta2 + cbeta1)
    else:
        gain = (sbeta1 - sbeta2) * (sbeta1 + sbeta2)
    north2 = math.sqrt(max(0.0, north1**2 + gain))
    calpha0_2 = north1**2 + sbeta1**2
    cross = max(0.0, north1 * sbeta2 - sbeta1 * north2) + 0.0
    arc = math.atan2(cross, north1 * north2 + sbeta1 * sbeta2)
    somega = salpha0 * cross
    comega = north1 * north2 + salpha0**2 * sbeta1 * sbeta2
    ahead = math.atan2(somega * clam - comega * slam, comega * clam + somega * slam)

    second = 1.0 / c**2 - 1.0  # the second eccentricity, squared
    scale = 1.0 / math.sqrt(calpha0_2)
    length, inverse, longitude = _integrals(
        c, second * calpha0_2, sbeta1 * scale, north1 * scale, arc
    )
    w1, w2 = math.sqrt(1.0 + second * sbeta1**2), math.sqrt(1.0 + second * sbeta2**2)
    reduced = w2 * north1 * sbeta2 - w1 * sbeta1 * north2 - north1 * north2 * (length - inverse)
    turn = c * reduced / (calpha0_2 * north2) if north2 > 0 else -2.0 * c * w1 / sbeta1
    return Shot(c * length, ahead - (1.0 - c) * salpha0 * longitude, turn, north2)


@inlined_helper
def _first_guess(c: float, ends: Ends, lam: float) -> float:
    """The azimuth, less pi/2, on the sphere that fits the spheroid between the two latitudes."""
    sbeta1, cbeta1, sbeta2, cbeta2 = ends
    mean_cos2 = (cbeta1**2 + cbeta1 * cbeta2 + cbeta2**2) / 3.0
    omega = min(math.pi, lam / math.sqrt(1.0 + (c * c - 1.0) * mean_cos2))
    shalf, chalf = _sincos(0.5 * omega)
    north = cbeta1 * sbeta2 - sbeta1 * cbeta2 + 2.0 * sbeta1 * cbeta2 * shalf**2
    return math.atan2(-north, 2.0 * cbeta2 * shalf * abs(chalf))


@helper
def _solve(c: float, ends: Ends, slam: float, clam: float) -> tuple[float, float, float, float]:
    """(length, sin(alpha0), cos(alpha1) cos(beta1), cos(alpha2) cos(beta2)) of the path."""
    lam = math.atan2(slam, clam)
    if ends.sbeta1 == 0 and lam <= c * math.pi:
        return lam, 1.0, 0.0, 0.0  # along the equator
    # The unknown is the azimuth less pi/2: near the equator every digit of that matters.
    low = -0.5 * math.pi
    high = 0.5 * math.pi
    tilt = _first_guess(c, ends, lam)
    for iteration in range(200):
        stilt, ctilt = _sincos(tilt)
        salpha = abs(ctilt)
        calpha = -stilt
        shot = _shoot(c, ends, slam, clam, salpha, calpha)
        miss = abs(shot.overshoot)
        step = -shot.overshoot / shot.turn if shot.turn > 0 else np.inf
        if miss < 1e-7 and abs(step) < 1e-7 * min(1.0, 10.0 * shot.north2):
            # Close enough for the last step to be taken to first order.
            length = shot.length - salpha * ends.cbeta1 * shot.overshoot
            north1 = (calpha - salpha * step) * ends.cbeta1
            north2 = (
                shot.north2 + calpha * ends.cbeta1 * (north1 - calpha * ends.cbeta1) / shot.north2
            )
            return length, (salpha + calpha * step) * ends.cbeta1, north1, north2
        if miss < 4e-16:
            break
        if shot.overshoot > 0:
            high = tilt
        else:
            low = tilt
        newton = iteration < 12 or iteration % 2 == 0
        following = tilt + step if newton and low < tilt + step < high else 0.5 * (low + high)
        if following == tilt:
            break
        tilt = following
    salpha0 = salpha * ends.cbeta1
    return shot.length - salpha0 * shot.overshoot, salpha0, calpha * ends.cbeta1, shot.north2


@helper
def between(
    c: float, sbeta1: float, cbeta1: float, sbeta2: float, cbeta2: float, slam: float, clam: float
) -> tuple[float, float, float]:
    """The shortest path between two latitudes a longitude lambda apart.

    Returns its length, and the east and north parts of its unit direction at the first point.
    """
    cbeta1, cbeta2 = max(cbeta1, _TINY), max(cbeta2, _TINY)
    sbeta1 = sbeta1 if abs(sbeta1) > 1e-17 else 0.0
    sbeta2 = sbeta2 if abs(sbeta2) > 1e-17 else 0.0
    if sbeta1 == sbeta2 and cbeta1 == cbeta2 and slam == 0 and clam > 0:
        return 0.0, 0.0, 1.0
    swapped = cbeta2 < cbeta1 if abs(sbeta1) > 0.7 else abs(sbeta2) > abs(sbeta1)
    far = sbeta2 if swapped else sbeta1
    flip = -1.0 if far > 0 else 1.0
    if swapped:
        ends = Ends(flip * sbeta2, cbeta2, flip * sbeta1, cbeta1)
    else:
        ends = Ends(flip * sbeta1, cbeta1, flip * sbeta2, cbeta2)
    length, salpha0, north1, north2 = _solve(c, ends, abs(slam), clam)
    east = salpha0 if slam >= 0 else -salpha0
    return max(length, 0.0), east / cbeta1, flip * (-north2 if swapped else north1) / cbeta1


@helper
def travel(
    c: float, sbeta: float, cbeta: float, east: float, north: float
) -> tuple[float, float, float]:
    """Follow a tangent vector. Returns the end's (sin beta, cos beta) and the longitude gained."""
    length = math.hypot(east, north)
    cbeta = max(cbeta, _TINY)
    if length == 0:
        return sbeta, cbeta, 0.0
    salpha0, north1 = east / length * cbeta, north / length * cbeta
    calpha0 = math.hypot(north1, sbeta)
    ssigma, csigma = (sbeta / calpha0, north1 / calpha0) if calpha0 > 0 else (0.0, 1.0)
    k2 = (1.0 / c**2 - 1.0) * calpha0**2
    period, _, period_longitude = _integrals(c, k2, ssigma, csigma, math.pi)
    laps = math.floor(length / c / period)  # the integrands repeat every pi of arc
    rest = length / c - laps * period
    low = 0.0
    high = math.pi
    arc = math.pi * rest / period
    for _ in range(100):
        covered, _, longitude = _integrals(c, k2, ssigma, csigma, arc)
        if abs(covered - rest) <= 1e-14 * rest:
            break
        low, high = (low, arc) if covered > rest else (arc, high)
        speed = math.sqrt(1.0 + k2 * (ssigma * math.cos(arc) + csigma * math.sin(arc)) ** 2)
        arc -= (covered - rest) / speed
        if not low <= arc <= high:
            arc = 0.5 * (low + high)
    sarc, carc = math.sin(arc + laps * math.pi), math.cos(arc + laps * math.pi)
    ssigma2, csigma2 = ssigma * carc + csigma * sarc, csigma * carc - ssigma * sarc
    omega = math.atan2(salpha0 * sarc, csigma * csigma2 + salpha0**2 * ssigma * ssigma2)
    lam = omega - (1.0 - c) * salpha0 * (longitude + laps * period_longitude)
    return calpha0 * ssigma2, math.hypot(salpha0, calpha0 * csigma2), lam
