"""Which groups there are today, where they are, and what a server's faults do to that."""

import hashlib
import json
import time

import pandas as pd
import pytest
from noaa_server import DAYS, LAST, RECENT, cmd, stand_in
from sun_files import FILES, srs

from oobcore.sunspots import catalog, fetch_reports, load_reports, plan_pointing, read_sightings
from oobcore.sunspots.readers import read_with_log
from oobcore.sunspots.spotless import DAY, spotless_gaps, spotless_times
from oobcore.sunspots.tracks import archive, noaa, sources, training_sets
from oobcore.sunspots.tracks.stored import stored_model
from oobcore.tables import Hints
from oobcore.tables.sources import Source

pytestmark = pytest.mark.xdist_group("tracks")


def utc(text):
    return pd.Timestamp(text, tz="UTC")


def read(text, name="file.txt"):
    return read_with_log(Source(name, text.encode()), Hints(), tracks=True)


def report(day, lon=70, written=None, shift=0):
    place = cmd(lon, day) + shift
    row = f"4401 N12{'WE'[place < 0]}{abs(place):02}   {written or lon:03}  0150 Dso  05   04 Beta"
    return srs(f"{day:%d %b %Y}", [row] * bool(lon))


@pytest.fixture
def server(monkeypatch, tmp_path):
    monkeypatch.setattr(noaa, "cache_folder", lambda: tmp_path)
    with stand_in() as running:
        for name, value in running.environment.items():
            monkeypatch.setenv(name, value)
        yield running


@pytest.fixture(scope="module")
def model():
    return stored_model(training_sets.training_set(LAST, LAST, simulated=True))


@pytest.mark.slow
def test_a_spotless_report_ends_the_list(model, command, tmp_path):
    text = report(DAYS[0]) + report(DAYS[1]) + report(DAYS[2], 0) + report(DAYS[3])
    rows, _ = read(text)
    plans = [plan_pointing(model, rows, day + DAY / 2, field_of_view=99).table for day in DAYS[1:4]]
    assert [len(plan) for plan in plans] == [1, 0, 1]
    assert list(plans[1]) == list(plans[0].drop(columns="simulated"))
    assert len(plan_pointing(model, rows[:2], DAYS[2]).table) == 1  # a cut table hides what follows
    (tmp_path / "r.txt").write_text(text)
    arguments = "--date", f"{DAYS[2]:%F}", "--output", tmp_path / "out.csv"
    status, said = command("forecast", tmp_path / "r.txt", *arguments)
    assert (status, "is spotless" in said) == (0, True)
    assert pd.read_csv(tmp_path / "out.csv").empty


@pytest.mark.parametrize(
    "gone", [{"area": None}, {"status": "d"}, {"area": 0, "number_spots": None}]
)
def test_a_day_of_plages_and_departed_regions_is_spotless(gone):
    entries = json.loads(RECENT)
    rows, _ = read(json.dumps(entries[:-2] + [entry | gone for entry in entries[-2:]]))
    assert (rows.time.max(), list(spotless_times(rows))) == (LAST - DAY, [LAST])


@pytest.mark.parametrize(("area", "expected"), [(10, [DAYS[1], DAYS[2]]), (200, [])])
def test_an_archives_gap_is_spotless_unless_a_large_group_outlasts_it(area, expected):
    assert (
        spotless_gaps(pd.DataFrame({"group": "1", "time": DAYS[[0, 3]], "area": area})) == expected
    )


@pytest.mark.parametrize("day", [0, 3])
@pytest.mark.parametrize(
    ("fault", "used"), [({"written": 170}, "location"), ({"shift": 30}, "longitude")]
)
def test_the_value_that_fits_the_track_is_used(fault, used, day):
    rows, log = read("".join(report(d, **(fault if d == DAYS[day] else {})) for d in DAYS[:4]))
    assert rows.lon.tolist() == pytest.approx([70] * 4, abs=0.5)
    assert rows.cmd.tolist() == pytest.approx([cmd(70, d) for d in DAYS[:4]], abs=0.5)
    (note,) = log.notes
    assert "Group 14401" in note and f"The {used} fits" in note


def test_todays_rows_count_before_the_midnight_that_they_hold_at(server, command, tmp_path):
    server.files["solar_regions.json"] = json.dumps(
        [e for k, e in enumerate(json.loads(RECENT)) if k != 8]
    )
    at = LAST - DAY / 2
    command(
        "forecast", "--today", "--simulated", "--at", at.isoformat(), "--output", tmp_path / "o.csv"
    )
    (row,) = pd.read_csv(tmp_path / "o.csv").itertuples()
    assert (row.group, row.days_ahead, row.m_flares, row.m_chance) == (14402, -0.5, 3, 0.15)
    assert row.stonyhurst_lon == pytest.approx(cmd(30, at), abs=0.7)


@pytest.mark.parametrize(
    "fault",
    [
        (502, {}, 0),
        (429, {"Retry-After": "soon"}, 0),
        (200, {"Content-Length": "9999"}, 70),
        (200, {}, 70),
    ],
)
def test_a_passing_fault_is_tried_again(server, fault):
    server.faults = [fault]
    assert (len(noaa.recent_sightings()[0]), len(server.paths)) == (10, 2)


def test_retry_after_is_honoured_or_the_server_is_called_busy(server):
    server.faults = [(503, {"Retry-After": "3600"}, 0)]
    with pytest.raises(OSError, match="busy.*try later") as error:
        noaa.recent_sightings()
    assert (len(server.paths), "offline" in str(error.value)) == (1, False)
    server.faults, start = [(429, {"Retry-After": "1"}, 0)], time.monotonic()
    noaa.recent_sightings()
    assert time.monotonic() >= start + 1


def test_a_report_that_is_cut_short_is_neither_used_nor_kept(server):
    name = f"{LAST:%Y%m%d}SRS.txt"
    whole = server.files[name]
    server.files[name] = whole[: whole.index("4402")]
    rows, log = noaa.fortnight(LAST)
    assert rows.time.max() == LAST - DAY and any("cut short" in note for note in log.notes)
    assert "cut short" in read(server.files[name])[1].notes[0]
    server.files[name] = whole
    assert (noaa.fortnight(LAST)[0].time == LAST).sum() == 2


def test_plages_under_a_mistyped_heading_are_no_groups():
    assert read(report(LAST).replace("IA.", "1A."))[0].group.tolist() == ["14401"]


@pytest.mark.parametrize(
    ("date", "names"), [("2002-06-20", ["10000", "9991"]), ("2002-01-20", ["9991"])]
)
def test_region_zero_is_10000_only_in_june_2002(date, names):
    rows, _ = read(f"Region,Date,Location\n0,{date},N15W10\n9991,{date},S08W17\n", "t.csv")
    assert rows.group.tolist() == names


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (FILES["srs.txt"].upper(), [5, 4, "Dso", "Beta"]),
        (RECENT, [9, 11, "Dai", "Beta-Gamma"]),
        (FILES["greenwich.txt"], [None, None, None, "Beta"]),
        (
            "noaa,date,location,Z,LL,NN,Mag Type\n1234,2011-06-01,N10W10,EKC,14,31,βγδ\n",
            [14, 31, "Ekc", "Beta-Gamma-Delta"],
        ),
        ("noaa,date,location,extent,mcintosh\n1234,2011-06-01,N10W10,-999,big\n", [None] * 4),
    ],
)
def test_classes_are_read_in_one_spelling(text, expected):
    row = read(text)[0].iloc[0][["extent", "spots", "mcintosh", "magnetic"]]
    assert [None if pd.isna(value) else value for value in row] == expected


def test_real_formats_agree_on_the_classes(samples):
    reports, *others = (
        read_with_log(samples / name, Hints(), True)[0].set_index(["group", "time"])
        for name in ("srs/2014_SRS.tar.gz", "hek", "hathaway/g2014.txt")
    )
    for other in others:
        both = reports.join(other.magnetic.dropna().rename("magnetic_too"), how="inner")
        assert len(both) > 1000 and (both.magnetic == both.magnetic_too).mean() > 0.99


def test_the_archive_is_one_download_and_serves_its_dates(server, monkeypatch, tmp_path):
    text = "date,noaa_number,location,lo,area,z_class,ll,nn,mag_type_raw\n" + "".join(
        f"{day:%F},4401,N12{'WE'[cmd(70, day) < 0]}{abs(cmd(70, day)):02},{lon},90,Dso,5,4,Beta\n"
        for day, lon in zip(DAYS, [70, 70, 70, 7, 70], strict=True)
    )
    known = {"pinned.csv": hashlib.sha256(text.encode()).hexdigest()}
    monkeypatch.setattr(archive, "REPORTS", known | {"copy.csv": "0"})
    monkeypatch.setattr(archive, "_PINNED", known)
    monkeypatch.setattr(catalog, "cache_folder", lambda: tmp_path)
    monkeypatch.setenv("OOBCORE_DATA", str(tmp_path / "data"))
    monkeypatch.setenv("OOBCORE_URL", server.environment["OOBCORE_NOAA_URL"])
    with pytest.raises(FileNotFoundError, match="oobcore fetch"):
        load_reports()
    server.files["pinned.csv"] = text
    fetch_reports().rename(tmp_path / "data" / "copy.csv")
    with pytest.warns(UserWarning, match="14401"):
        pd.testing.assert_frame_equal(load_reports(), read_sightings(fetch_reports()))
    assert "14401" in sources.past_sightings(LAST)[1].notes[0]
    assert server.paths == ["/pinned.csv"]
    assert training_sets.training_set(LAST, LAST, False) == ("load_reports", "2025-01-01")
    assert training_sets.training_set(utc("2026-03"), utc("2026-02"), False) == (
        "load_reports",
        "2025-12-24",
    )


def test_the_older_tracks_serve_early_dates_and_older_folders(monkeypatch):
    monkeypatch.setattr(archive, "tracks_are_present", lambda: True)
    monkeypatch.setattr(archive, "reports_are_present", lambda: False)
    assert training_sets.training_set(LAST, LAST, False) == ("load_sightings", "2017-01-01")
    assert (
        training_sets.training_set(utc("1983-01-03"), utc("1982-12-20"), False).until < "1982-12-20"
    )
    with pytest.raises(ValueError, match="nothing earlier"):
        training_sets.training_set(utc("1982-06"), utc("1982-06"), False)
