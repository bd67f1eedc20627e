"""Remembering the last rows' regions, so that another level costs almost nothing."""

import pickle
from collections.abc import Callable
from typing import Any, TypeVar

import joblib

Result = TypeVar("Result")


class LastRows:
    """One result, kept by the content of its arguments. It is not stored with its model."""

    def __init__(self) -> None:
        self._kept: tuple[str, Any] = "", None

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), ()

    def recall(self, arguments: Any, compute: Callable[[], Result]) -> Result:
        try:
            key = joblib.hash(arguments)
        except (pickle.PicklingError, TypeError, AttributeError):
            return compute()
        kept = self._kept
        if kept[0] != key:
            kept = self._kept = key, compute()
        return kept[1]
