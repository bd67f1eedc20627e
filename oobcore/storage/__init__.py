"""Saving fitted models, in a file that holds no code.

Saving turns objects into JSON and arrays by their `schemas`. Loading decodes those into records,
applies the `migrations` from the file's format to the current one, and builds checked objects.
docs/extending.md says how to change the format.
"""

from oobcore.storage._files import from_bytes, load, save, to_bytes
