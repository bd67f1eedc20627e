from pathlib import Path

import numpy as np
import pandas as pd
import pyproj
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp
from scipy.special import ellipe

from oobcore.spaces import Sphere, Spheroid, from_lonlat

REFERENCE = pd.read_csv(Path(__file__).parents[1] / "data" / "spheroid_distances.csv")
AXES = [(0.1, 1), (0.37, 1.3), (5, 2), (30, 3)]


def test_distances_match_geographiclib():
    assert len(REFERENCE) == 560
    for (a, c), rows in REFERENCE.groupby(["a", "c"]):
        ends = from_lonlat(rows.lon1, rows.lat1), from_lonlat(rows.lon2, rows.lat2)
        assert_allclose(Spheroid(a, c).distance(*ends), rows.distance, rtol=1e-8)


def test_distances_match_pyproj_near_the_sphere():
    lon1, lon2, lat1, lat2 = np.random.default_rng(0).uniform(-1, 1, (4, 2000)) * [
        [180],
        [180],
        [90],
        [90],
    ]
    a = 1.01
    geodetic = [np.degrees(np.arctan(a * np.tan(np.radians(lat)))) for lat in (lat1, lat2)]
    expected = pyproj.Geod(a=a, b=1).inv(lon1, geodetic[0], lon2, geodetic[1])[2]
    assert_allclose(
        Spheroid(a, 1).distance(from_lonlat(lon1, lat1), from_lonlat(lon2, lat2)),
        expected,
        rtol=1e-10,
    )


@pytest.mark.parametrize(("a", "c"), AXES)
def test_distances_match_the_geodesic_equation(a, c):
    rng, axes = np.random.default_rng(0), np.array([a, a, c])
    length = 2.5 * min(a * a / c, c)  # short of the injectivity radius

    def bend(_, state):
        normal, speed = state[:3] / axes**2, state[3:]
        return np.r_[speed, -normal * (speed**2 @ axes**-2.0) / (normal @ normal)]

    for start in from_lonlat(rng.uniform(0, 360, 8), rng.uniform(-90, 90, 8)):
        heading = np.cross(start / axes, rng.standard_normal(3))
        state = np.r_[start * axes, heading / np.linalg.norm(heading)]
        end = solve_ivp(bend, (0, length), state, "DOP853", rtol=1e-12, atol=1e-14).y[:3, -1]
        assert Spheroid(a, c).distance(start, end / axes) == pytest.approx(length, rel=1e-8)


@pytest.mark.parametrize(("a", "c"), [*AXES, (1, 1)])
def test_poles_equator_and_opposite_meridians(a, c):
    space, half_meridian = Spheroid(a, c), 2 * a * ellipe(1 - (c / a) ** 2)
    assert space.distance([0, 0, 1], [0, 0, -1]) == pytest.approx(half_meridian, rel=1e-12)
    assert space.distance([0, 0, 1], [0, -1, 0]) == pytest.approx(half_meridian / 2, rel=1e-12)
    assert space.distance([1, 0, 0], [-1, 0, 0]) == pytest.approx(min(half_meridian, np.pi * a))
    # No special position may jump away from its neighbours.
    lats = [-90, -89.9999999, -45, -1e-9, 0, 1e-14, 1e-5, 30, 45, 90]
    lon, lat1, lat2 = np.reshape(
        np.meshgrid([0, 1e-9, 17, 90, 179.5, 180 - 1e-9, 180], lats, lats), (3, -1)
    )
    x, y = from_lonlat(0 * lon, lat1), from_lonlat(lon, lat2)
    nudge = 1e-9 * np.random.default_rng(0).standard_normal((2, *x.shape))
    assert_allclose(
        space.distance(x, y),
        space.distance(x + nudge[0], y + nudge[1]),
        rtol=0,
        atol=2e-8 * max(a, c),
    )


@pytest.mark.parametrize(("a", "c"), [(0.09, 1), (1, 0.09), (0, 1), (1, np.nan)])
def test_axes_out_of_range_are_refused(a, c):
    with pytest.raises(ValueError, match="0.1 to 10|above zero"):
        Spheroid(a, c)


@pytest.mark.parametrize(("a", "c"), AXES)
def test_boundaries_lie_at_the_radius_wherever_the_ball_is(a, c):
    space = Spheroid(a, c)
    for lat in (0, 3, -40, 85, 89.9995, 90, -90):
        center = from_lonlat(359.0, lat)
        for radius in np.array([1e-3, 0.05, 0.4, 0.9]) * max(a, c):
            curves = space.boundary(center, radius)
            assert curves
            assert_allclose(space.distance(np.concatenate(curves), center), radius, rtol=1e-6)
            assert all(np.allclose(curve[0], curve[-1], atol=1e-7) for curve in curves)


def test_a_ball_around_a_thin_waist_has_two_rims():
    assert len(Spheroid(0.1, 1).boundary([1, 0, 0], 0.5)) == 2
    assert Spheroid(0.1, 1).boundary([1, 0, 0], 5) == []


def test_areas_on_a_nearly_round_spheroid_are_caps():
    lat, radius = np.reshape(np.meshgrid([0, 50, 88, 90, -90], [0.01, 0.5, 2, 3.1, 4]), (2, -1))
    centers = from_lonlat(0 * lat, lat)
    assert_allclose(
        Spheroid(2, 2 + 1e-9).volume(centers, 2 * radius),
        Sphere(2).volume(centers, radius),
        rtol=1e-4,
    )


@pytest.mark.parametrize(
    ("a", "c", "lat", "radius"),
    [
        (0.1, 1, 10, 0.25),
        (0.1, 1, 20, 0.5),
        (0.1, 1, 70, 0.3),
        (0.5, 1, 75, 0.6),
        (1, 0.1, 8, 0.6),
        (1, 0.1, 60, 0.8),
    ],
)
def test_areas_match_counting_points(a, c, lat, radius):
    k = np.arange(200_000)  # a Fibonacci lattice: equal areas
    lattice = from_lonlat(
        k * 180 * (3 - np.sqrt(5)), np.degrees(np.arcsin((2 * k + 1) / len(k) - 1))
    )
    space, center = Spheroid(a, c), from_lonlat(0.5, lat)
    counted = 4 * np.pi * np.mean(space.distance(lattice, center) <= radius)
    assert space.volume(center, radius) == pytest.approx(counted, rel=1e-3)
