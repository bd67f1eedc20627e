"""Saving fitted models, in a file that holds no code."""

from oobcore.storage._files import from_bytes, load, save, to_bytes
from oobcore.storage._track_cache import stored_model

__all__ = ["from_bytes", "load", "save", "stored_model", "to_bytes"]
