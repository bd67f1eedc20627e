"""The daily tracks of 1982 to 2016: USAF/NOAA reports, as compiled by D. Hathaway (NASA MSFC)."""

from pathlib import Path

import pandas as pd

from oobcore.downloads import Progress, fetch_files
from oobcore.paths import DATA
from oobcore.sunspots.catalog import base_url, data_folder, load_checked
from oobcore.sunspots.columns import FIELDS
from oobcore.sunspots.readers import read_with_log
from oobcore.tables import Hints

BASE_URL = (
    "https://raw.githubusercontent.com/dtminnick/sunspot/"
    "5fcf1cbc2c23eafea5cc3f6658ed0e7ce3bfaba7/inst/extdata/"
)
CHECKSUMS = dict(line.split() for line in (DATA / "track_checksums.txt").read_text().splitlines())


def _folder() -> Path:
    return data_folder() / "tracks"


def tracks_are_present() -> bool:
    return all((_folder() / name).is_file() for name in CHECKSUMS)


def fetch_sightings(*, timeout: float = 20, progress: Progress | None = None) -> Path:
    """Download the daily tracks of 1982 to 2016 (5 MB), unless they are there already.

    Parameters
    ----------
    timeout, progress
        As in `fetch_catalog`.

    Returns
    -------
    pathlib.Path
        The folder ``tracks`` inside the catalogue's folder.
    """
    fetch_files(CHECKSUMS, base_url(BASE_URL), _folder(), timeout, progress)
    return _folder()


def load_sightings() -> pd.DataFrame:
    """Load the real daily tracks of 1982 to 2016. It never falls back to a simulation.

    Returns
    -------
    DataFrame
        One row for each group and day: ``group``, ``time`` (UTC), ``lon`` (Carrington), ``lat``
        and ``cmd`` (west positive) in degrees, and ``area`` in millionths of a hemisphere.

    Raises
    ------
    FileNotFoundError
        Until `fetch_sightings` has run.
    """

    def parse(paths: list[Path]) -> pd.DataFrame:
        return read_with_log(paths, Hints(), tracks=True)[0]

    return load_checked(
        "tracks", CHECKSUMS, base_url(BASE_URL), _folder(), ["group", *FIELDS], parse
    )
