"""Forecasts from daily sightings."""

import socket

import astropy.units as u
import numpy as np
import pandas as pd
import pytest
from astropy.coordinates import SkyCoord
from noaa_server import LAST, stand_in
from numpy.testing import assert_allclose, assert_array_equal
from sunpy.coordinates import HeliographicCarrington, HeliographicStonyhurst, Helioprojective, sun
from sunpy.sun.models import differential_rotation

from oobcore.spaces import from_lonlat
from oobcore.sunspots import (
    plan_pointing,
    read_sightings,
    replay,
    select_groups,
    simulate_sightings,
)
from oobcore.sunspots.lifetime.training import known_before
from oobcore.sunspots.sun import howard_rate
from oobcore.sunspots.tracks import noaa, stored, training_sets
from oobcore.sunspots.tracks.history import History
from oobcore.sunspots.tracks.observer import views
from oobcore.sunspots.tracks.stored import stored_model

pytestmark = pytest.mark.xdist_group("tracks")
DAY = pd.Timedelta(days=1)
SIMULATED = training_sets.TrainingSet("simulate_sightings", "2009-01-01")
AT = pd.Timestamp("2013-10-28 06:00", tz="UTC")


@pytest.fixture(scope="module")
def tracks():
    return simulate_sightings()


@pytest.fixture(scope="module")
def model():
    return stored_model(SIMULATED)


@pytest.fixture(scope="module")
def later(tracks):
    return tracks[tracks.time.dt.year >= 2009]


@pytest.fixture(scope="module")
def known(later):
    return later[later.time.between(AT - 20 * DAY, AT - 3 * DAY)]


@pytest.fixture
def server(monkeypatch, tmp_path):
    with stand_in() as server:
        for name, value in server.environment.items():
            monkeypatch.setenv(name, value)
        monkeypatch.setattr(noaa, "cache_folder", lambda: tmp_path)
        yield server


@pytest.mark.parametrize("days", [1, 3, 7])
def test_later_groups_are_covered_and_survival_has_skill(model, later, days):
    scored = replay(model, later, days)
    assert scored.hit.mean() == pytest.approx(0.9, abs=0.03)
    assert ((scored.survival - scored.survived) ** 2).mean() < 0.8 * scored.survived.var()


def test_later_rows_other_groups_and_order_change_nothing(model, later):
    rows = later[2000:2400]
    spoiled = pd.concat([rows[:200], rows[200:].assign(lat=0.0, lon=1.0, area=5000.0)]).sample(
        frac=1, random_state=0
    )
    places = spoiled.index.get_indexer(rows.index[:200])
    first, second = model.predict_balls(rows[:200], 2.5), model.predict_balls(spoiled, 2.5)[places]
    assert_array_equal(first.centers, second.centers)
    assert_array_equal(first.radii, second.radii)
    assert_array_equal(model.survival(rows[:200]), model.survival(spoiled)[places])


def test_fractions_lie_between_whole_days(model, known):
    known = known[known.cmd <= 72]  # a row at the limb gives way to an earlier one
    low, middle, high = (model.predict_balls(known, days) for days in (2, 2.5, 3))
    assert_allclose(middle.radii, (low.radii + high.radii) / 2)
    assert_allclose(model.predict(known, 0), from_lonlat(known.lon, known.lat), atol=1e-12)
    chances = np.array([model.survival(known, days) for days in (0, 0.5, 1, 4.2, 10)])
    assert (chances[0] == 1).all()
    assert (np.diff(chances, axis=0) <= 0).all()


def test_one_sighting_gaps_hourly_rows_and_no_areas(model):
    times = pd.Timestamp("2014-03-01", tz="UTC") + pd.to_timedelta([0, 1, 2, 3, 100], "h")
    rows = pd.DataFrame({"group": "A", "time": times, "lon": 100.0, "lat": -15.0})
    balls = model.predict_balls(rows, 3)
    assert balls.contains(from_lonlat(100, -15)).all()
    assert balls.volumes().max() < 0.1
    assert model.predict_balls(rows[:1], 3).radii[0] == balls.radii[0]


def test_turning_out_of_view_and_missing_days_are_not_deaths():
    times = pd.date_range("2014-03-01", periods=7, tz="UTC")
    rows = pd.concat(
        pd.DataFrame({"group": k, "time": times, "lon": 80.0, "lat": 0.0}) for k in range(3)
    )
    rows = pd.concat(
        [rows[rows.time != times[3]], rows[:1].assign(group=8), rows[:1].assign(group=9, lon=200.0)]
    )
    outcomes = History(rows).survived(1)
    assert_array_equal(outcomes[:6], [1, 1, np.nan, 1, 1, np.nan])
    assert_array_equal(outcomes[-2:], [0, np.nan])


@pytest.mark.parametrize(
    ("change", "days", "message"),
    [
        ({}, 29, "0 to 28"),
        ({}, "3", "number of days"),
        ({"lat": 95.0}, 3, "pole"),
        ({"time": "soon"}, 3, "no time"),
    ],
)
def test_bad_input_is_named(model, known, change, days, message):
    with pytest.raises(ValueError, match=message):
        model.predict_balls(known.assign(**change), days)


def test_howards_law_is_sunpys():
    assert_allclose(
        howard_rate(np.array([0, 30])), differential_rotation(1 * u.day, [0, 30] * u.deg).deg
    )


@pytest.mark.parametrize("observer", [None, (50, -20, 0.3)])
def test_positions_are_sunpys_to_an_arcsecond_with_no_network(model, known, observer, monkeypatch):
    monkeypatch.setattr(socket.socket, "connect", lambda *_: pytest.fail("a connection was tried"))
    plan, time = plan_pointing(model, known, AT, observer=observer), AT.tz_convert(None)
    table = plan.table
    place = (
        HeliographicStonyhurst(
            *(v * unit for v, unit in zip(observer, (u.deg, u.deg, u.au), strict=True)),
            obstime=time,
        )
        if observer
        else "earth"
    )
    spots = SkyCoord(
        table.carrington_lon.to_numpy() * u.deg,
        table.lat.to_numpy() * u.deg,
        frame=HeliographicCarrington(observer="earth", obstime=time),
    )
    seen = spots.transform_to(HeliographicStonyhurst(obstime=time)).transform_to(
        Helioprojective(observer=place, obstime=time)
    )
    assert np.hypot(seen.Tx.arcsec - table.x_arcsec, seen.Ty.arcsec - table.y_arcsec).max() < 1
    assert_array_equal(seen.is_visible(), table.visible)
    assert plan.skycoords()[table.group[0]].Ty.arcsec.max() == pytest.approx(table.y_to[0])
    assert views([AT])[0].lat == pytest.approx(sun.B0(time).deg)


def test_the_limb_time_and_the_field_of_view(model, known):
    small, large = (
        plan_pointing(model, known, AT, field_of_view=size).table for size in (30, 4000)
    )
    near = small.stonyhurst_lon.abs() < 50
    assert near.any()
    assert (small.in_field[near] < 0.7).all()
    assert (large.in_field[near] > 0.99).all()
    days = ((small.west_limb - AT) / DAY)[near]
    assert_allclose(days, (90 - small.stonyhurst_lon[near]) / 13.2, atol=0.5)


def test_stonyhurst_longitude_is_the_cmd_of_real_reports(samples):
    rows = read_sightings(sorted((samples / "srs").glob("202512*")), return_skipped=True)[0]
    gaps = [
        view.stonyhurst(from_lonlat(r.lon, r.lat))[0] - r.cmd
        for view, r in zip(views(rows.time), rows.itertuples(), strict=True)
    ]
    assert np.median(np.abs(gaps)) < 1  # both are rounded to a degree


@pytest.mark.slow
def test_a_damaged_model_is_fitted_again(monkeypatch, tmp_path, tracks, known):
    monkeypatch.setattr(stored, "cache_folder", lambda: tmp_path)
    monkeypatch.setitem(training_sets._LOADERS, "simulate_sightings", lambda: tracks[:1500])
    expected = stored_model(SIMULATED).survival(known)
    (path,) = tmp_path.glob("models/*")
    good = path.read_bytes()
    path.write_bytes(good[:5000] + bytes(100) + good[5100:-1])
    assert_array_equal(stored_model(SIMULATED).survival(known), expected)
    monkeypatch.delitem(training_sets._LOADERS, "simulate_sightings")
    assert_array_equal(stored_model(SIMULATED).survival(known), expected)


def test_no_model_trains_on_its_forecasts_future(simulated):
    live = simulated[simulated.birth_time.between("2002-06-01", "2002-06-10")]
    cycles, day = known_before(simulated, live)
    assert (
        select_groups(simulated, cycles, died_before=day).death_time.max() < live.birth_time.min()
    )


def test_today_is_cached_and_outlasts_the_network(server, monkeypatch):
    rows, _ = noaa.recent_sightings()
    noaa.recent_sightings()
    assert (rows.time.max(), len(rows), server.paths) == (LAST, 10, ["/json/solar_regions.json"])
    monkeypatch.setattr(noaa, "_FRESH_SECONDS", 0)
    server.files["solar_regions.json"] = "<html>Log in to this hotel</html>"
    assert "last saved copy" in noaa.recent_sightings()[1].notes[0]


def test_a_fortnight_names_its_missing_days(server):
    rows, log = noaa.fortnight(LAST)
    assert len(rows) == 10
    assert "2025-12-17, 2025-12-18, 2025-12-24" in log.notes[0]
    with pytest.raises(OSError, match="lag by months"):
        noaa.fortnight(LAST - 100 * DAY)


def test_the_command(server, command, tmp_path, model):
    assert "--today" in command("forecast")[0]
    assert not server.paths
    status, text = command(
        "forecast",
        "--today",
        "--simulated",
        "--at",
        "2025-12-25T12:00",
        "--field-of-view",
        "100x80",
        "--output",
        tmp_path / "out.csv",
    )
    table = pd.read_csv(tmp_path / "out.csv")
    assert (status, table.group.tolist(), table.days_ahead[0]) == (0, [14401, 14402], 2.5)
    assert "SIMULATED" in text
    assert (
        "Forecasts reach 28 days"
        in command("forecast", "--today", "--simulated", "--at", "2026-02-01")[0]
    )
    server.files.clear()
    for copy in tmp_path.glob("noaa/*"):
        copy.unlink()
    assert "answered 404" in command("forecast", "--today")[0]
