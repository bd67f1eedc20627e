"""A local stand-in for NOAA's and SDO's servers, with invented regions."""

import io
import json
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pandas as pd
from PIL import Image, ImageDraw
from sun_files import srs

from oobcore.sunspots.sun import central_longitude, days

LAST = pd.Timestamp("2025-12-23", tz="UTC")
REGIONS = {4401: (12, 70), 4402: (-18, 30)}  # latitude and Carrington longitude


def cmd(lon, day):
    return round((lon - central_longitude(days(pd.DatetimeIndex([day])))[0] + 180) % 360 - 180)


def report(day):
    rows = [
        f"{number} {'NS'[lat < 0]}{abs(lat):02}{'WE'[cmd(lon, day) < 0]}"
        f"{abs(cmd(lon, day)):02}   {lon:03}  0150"
        for number, (lat, lon) in REGIONS.items()
    ]
    return srs(f"{day:%d %b %Y}", rows)


DAYS = pd.date_range(end=LAST, periods=5)
FILES = {f"{day:%Y%m%d}SRS.txt": report(day) for day in DAYS}
RECENT = json.dumps(
    [
        {
            "observed_date": f"{day - pd.Timedelta(days=1):%Y-%m-%d}",
            "region": number,
            "latitude": lat,
            "longitude": -cmd(lon, day),
            "carrington_longitude": lon,
            "area": 150,
            **{"spot_class": "Dai", "extent": 9, "number_spots": 11, "mag_class": "BG"},
            **{"c_xray_events": 2, "m_xray_events": 1, "x_xray_events": 0},
            **{"c_flare_probability": 60, "m_flare_probability": 15, "x_flare_probability": 1},
        }
        for day in DAYS
        for number, (lat, lon) in REGIONS.items()
    ]
)


def sun_picture(radius=473):
    """An invented Sun, with one spot 200 pixels west and 100 north of the middle."""
    image = Image.new("RGB", (1024, 1024))
    pen = ImageDraw.Draw(image)
    pen.ellipse([511.5 - radius] * 2 + [511.5 + radius] * 2, (250, 170, 40))
    pen.ellipse((703.5, 403.5, 719.5, 419.5), (30, 10, 0))
    image.save(out := io.BytesIO(), "JPEG")
    return out.getvalue()


@contextmanager
def stand_in():
    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            server.paths.append(self.path)
            body = server.files.get(self.path.rpartition("/")[2]) or ""
            body = body.encode() if isinstance(body, str) else body
            status, headers, size = server.faults.pop(0) if server.faults else (0, {}, None)
            self.send_response(status or (200 if body else 404))
            for header in (server.headers | headers).items():
                self.send_header(*header)
            self.end_headers()
            self.wfile.write(body[:size])

        def log_message(self, *_):
            pass

    server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
    server.paths, server.files = [], FILES | {"solar_regions.json": RECENT}
    server.headers, server.faults = {}, []  # a fault is (status, headers, bytes sent), used once
    server.environment = {
        "OOBCORE_NOAA_URL": f"http://127.0.0.1:{server.server_port}",
        "NO_PROXY": "127.0.0.1",
    }
    threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
    try:
        yield server
    finally:
        server.shutdown()
