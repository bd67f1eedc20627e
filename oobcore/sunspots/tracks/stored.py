"""The default track models, kept in the user's cache."""

import contextlib
import hashlib
import os
from functools import cache
from pathlib import Path

from oobcore.files.paths import PACKAGE, cache_folder
from oobcore.storage import load, save
from oobcore.sunspots import TrackModel
from oobcore.sunspots.tracks.training_sets import TrainingSet

_KEPT = 8


@cache
def _code_digest() -> str:
    """An older file would open, but other code might have fitted another model."""
    digest = hashlib.sha256()
    for path in sorted(PACKAGE.rglob("*.py")):
        digest.update(path.read_bytes())
    return digest.hexdigest()[:16]


def _path_of(data: TrainingSet) -> Path:
    return cache_folder() / "models" / f"tracks-{data.loader}-{data.until}-{_code_digest()}.oob"


def is_stored(data: TrainingSet) -> bool:
    """Whether `stored_model` has a file to load."""
    return os.path.isfile(_path_of(data))


def stored_model(data: TrainingSet) -> TrackModel:
    """Return the default model of a training set. A damaged copy is fitted again."""
    path = _path_of(data)
    with contextlib.suppress(OSError, ValueError):
        if isinstance(model := load(path), TrackModel):
            return model
    model = TrackModel(random_state=0, n_jobs=-1).fit(data.sightings())
    with contextlib.suppress(OSError):
        save(model, path)
        for old in sorted(path.parent.glob("tracks-*"), key=lambda p: p.stat().st_mtime)[:-_KEPT]:
            old.unlink()
    return model
