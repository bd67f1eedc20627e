"""Remembering the result for the last rows, so that another level or shape costs little."""

import pickle
from collections.abc import Callable
from typing import Any, TypeVar

import joblib

from oobcore.runtime.notes import Note, collect_notes, report

Result = TypeVar("Result")


class LastResult:
    """A cache of one result and its notes, by the content of its arguments. It pickles empty."""

    def __init__(self) -> None:
        self._entry: tuple[str, Any, list[Note]] = "", None, []

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), ()

    def get(self, arguments: Any, compute: Callable[[], Result]) -> Result:
        """Return the kept result if the `arguments` are the last call's, and else compute it."""
        try:
            key = joblib.hash(arguments)
        except (pickle.PicklingError, TypeError, AttributeError):
            return compute()
        kept_key, result, notes = self._entry
        if kept_key != key:
            with collect_notes() as notes:
                result = compute()
            self._entry = key, result, notes
        report(*notes)
        return result
