"""Python's, NumPy's and pandas's values as JSON and arrays: how to split each, and to rejoin it."""

import datetime
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from oobcore.runtime.notes import Note

_EXTENSIONS = {"str", "string", "boolean", "Float32", "Float64"}
_EXTENSIONS |= {f"{sign}Int{bits}" for sign in ("", "U") for bits in (8, 16, 32, 64)}


class Codec(NamedTuple):
    kind: type
    split: Callable[[Any], Any]  # gives a sequence of simpler values
    join: Callable[..., Any]


def _objects(shape: Any, items: list[Any]) -> Any:
    return np.fromiter(items, object, len(items)).reshape(shape)


def _column(values: Any) -> list[Any]:
    """The values of an index or a series, and what must be known to give them their type again."""
    dtype = values.dtype
    if isinstance(dtype, np.dtype):
        return ["numpy", np.asarray(values), None]
    if isinstance(dtype, pd.DatetimeTZDtype):
        return ["zoned", pd.DatetimeIndex(values).tz_convert(None).to_numpy(), str(dtype.tz)]
    if isinstance(dtype, pd.CategoricalDtype):
        return ["category", values.array.codes, (dtype.categories, dtype.ordered)]
    name = str(dtype) if str(dtype) in _EXTENSIONS else None
    return ["items", [None if pd.isna(item) else item for item in values.tolist()], name]


def _joined(kind: str, values: Any, detail: Any) -> Any:
    if kind == "zoned":
        zone = detail if detail.replace("_", "").replace("/", "").isalnum() else "UTC"
        return pd.DatetimeIndex(values, tz="UTC").tz_convert(zone.removeprefix("dateutil/")).array
    if kind == "category":
        return pd.Categorical.from_codes(values, *detail)
    if kind == "items" and detail == "str":  # in pandas 2, an array of that type has no gaps
        return pd.Series(values, dtype="str").values
    if kind == "items":
        return pd.array(values, detail if detail in _EXTENSIONS else None)
    return values


def _index(name: Any, column: Any) -> pd.Index:
    values = _joined(*column)
    return pd.Index(values, values.dtype, name=name, tupleize_cols=False)


def _frame(index: pd.Index, names: pd.Index, columns: list[Any], attrs: Any) -> pd.DataFrame:
    arrays = (_joined(*column) for column in columns)
    series = (pd.Series(array, dtype=array.dtype) for array in arrays)
    frame = pd.DataFrame(dict(enumerate(series)), pd.RangeIndex(len(index)))
    frame.index = index
    frame.columns = names
    frame.attrs = attrs
    return frame


def _sparse(data: Any, indices: Any, starts: Any, shape: Any) -> csr_array:
    matrix = csr_array((data, indices, starts), shape)
    matrix.check_format(full_check=True)
    return matrix


def _random_state(name: str, keys: Any, position: int, *gaussian: Any) -> np.random.RandomState:
    if not 0 <= position <= len(keys) == 624:
        raise ValueError("a random state cannot be right")
    state = np.random.RandomState(0)
    state.set_state((name, keys, position, *gaussian))  # type: ignore[arg-type]
    return state


def _range(*ends: int) -> range:
    if len(found := range(*ends)) > 10**6:
        raise ValueError("a range cannot be right")
    return found


# The first whose `kind` fits is used. Arrays of numbers are the archive's own.
VALUES = {
    "note": Codec(Note, lambda v: [v.kind, v.text, v.level], Note),
    "scalar": Codec(np.generic, lambda v: [np.array([v])], lambda v: v[0]),
    "float": Codec(float, lambda v: [repr(v)], float),
    "tuple": Codec(tuple, list, lambda *items: items),
    "dict": Codec(
        dict, lambda v: [list(v), list(v.values())], lambda k, v: dict(zip(k, v, strict=True))
    ),
    "slice": Codec(slice, lambda v: [v.start, v.stop, v.step], slice),
    "range": Codec(range, lambda v: [v.start, v.stop, v.step], _range),
    "objects": Codec(np.ndarray, lambda v: [v.shape, v.ravel().tolist()], _objects),
    "index": Codec(pd.Index, lambda v: [v.name, _column(v)], _index),
    "series": Codec(
        pd.Series, lambda v: [v.to_frame(0), v.name], lambda f, name: f[0].rename(name)
    ),
    "frame": Codec(
        pd.DataFrame,
        lambda v: [v.index, v.columns, [_column(column) for _, column in v.items()], v.attrs],
        _frame,
    ),
    "sparse": Codec(csr_array, lambda v: [v.data, v.indices, v.indptr, v.shape], _sparse),
    "no time": Codec(type(pd.NaT), lambda _: [], lambda: pd.NaT),
    "no value": Codec(type(pd.NA), lambda _: [], lambda: pd.NA),
    "time": Codec(datetime.datetime, lambda v: [v.isoformat()], pd.Timestamp),
    "date": Codec(datetime.date, lambda v: [v.isoformat()], datetime.date.fromisoformat),
    "period": Codec(pd.Period, lambda v: [str(v), v.freqstr], pd.Period),
    "interval": Codec(pd.Interval, lambda v: [v.left, v.right, v.closed], pd.Interval),
    "random state": Codec(np.random.RandomState, lambda v: v.get_state(), _random_state),
}
