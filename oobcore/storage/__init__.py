"""Saving fitted models, in a file that holds no code.

Saving turns objects into JSON and arrays by their `schemas`. Loading decodes those into records,
applies the `migrations` from the file's format to the current one, and builds checked objects.
docs/architecture.md says how to change the format.
"""

from oobcore.storage._files import from_bytes, load, save, to_bytes
from oobcore.storage._track_cache import is_stored, stored_model

__all__ = ["from_bytes", "is_stored", "load", "save", "stored_model", "to_bytes"]
