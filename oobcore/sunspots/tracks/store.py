"""Fitted track models, kept in the user's cache."""

import contextlib
import hashlib
import pickle
import sys
import zlib
from functools import cache
from importlib.metadata import version

import pandas as pd

from oobcore.paths import PACKAGE, cache_folder, write_whole
from oobcore.sunspots._simulated import simulate_sightings
from oobcore.sunspots.tracks import archive
from oobcore.sunspots.tracks.model import TrackModel

_KEPT = 8
_YEARS = {False: (1983, 2017), True: (1999, 2009)}  # real and simulated: the first and last cut


@cache
def _code_digest() -> str:
    """A pickle is valid only for the code and the libraries that wrote it."""
    libraries = [version(name) for name in ("numpy", "pandas", "scikit-learn")]
    digest = hashlib.sha256(repr([sys.version, libraries, archive.CHECKSUMS]).encode())
    for path in sorted(PACKAGE.rglob("*.py")):
        digest.update(path.read_bytes())
    return digest.hexdigest()[:16]


def training_cut(first_sighting: pd.Timestamp, simulated: bool) -> int:
    """The year before whose New Year's Day the training data end."""
    first, last = _YEARS[simulated]
    if simulated:  # these know nothing of any real group
        return last
    if first_sighting.year < first:
        raise ValueError(
            f"The daily tracks begin in {first - 1}, so a forecast before {first} has nothing "
            "earlier to learn from."
        )
    return min(first_sighting.year, last)


def stored_model(year: int, simulated: bool) -> TrackModel:
    """Return the default model of the tracks before `year`. A damaged copy is fitted again."""
    folder = cache_folder() / "models"
    path = folder / f"tracks-{'simulated-' * simulated}{year}-{_code_digest()}.bin"
    with contextlib.suppress(OSError):
        content = memoryview(path.read_bytes())
        if len(content) > 4 and zlib.crc32(content[4:]).to_bytes(4) == content[:4]:
            return pickle.loads(content[4:])
    sightings = simulate_sightings() if simulated else archive.load_sightings()
    model = TrackModel(random_state=0, n_jobs=-1).fit(sightings[sightings.time.dt.year < year])
    with contextlib.suppress(OSError):
        stored = pickle.dumps(model, 5)
        write_whole(path, zlib.crc32(stored).to_bytes(4) + stored)
        for old in sorted(folder.glob("tracks-*.bin"), key=lambda p: p.stat().st_mtime)[:-_KEPT]:
            old.unlink()
    return model
