"""Any observatory's image is placed as sunpy places it, and what sunpy lacks is mended."""

import http.server
import io
import json
import shutil
import ssl
import subprocess
import threading
from pathlib import Path

import astropy.units as u
import numpy as np
import pandas as pd
import pytest
import sunpy.map
from astropy.io import fits
from numpy.testing import assert_allclose

from oobcore.files.downloads import download, offline_hint
from oobcore.sunspots import TrackModel, plan_pointing, simulate_sightings
from oobcore.sunspots.fits import open_map
from oobcore.sunspots.pictures import Picture, read_fits
from oobcore.sunspots.readers import read_with_log
from oobcore.sunspots.tracks import sources
from oobcore.tables import Hints
from oobcore.tables.sources import Source

pytestmark = pytest.mark.filterwarnings("ignore")  # sunpy's, about the headers
SUNPY = Path(sunpy.map.__file__).parents[1] / "data" / "test"
NOT_DISCS = ("adapt", "synoptic", "cea")
HEADERS = [
    path
    for path in [*sorted(SUNPY.glob("*.header")), *sorted(SUNPY.glob("EIT_header/*"))[:2]]
    if not any(word in path.name for word in NOT_DISCS)
]
PLAIN = {
    "CTYPE1": "HPLN-TAN",
    "CTYPE2": "HPLT-TAN",
    "CRPIX1": 32.5,
    "CRPIX2": 32.5,
    "CDELT1": 32.0,
    "CDELT2": 32.0,
    "DATE-OBS": "2019-10-10T08:00:00",
}
PIXELS = np.arange(4096, dtype="f4").reshape(64, 64)


def written(header):
    header = (
        fits.Header({k: v for k, v in header.items() if v is not None})
        if type(header) is dict
        else header
    )
    fits.PrimaryHDU(PIXELS, header).writeto(out := io.BytesIO(), "silentfix+ignore")
    return out.getvalue()


@pytest.mark.parametrize("path", HEADERS, ids=lambda path: path.name[:14])
@pytest.mark.slow
def test_sunpys_headers_are_placed_within_an_arcsecond_of_sunpy(path, tmp_path):
    header = fits.Header.fromtextfile(path)
    for key in ("HISTORY", "COMMENT", "BSCALE", "BZERO", "BLANK"):
        header.remove(key, ignore_missing=True, remove_all=True)
    (tmp_path / "sun.fits").write_bytes(content := written(header))
    theirs, ours = sunpy.map.Map(tmp_path / "sun.fits"), open_map("sun", content)
    corners = np.array([[0, 0, 63, 63], [0, 63, 0, 63]])
    world = [np.array(image.wcs.pixel_to_world_values(*corners)) for image in (ours, theirs)]
    assert_allclose(*world, atol=1 / 3600, rtol=0)
    picture = read_fits("sun", content)
    assert abs(picture.time - pd.Timestamp(theirs.date.utc.isot, tz="UTC")).total_seconds() < 1
    distance = theirs.observer_coordinate.radius.to_value(u.au)
    distance *= 1000 if distance < 0.01 else 1  # SUIT gives kilometres as metres
    assert picture.observer is None or picture.observer[2] == pytest.approx(distance, rel=1e-4)


@pytest.mark.parametrize(
    "cards",
    [
        {"DATE-OBS": "2019-10-10", "DATE_OBS": "2019-10-10T08:00:00"},
        {"DATE-OBS": "2019/10/10", "TIME-OBS": "08:00:00"},
        {"DATE-OBS": "2019-10-10", "T_OBS": "2019.10.10_08:00:37_TAI"},
        {"DATE-OBS": "10-Oct-19 08:00:00.000"},
        {"DATE-OBS": None, "DATE-BEG": "2019-10-10T08:00:00"},
    ],
)
def test_the_time_of_day_comes_from_any_key_that_has_it(cards):
    assert read_fits("sun", written(PLAIN | cards)).time == pd.Timestamp("2019-10-10 08:00Z")


@pytest.mark.parametrize("angle", [-26.0, 10.0])
def test_kanzelhoehes_angle_is_a_roll(angle):
    cards = {"TELESCOP": "KHPI", "CTYPE1": "SOLAR_X", "CTYPE2": "SOLAR_Y", "ANGLE": angle}
    seen = open_map("sun", written(PLAIN | cards)).pixel_to_world(41.5 * u.pix, 31.5 * u.pix)
    turned = 320 * np.exp(-1j * np.radians(angle))
    assert_allclose([seen.Tx.arcsec, seen.Ty.arcsec], [turned.real, turned.imag], atol=0.1)


def test_a_tab_in_a_remark_is_no_fault():
    content = written(PLAIN | {"HISTORY": "prep@1"}).replace(b"prep@", b"prep\t")
    assert read_fits("sun", content).box == read_fits("sun", written(PLAIN)).box


@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("DATE-OBS", "2019-10-10"),
        ("DATE-OBS", "soon"),
        ("CDELT1", None),
        ("CDELT2", 0.0),
        ("CRPIX1", None),
        ("CRPIX2", "x"),
        ("CUNIT1", "km"),
        ("CTYPE1", "RA---TAN"),
    ],
)
def test_an_image_that_cannot_be_placed_names_the_key(key, value):
    with pytest.raises(ValueError, match=key):
        read_fits("sun", written(PLAIN | {key: value}))


def test_a_plan_takes_a_map():
    rows = simulate_sightings()[:600]
    model = TrackModel(n_estimators=20, random_state=0).fit(rows)
    time = rows.time.max() + pd.Timedelta(hours=30)
    cards = {
        "DATE-OBS": f"{time:%Y-%m-%dT%H:%M:%S}",
        "HGLN_OBS": 40.0,
        "HGLT_OBS": -3.0,
        "DSUN_OBS": 7.5e10,
    }
    from_map = plan_pointing(model, rows, open_map("sun", written(PLAIN | cards))).table
    given = plan_pointing(model, rows, time, observer=(40, -3, 7.5e10 * u.m)).table
    assert len(given) and np.allclose(from_map.x_arcsec, given.x_arcsec)


def test_an_early_row_has_no_chances_and_its_group_keeps_its_class():
    def entry(day, east, is_early):
        classes = {
            "spot_class": None if is_early else "Dki",
            "mag_class": None if is_early else "BG",
        }
        chances = {f"{kind}_flare_probability": 0 if is_early else 30 for kind in "cmx"}
        place = {"latitude": 9, "longitude": east, "carrington_longitude": 100, "area": 300}
        return {"observed_date": day, "region": 4000, **place, **classes, **chances}

    text = json.dumps([entry("2025-03-01", 20, False), entry("2025-03-02", 7, True)])
    rows = read_with_log(Source("solar_regions.json", text.encode()), Hints(), tracks=True)[0]
    model = TrackModel(n_estimators=20, random_state=0).fit(simulate_sightings()[:600])
    (row,) = plan_pointing(model, rows, "2025-03-04").table.itertuples()
    assert (row.mcintosh, row.magnetic) == ("Dki", "Beta-Gamma") and np.isnan(row.m_chance)


@pytest.mark.parametrize(("age", "is_stale"), [(0.5, False), (3, True), (40, True)])
def test_a_latest_picture_that_is_days_old_is_called_stuck(age, is_stale):
    now = pd.Timestamp.now("UTC")
    picture = Picture("sdo", now - pd.Timedelta(days=age), None, (0, 1, 0, 1), PIXELS)
    assert bool(sources.staleness(picture, pd.DataFrame({"time": [now]}))) == is_stale


@pytest.mark.skipif(not shutil.which("openssl"), reason="needs openssl, to make a certificate")
def test_an_untrusted_certificate_is_named(tmp_path, monkeypatch):
    key, certificate = tmp_path / "key", tmp_path / "certificate"
    request = "openssl req -x509 -newkey rsa:2048 -nodes -subj /CN=127.0.0.1".split()  # noqa: SIM905
    subprocess.run([*request, "-keyout", key, "-out", certificate], check=True, capture_output=True)
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(certificate, key)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with http.server.HTTPServer(("127.0.0.1", 0), http.server.BaseHTTPRequestHandler) as server:
        server.socket = context.wrap_socket(server.socket, server_side=True)
        threading.Thread(target=server.serve_forever, daemon=True).start()
        with pytest.raises(OSError, match="certificate") as caught:
            download(f"https://127.0.0.1:{server.server_port}/", 5)
        server.shutdown()
    assert not offline_hint(caught.value)
