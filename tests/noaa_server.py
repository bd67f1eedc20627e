"""A local stand-in for NOAA's two servers, with invented regions."""

import json
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pandas as pd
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
        }
        for day in DAYS
        for number, (lat, lon) in REGIONS.items()
    ]
)


@contextmanager
def stand_in():
    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            server.paths.append(self.path)
            body = server.files.get(self.path.rpartition("/")[2])
            self.send_response(200 if body else 404)
            self.end_headers()
            self.wfile.write((body or "").encode())

        def log_message(self, *_):
            pass

    server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
    server.paths, server.files = [], FILES | {"solar_regions.json": RECENT}
    server.environment = {
        "OOBCORE_NOAA_URL": f"http://127.0.0.1:{server.server_port}",
        "NO_PROXY": "127.0.0.1",
    }
    threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
    try:
        yield server
    finally:
        server.shutdown()
