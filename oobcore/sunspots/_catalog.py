"""The real catalogue: downloading it, and loading it through a Parquet copy.

It is the Debrecen Photoheliographic Data and the revised Greenwich Photoheliographic Results
(Baranyi, Győri and Ludmány, 2016), as prepared for the R package rotasym. It is not ours to ship.
"""

import contextlib
import hashlib
import os
import time
from collections.abc import Callable
from pathlib import Path

import pandas as pd

from oobcore._paths import DATA, cache_folder, whole_file
from oobcore.sunspots._columns import COLUMNS, join_ends
from oobcore.sunspots._rda import read_sightings

BASE_URL = (
    "https://raw.githubusercontent.com/egarpor/rotasym/"
    "04713b664c9242d1120db4a145d18f276b81b83b/data-raw/"
)
CHECKSUMS = dict(line.split() for line in (DATA / "catalog_checksums.txt").read_text().splitlines())
_PATIENCE = 30  # a whole file may take this many time-outs
_MAX_BYTES = 100 * 2**20
Progress = Callable[[str, int, int], None]


def data_folder() -> Path:
    return Path(os.environ.get("OOBCORE_DATA") or cache_folder()).expanduser()


def catalog_is_present() -> bool:
    return all((data_folder() / name).is_file() for name in CHECKSUMS)


def _base_url() -> str:
    return (os.environ.get("OOBCORE_URL") or BASE_URL).rstrip("/") + "/"


def _by_hand() -> str:
    return f"To do it by hand, save {' and '.join(CHECKSUMS)} from {_base_url()} in {data_folder()}"


def fetch_catalog(*, timeout: float = 20, progress: Progress | None = None) -> Path:
    """Download the real catalogue, unless it is there already, and return its folder.

    That is ``OOBCORE_DATA``, or the user's cache; ``OOBCORE_URL`` names a mirror. A file appears
    only once its checksum is right. `progress(name, bytes so far, bytes in all)` is called on the
    way; the total is 0 if the server does not say. Any failure is an OSError.
    """
    import pooch
    import requests

    def download(url: str, target: str, _: object) -> None:
        deadline, size = time.monotonic() + _PATIENCE * timeout, 0
        with requests.get(url, stream=True, timeout=timeout) as reply, open(target, "wb") as file:
            reply.raise_for_status()
            for chunk in reply.iter_content(1 << 14):
                size += file.write(chunk)
                if size > _MAX_BYTES:
                    raise ValueError
                if time.monotonic() > deadline:
                    raise requests.Timeout
                if progress:
                    progress(
                        url.rpartition("/")[2], size, int(reply.headers.get("content-length", 0))
                    )

    pooch.get_logger().setLevel("WARNING")
    for name, checksum in CHECKSUMS.items():
        try:
            pooch.retrieve(_base_url() + name, checksum, name, data_folder(), downloader=download)
        except (OSError, ValueError) as error:
            if isinstance(error, requests.HTTPError) and error.response is not None:
                cause = f"the server answered {error.response.status_code}"
            elif isinstance(error, requests.RequestException):
                cause = "the connection failed, broke off or timed out"
            elif isinstance(error, OSError):
                cause = f"{data_folder()} cannot be written to"
            else:
                cause = "what arrived has the wrong checksum"
            raise OSError(f"Could not download {name}: {cause}. {_by_hand()}") from error
    return data_folder()


def load_catalog() -> pd.DataFrame:
    """The real catalogue, 1874-2018, one row a group. It never falls back to a simulation.

    Columns: ``group``, ``cycle``, and ``birth_`` and ``death_`` + ``time`` (UTC), ``lon``
    (Carrington), ``lat``, ``cmd`` (west positive), all in degrees, and ``area`` (millionths of a
    hemisphere). Raises FileNotFoundError until `fetch_catalog` has run.
    """
    if not catalog_is_present():
        raise FileNotFoundError(
            f"The catalogue has not been downloaded. Run `oobcore fetch`. {_by_hand()}"
        )
    contents = {name: (data_folder() / name).read_bytes() for name in CHECKSUMS}
    for name, content in contents.items():
        if hashlib.sha256(content).hexdigest() != CHECKSUMS[name]:
            raise ValueError(
                f"{data_folder() / name} has the wrong checksum. Run `oobcore fetch` to replace it."
            )
    digest = hashlib.sha256(repr([CHECKSUMS, COLUMNS]).encode()).hexdigest()[:16]
    copy = cache_folder() / f"catalog-{digest}.parquet"
    with contextlib.suppress(Exception):  # missing or damaged: build it again
        return pd.read_parquet(copy, page_checksum_verification=True)[COLUMNS]
    ends = dict(read_sightings(content, name) for name, content in contents.items())
    catalog = join_ends(ends["birth"], ends["death"])
    with contextlib.suppress(OSError), whole_file(copy) as scratch:
        catalog.to_parquet(scratch, write_page_checksum=True)
    return catalog
