"""Input validation."""

from collections.abc import Collection
from numbers import Integral, Real
from typing import Any

import numpy as np
import pandas as pd

from oobcore.runtime.arrays import Array

Seed = int | np.random.RandomState | None  # scikit-learn's ``random_state``


def as_numbers(values: Any, name: str) -> Array:
    """Convert to float64, with NaN for masked values, or name the row that is not numeric."""
    if np.ma.isMaskedArray(values):
        return np.where(np.ma.getmaskarray(values), np.nan, as_numbers(values.filled(0), name))
    if isinstance(values, pd.Series) and values.hasnans:  # pandas's NA is no number
        values = values.to_numpy(na_value=np.nan)
    try:
        array = np.asarray(values)
        if array.dtype.kind not in "cmM":
            return array.astype(np.float64, copy=False)
    except (TypeError, ValueError):
        _blame_a_row(values, name)
    raise ValueError(f"{name} must hold real numbers. Complex data not supported, nor are dates.")


def _blame_a_row(values: Any, name: str) -> None:
    rows = np.asarray(values, dtype=object)
    shapes = []
    for index, row in enumerate(rows if rows.ndim else []):
        try:
            shapes.append(np.asarray(row, dtype=np.float64).shape)
        except (TypeError, ValueError):
            raise ValueError(
                f"Row {index} of {name} holds something that is not a number: {row!r:.60}. "
                "Convert it or drop the row."
            ) from None
        if shapes[-1] != shapes[0]:
            raise ValueError(
                f"Row {index} of {name} has shape {shapes[-1]} but row 0 has {shapes[0]}. "
                "Give every row the same shape."
            )


class RowError(ValueError):
    """An error that names the first bad row, and lists all of them in `rows`."""

    rows: Array
    fault: str


def refuse_rows(bad: Any, name: str, fault: str, remedy: str) -> None:
    """Raise a ValueError that names the first row marked in `bad`, if there is one."""
    rows = np.flatnonzero(bad)
    if rows.size:
        others = f" (and {rows.size - 1} more)" if rows.size > 1 else ""
        error = RowError(f"Row {rows[0]} of {name}{others} {fault}. {remedy}.")
        error.rows = rows
        error.fault = f"{fault}. {remedy}"
        raise error


def check_finite(rows: Array, name: str) -> None:
    """Refuse NaN and infinity in an array whose first axis counts rows."""
    finite = np.isfinite(rows)
    if not finite.all():
        bad = ~finite.reshape(len(rows), -1).all(axis=1)
        refuse_rows(
            bad,
            name,
            "holds NaN or infinity, or a masked value",
            "Drop the row or fill the value in",
        )


def check_count(value: Any, name: str, least: int = 1) -> int:
    """Refuse anything but a whole number of at least `least`."""
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise ValueError(f"{name} is {value!r}. Use a whole number of at least {least}.")
    return int(value)


def check_positive(value: Any, name: str) -> float:
    """Refuse anything but a finite number above zero."""
    if not isinstance(value, Real) or not 0 < float(value) < np.inf:
        raise ValueError(f"{name} is {value!r}. Use a finite number above zero.")
    return float(value)


def check_choice(value: Any, name: str, choices: Collection[str]) -> None:
    """Refuse anything but one of `choices`."""
    if not isinstance(value, str) or value not in choices:
        raise ValueError(f"{name} is {value!r}. Use one of {', '.join(map(repr, choices))}.")


def check_alpha(alpha: Any) -> float:
    """Refuse a miss rate outside (0, 1)."""
    if not isinstance(alpha, Real) or not 0 < float(alpha) < 1:
        raise ValueError(
            f"alpha is {alpha!r}. Use a number strictly between 0 and 1, such as 0.1 for 90% balls."
        )
    return float(alpha)


def check_labels(values: Any, name: str, count: int) -> Array:
    """Return one label for each of `count` rows as an object array, refusing missing ones."""
    if np.ma.isMaskedArray(values):
        values = np.where(np.ma.getmaskarray(values), np.array(None), values.data)
    if isinstance(values, np.ndarray) and values.dtype.kind in "mM" and values.ndim == 1:
        values = pd.Series(values)  # NumPy would turn nanoseconds into whole numbers
    labels = np.asarray(values, dtype=object)
    if labels.shape not in ((count,), (count, 1)):
        raise ValueError(
            f"{name} has shape {labels.shape}. Give one label for each of {count} rows."
        )
    refuse_rows(pd.isna(labels), name, "has no label", "Give it one")
    return labels.ravel()


def check_weights(values: Any, count: int) -> Array | None:
    """Return sample weights scaled to a maximum of 1, or None if they are all equal."""
    if values is None:
        return None
    weights = as_numbers(values, "sample_weight")
    if weights.ndim and weights.shape != (count,):
        raise ValueError(
            f"sample_weight has shape {weights.shape}. Give one weight for each of {count} rows."
        )
    weights = np.broadcast_to(weights, count)
    check_finite(weights, "sample_weight")
    refuse_rows(weights < 0, "sample_weight", "is negative", "Use weights of zero or more")
    if not weights.any():
        raise ValueError("Every sample weight is zero. At least one must be positive.")
    # Trees store weights in single precision, and sums would lose the very smallest.
    weights = (weights / weights.max()).astype(np.float32).astype(np.float64)
    return None if (weights == 1).all() else np.where(weights < 1e-12, 0, weights)
