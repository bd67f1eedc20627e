"""NOAA's recent list of regions and its daily reports. Nothing here runs unless the user asks."""

import contextlib
import hashlib
import os
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pandas as pd

from oobcore.downloads import NotOnServerError, download
from oobcore.paths import cache_folder, write_whole
from oobcore.sunspots.readers import read_with_log
from oobcore.tables import Hints
from oobcore.tables.sources import Source
from oobcore.tables.text import Log

_RECENT = "https://services.swpc.noaa.gov", "/json/solar_regions.json"
_REPORTS = (
    "https://www.ngdc.noaa.gov",
    "/stp/space-weather/swpc-products/daily_reports/solar_region_summaries/%Y/%m/%Y%m%dSRS.txt",
)
_FRESH_SECONDS = 3600
_PATIENCE = 3  # time-outs for one small file
_FIRST_REPORT = pd.Timestamp("1996-01-01", tz="UTC")
_DAY = pd.Timedelta(days=1)


def _address(host: str, path: str) -> str:
    return (os.environ.get("OOBCORE_NOAA_URL") or host).rstrip("/") + path


def _copy_of(url: str) -> Path:
    return cache_folder() / "noaa" / hashlib.sha256(url.encode()).hexdigest()[:20]


def _read(name: str, content: bytes) -> Source:
    """Refuse what is not a report, such as the login page of a hotel's network."""
    try:
        read_with_log(Source(name, content), Hints(), tracks=True)
    except ValueError:
        raise OSError("what arrived is not a list of regions") from None
    return Source(name, content)


def _fetch(url: str, timeout: float, max_age: float) -> Source:
    name, copy = url.rpartition("/")[2], _copy_of(url)
    with contextlib.suppress(OSError):
        if time.time() - copy.stat().st_mtime < max_age:
            return _read(name, copy.read_bytes())
    source = _read(name, download(url, timeout, patience=_PATIENCE))
    with contextlib.suppress(OSError):
        write_whole(copy, source.content)
    return source


def recent_sightings(timeout: float = 10) -> tuple[pd.DataFrame, Log]:
    """Return the last 30 days. A copy serves for an hour, and for longer when offline."""
    url, notes = _address(*_RECENT), []
    try:
        source = _fetch(url, timeout, _FRESH_SECONDS)
    except OSError as error:
        try:
            source = _read("solar_regions.json", _copy_of(url).read_bytes())
        except OSError:
            raise OSError(
                f"Could not load NOAA's regions: {error}. Are you offline? A saved copy of {url} "
                "can be given as a file."
            ) from None
        notes.append(f"NOAA could not be reached ({error}), so the last saved copy is used.")
    sightings, log = read_with_log(source, Hints(), tracks=True)
    log.notes[:0] = notes
    return sightings, log


def fortnight(date: pd.Timestamp, timeout: float = 10) -> tuple[pd.DataFrame, Log]:
    """Return the daily reports from six days before `date` to seven days after it."""
    date, now = date.floor("D"), pd.Timestamp.now("UTC")
    if not _FIRST_REPORT <= date <= now:
        raise ValueError(f"NOAA's reports run from 1996 to today, and {date:%Y-%m-%d} is outside.")
    wanted = pd.date_range(max(date - 6 * _DAY, _FIRST_REPORT), min(date + 7 * _DAY, now))

    def one(day: pd.Timestamp) -> Source | OSError:
        try:
            return _fetch(_address(_REPORTS[0], day.strftime(_REPORTS[1])), timeout, float("inf"))
        except OSError as error:
            return error

    with ThreadPoolExecutor(7) as pool:
        results = list(pool.map(one, wanted))
    sources = [result for result in results if isinstance(result, Source)]
    if not sources:
        absent = all(isinstance(result, NotOnServerError) for result in results)
        hint = "Its archive can lag by months." if absent else "Are you offline?"
        raise OSError(f"Could not load NOAA's reports around {date:%Y-%m-%d}: {results[0]}. {hint}")
    sightings, log = read_with_log(sources, Hints(), tracks=True)
    missing = [
        f"{day:%Y-%m-%d}"
        for day, result in zip(wanted, results, strict=True)
        if isinstance(result, OSError)
    ]
    if missing:
        log.notes.insert(0, f"The reports of these days are missing: {', '.join(missing)}.")
    return sightings, log
