"""Matching the columns of a frame of responses to those that a model was fitted to."""

from typing import Any

import pandas as pd

from oobcore.inputs.features import as_frame
from oobcore.inputs.units import in_unit
from oobcore.runtime.notes import Note, report


class ResponseUnit(tuple[Any, ...]):
    """Stands for the names of a response that had none, but had a unit."""

    unit: str

    def __new__(cls, unit: Any = "") -> "ResponseUnit":
        names = super().__new__(cls)
        names.unit = unit
        return names


def column_names(y: Any) -> tuple[Any, ...] | None:
    """Return the names of a frame's columns, or None if it has no distinct names."""
    frame = as_frame(y)
    named = frame is not None and frame.columns.is_unique
    if frame is None or not named or isinstance(frame.columns, pd.RangeIndex):
        return None
    return tuple(frame.columns)


def in_fitted_order(y: Any, names: tuple[Any, ...] | None) -> Any:
    """Select the columns `names` from a frame, or from one of its rows. Arrays keep their order."""
    if isinstance(names, ResponseUnit):
        return in_unit(y, names.unit, "y")
    if names and len(names) > 1 and isinstance(y, pd.Series) and set(names) <= set(y.index):
        return y[list(names)]
    frame = as_frame(y)
    given = column_names(y)
    if frame is None or names is None or given is None:
        return y
    lacking = [name for name in names if name not in given]
    if not lacking:
        return frame[list(names)]
    complaint = f"y has the columns {list(given)}, but the model was fitted to {list(names)}."
    if len(lacking) < len(names):
        raise ValueError(f"{complaint} Rename them, or pass an array in the fitted order.")
    report(Note("column names", f"{complaint} They are matched by position."))
    return y
