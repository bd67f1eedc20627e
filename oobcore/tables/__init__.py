"""Users' CSV and Excel files, as people save them, turned into checked values."""

from oobcore.tables.hints import AmbiguityError, Hints

__all__ = ["AmbiguityError", "Hints"]
