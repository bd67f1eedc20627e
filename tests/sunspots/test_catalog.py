import contextlib
import hashlib
import os
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import numpy as np
import pandas as pd
import pytest
import rdata
from sun_files import FILES

from benchmarks.browser import free_port
from oobcore.files.downloads import download
from oobcore.spaces.coordinates import wrap_degrees
from oobcore.sunspots import catalog as catalog_module
from oobcore.sunspots import (
    fetch_catalog,
    load_catalog,
    load_sightings,
    read_catalog,
    rotation_law,
    select_groups,
)
from oobcore.sunspots.lifetime.selection import find_group
from oobcore.sunspots.sun import central_longitude, days
from oobcore.sunspots.tracks import archive


def r_file(folder, name, order, day):
    table = pd.DataFrame(
        {
            "NOAA": pd.Series(order, dtype=object),
            "date": [1e9 + 86400.0 * day] * 2,
            "w_mean_helio_long_L": [10.0 * int(n) + day for n in order],
        }
    )
    table = table.assign(
        w_mean_helio_lat_B=-5.0, w_mean_longitudinal_dist_LCM=13.0 * day, total_corr_whole_area=50.0
    )
    rdata.write_rda(folder / f"{name}.rda", {name: table})
    return (folder / f"{name}.rda").read_bytes()


@pytest.fixture
def mirror(tmp_path, monkeypatch):
    """A local server with a two-group catalogue, which misbehaves as `fault` says."""
    files = {
        "births_g.rda": r_file(tmp_path, "births_g", ["1", "2"], 0),
        "deaths_g.rda": r_file(tmp_path, "deaths_g", ["2", "1"], 3),
    }

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            server.requests += 1
            body = files.get(self.path[1:], b"")
            self.send_response(404 if server.fault == "missing" or not body else 200)
            self.send_header("Content-Length", str(len(body)))
            self.end_headers()
            for _ in range(60 if server.fault == "drips" else 0):
                with contextlib.suppress(OSError):
                    self.wfile.write(b"x")
                time.sleep(0.05)
            if server.fault == "stalls":
                time.sleep(1)
            self.wfile.write(
                {"cut": body[:50], "wrong": body[::-1], "stalls": b""}.get(server.fault, body)
            )

        def log_message(self, *_):
            pass

    server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
    server.files = files
    server.fault, server.requests, server.folder = None, 0, tmp_path / "data"
    threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
    monkeypatch.setenv("OOBCORE_URL", f"http://127.0.0.1:{server.server_port}")
    monkeypatch.setenv("NO_PROXY", "127.0.0.1")
    monkeypatch.setenv("OOBCORE_DATA", str(server.folder))
    monkeypatch.setattr(catalog_module, "cache_folder", lambda: tmp_path / "cache")
    monkeypatch.setattr(
        catalog_module,
        "CHECKSUMS",
        {name: hashlib.sha256(body).hexdigest() for name, body in files.items()},
    )
    yield server
    server.shutdown()


@pytest.mark.filterwarnings("ignore:.*CMD and time disagree")
def test_fetch_then_load(mirror, command):
    with pytest.raises(FileNotFoundError, match="oobcore fetch"):
        load_catalog()
    seen = []
    fetch_catalog(progress=lambda *step: seen.append(step))
    assert seen[-1][0] == "deaths_g.rda"
    assert seen[-1][1] == seen[-1][2] > 0
    assert load_catalog()[["group", "cycle", "birth_lon", "death_lon"]].to_numpy().tolist() == [
        ["1", 23, 10, 13],
        ["2", 23, 20, 23],
    ]
    assert "2 sunspot groups are ready" in command("fetch")[1]
    assert mirror.requests == 4  # this mirror lacks the first of the tracks
    assert read_catalog(mirror.folder).death_cmd.tolist() == [39, 39]
    with pytest.raises(ValueError, match="come in pairs"):
        read_catalog(mirror.folder / "births_g.rda")


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        ("missing", "answered 404"),
        ("cut", "broke off"),
        ("wrong", "wrong checksum"),
        ("stalls", "timed out"),
        ("down", "connection failed"),
    ],
)
def test_a_broken_download_leaves_nothing(mirror, monkeypatch, command, fault, cause):
    mirror.fault = fault
    if fault == "down":
        monkeypatch.setenv("OOBCORE_URL", f"http://127.0.0.1:{free_port()}")
    message, _ = command("fetch", "--timeout", 0.3 if fault == "stalls" else 20)
    assert cause in message
    assert "by hand" in message
    assert str(mirror.folder) in message
    assert list(mirror.folder.iterdir()) == []


def test_a_dripping_server_meets_the_deadline(mirror):
    mirror.fault = "drips"
    with pytest.raises(OSError, match="too slow"):
        download(os.environ["OOBCORE_URL"] + "/births_g.rda", timeout=1, patience=0.3)


def test_the_tracks_are_fetched_for_everyone_to_read(mirror, monkeypatch, command):
    line = mirror.files["g2014.txt"] = FILES["greenwich.txt"].encode()
    monkeypatch.setattr(archive, "CHECKSUMS", {"g2014.txt": hashlib.sha256(line).hexdigest()})
    with pytest.raises(FileNotFoundError, match="oobcore fetch"):
        load_sightings()
    assert "tracks are ready" in command("fetch")[1]
    assert load_sightings().cmd.tolist() == [-40, -27, -14]
    (mirror.folder / "plain").touch()
    assert len({path.stat().st_mode for path in mirror.folder.rglob("*") if path.is_file()}) == 1


def test_damage_is_mended_or_named(mirror, tmp_path):
    fetch_catalog()
    good = load_catalog()
    (copy,) = (tmp_path / "cache").iterdir()
    copy.write_bytes(b"rubbish")
    pd.testing.assert_frame_equal(load_catalog(), good)
    pd.testing.assert_frame_equal(pd.read_parquet(copy), good)
    (mirror.folder / "deaths_g.rda").write_bytes(b"rubbish")
    with pytest.raises(ValueError, match="deaths_g.rda has the wrong checksum"):
        load_catalog()
    fetch_catalog()
    pd.testing.assert_frame_equal(load_catalog(), good)


def test_real_group_counts(real):
    counts = select_groups(real, range(12, 24)).groupby("cycle").size().tolist()
    assert counts == [1529, 2104, 1713, 2263, 2048, 2647, 2942, 3559, 3105, 4044, 3206, 3784]
    assert len(real) == 51_303
    assert find_group(real, " AR 11944")[["birth_lon", "birth_lat", "death_lon", "death_lat"]].iloc[
        0
    ].tolist() == [101.71, -7.93, 101.53, -10.69]


def test_central_longitude_matches_the_observers(real):
    gaps = wrap_degrees(real.birth_lon - real.birth_cmd - central_longitude(days(real.birth_time)))
    assert gaps.abs().median() < 0.1


def test_the_simulation_resembles_the_real_catalogue(real, simulated):
    def traits(catalog):
        g = select_groups(catalog, [21, 22, 23])
        moves = wrap_degrees(g.death_lon - g.birth_lon).std(), (g.death_lat - g.birth_lat).std()
        return [
            len(g),
            *moves,
            g.birth_lat.abs().mean(),
            (g.birth_cmd < -65).mean(),
            rotation_law(g)[1],
        ]

    assert traits(simulated) == pytest.approx(traits(real), rel=0.25)


def test_the_simulation_has_wings_rotation_and_a_limb(simulated, groups):
    assert simulated.simulated.all()
    assert groups.birth_lat[:500].abs().mean() > groups.birth_lat[-500:].abs().mean() + 8
    assert rotation_law(select_groups(simulated)) == pytest.approx([14.44, -2.86], abs=0.3)
    assert simulated[["birth_cmd", "death_cmd"]].abs().max().max() < 95


def test_filters_count_what_they_remove(simulated):
    kept = select_groups(
        simulated,
        23,
        start="2000-01-01",
        end="2001-12-31",
        hemisphere="south",
        min_area=10,
        max_cmd=60,
    )
    cycle = simulated[simulated.cycle == 23]
    assert len(kept) + sum(kept.attrs["removed"].values()) == len(cycle)
    expected = cycle.query(
        "birth_lat < 0 and birth_area >= 10 and abs(birth_cmd) <= 60 and abs(death_cmd) <= 60 and "
        "death_time > birth_time"
    )
    assert set(kept.group) == set(expected.group[expected.birth_time.dt.year.isin([2000, 2001])])
    far = cycle.assign(death_lon=np.where(cycle.index % 2, cycle.birth_lon + 90, cycle.death_lon))
    assert len(select_groups(far, max_displacement=None)) > 1.8 * len(select_groups(far))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"cycles": [99]}, "no cycle 99"),
        ({"start": "03/04/2001"}, "not a date"),
        ({"hemisphere": "up"}, "north"),
    ],
)
def test_bad_filters(simulated, options, message):
    with pytest.raises(ValueError, match=message):
        select_groups(simulated, **options)
