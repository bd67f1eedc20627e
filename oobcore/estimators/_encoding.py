"""Reading X: arrays, sparse matrices and data frames, with gaps, dates and categories."""

from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd
from scipy.sparse import csr_array, issparse
from sklearn.utils import _safe_indexing, check_array

from oobcore.inputs.features import MAX_LEVELS, Features, TableLike, as_features, as_frame
from oobcore.inputs.validation import as_numbers, refuse_rows
from oobcore.regions import ShapeInputs
from oobcore.runtime.arrays import Array
from oobcore.runtime.notes import Note, collect_notes, report

_MAX_DENSE_CELLS = 10_000_000
_EPOCH = pd.Timestamp("1970-01-01", tz="UTC").as_unit("s")
_SECOND = np.timedelta64(1, "s")


def row_count(X: Any) -> int:
    """Count the rows of anything that a scikit-learn estimator takes."""
    return X.shape[0] if hasattr(X, "shape") else len(np.asarray(X, dtype=object))


def take_rows(X: Any, rows: Array) -> Any:
    """Select rows from anything that a scikit-learn estimator takes."""
    if issparse(X):
        return X.tocsr()[rows]
    if (frame := as_frame(X)) is not None:
        return frame.iloc[rows]
    return _safe_indexing(X if hasattr(X, "__getitem__") else np.asarray(X), rows)


def tidy_table(X: Any) -> Any:
    """Return X as a DataFrame or as a two-dimensional array of floats."""
    if (frame := as_frame(X)) is not None:
        check_array(np.zeros(frame.shape, bool))  # refuses an empty one in scikit-learn's words
        return frame
    if getattr(getattr(X, "dtype", None), "kind", "") in ("m", "M") and np.ndim(X) == 2:
        return pd.DataFrame(X)
    if np.ma.isMaskedArray(X):
        X = as_numbers(X, "X")
    try:
        return check_array(
            X.toarray() if issparse(X) else X, dtype=np.float64, ensure_all_finite=False
        )
    except ValueError as error:
        if "could not convert" in str(error) or "inhomogeneous" in str(error):
            as_numbers(X, "X")  # the same complaint, with the row
        raise


class Encoder:
    """Remembers what each training column held, so that new rows are read in the same way."""

    def __init__(self, table: Any) -> None:
        self._kinds = ["numbers"] * table.shape[1]
        self._levels: dict[int, pd.Index] = {}
        for k, (name, column) in enumerate(_columns(table)):
            self._kinds[k] = _kind(column)
            if self._kinds[k] == "labels":
                self._levels[k] = _levels(column, name)
        self._always_dated = set(self._kinds) == {"dates"} and table.notna().all(axis=None)

    def encode(self, table: Any) -> Features:
        n_levels = np.array([len(self._levels.get(k, ())) for k in range(len(self._kinds))])
        if set(self._kinds) == {"numbers"} and isinstance(table, np.ndarray):
            values = table
        else:
            columns = enumerate(_columns(pd.DataFrame(table)))
            values = np.column_stack([self._encode_column(k, *named) for k, named in columns])
        refuse_rows(
            np.isinf(values).any(axis=1), "X", "holds infinity", "Use NaN for a missing value"
        )
        refuse_rows(
            self._always_dated and np.isnan(values).all(axis=1),
            "X",
            "has no date, and the model was fitted to complete dates and nothing else",
            "Give the date, or drop the row",
        )
        return Features(values, n_levels)

    def _encode_column(self, k: int, name: Any, column: pd.Series) -> Array:
        wanted = self._kinds[k]
        if column.isna().all():
            return np.full(len(column), np.nan)
        if wanted == "labels":
            return _codes(column, self._levels[k], name)
        if isinstance(column.dtype, pd.CategoricalDtype):
            column = column.astype(object)
        found = _kind(column)
        if found != wanted and (found, wanted) != ("labels", "numbers"):
            raise ValueError(
                f"Column {name!r} of X holds {found}, but it held {wanted} in training. Convert it."
            )
        if wanted == "dates":
            if isinstance(column.dtype, pd.PeriodDtype):
                column = column.dt.to_timestamp()
            return (pd.to_datetime(column, utc=True) - _EPOCH).to_numpy() / _SECOND
        if wanted == "durations":
            return pd.to_timedelta(column).to_numpy() / _SECOND
        if column.dtype.kind in "biuf":
            return column.to_numpy(np.float64, na_value=np.nan)
        return as_numbers(column.astype(object).where(column.notna(), np.nan).to_numpy(), "X")


def _columns(table: Any) -> list[tuple[Any, pd.Series]]:
    """A frame's columns, with Arrow's types as pandas' own. An array has none to look at."""
    if not isinstance(table, pd.DataFrame):
        return []
    return [
        (name, column.astype(object) if isinstance(column.dtype, pd.ArrowDtype) else column)
        for name, column in table.items()
    ]


def _kind(column: pd.Series) -> str:
    found = pd.api.types.infer_dtype(column, skipna=True)
    if found in ("datetime64", "datetime", "date", "period"):
        return "dates"
    if found in ("timedelta64", "timedelta"):
        return "durations"
    if found == "categorical":
        return "labels"
    if found not in ("string", "bytes", "mixed", "mixed-integer", "time", "interval"):
        return "numbers"
    # Text that is nearly all numbers is a numeric column with typing errors, which are reported.
    distinct = pd.Series(column.dropna().astype(str).unique())
    numeric = pd.to_numeric(distinct, errors="coerce").notna()
    return "numbers" if numeric.all() or (numeric.mean() > 0.8 and numeric.sum() > 10) else "labels"


def _levels(column: pd.Series, name: Any) -> pd.Index:
    levels = pd.Index(column.dropna().astype(object).unique(), dtype=object)
    if len(levels) > MAX_LEVELS:
        raise ValueError(
            f"Column {name!r} of X has {len(levels):,} different labels, and the limit is "
            f"{MAX_LEVELS:,}. If it identifies rows or clusters, leave it out or pass it as "
            "clusters. If it holds dates, convert it with pandas.to_datetime."
        )
    return levels


def _codes(column: pd.Series, levels: pd.Index, name: Any) -> Array:
    codes = levels.get_indexer(pd.Index(column.astype(object), dtype=object))
    unseen = column[(codes < 0) & column.notna()].astype(object).unique().tolist()
    if unseen:
        more = f" and {len(unseen) - 5:,} more" if len(unseen) > 5 else ""
        text = (
            f"Column {name!r} has labels that no training row has: "
            f"{', '.join(map(repr, unseen[:5]))}{more}. They are treated as missing."
        )
        report(Note("unseen labels", text))
    return np.where(codes < 0, np.nan, codes)


def sparse_or_dense(X: Any) -> ShapeInputs:
    """Give a matrix of numbers as features, unless it is sparse and large. Else give None."""
    if issparse(X):
        return csr_array(X) if np.prod(X.shape) > _MAX_DENSE_CELLS else as_features(X.toarray())
    with suppress(ValueError, TypeError):
        return as_features(np.asarray(X, np.float64))
    return None


class LenientEncoder:
    """Encodes X for a model that left the checking to another, so that X may hold anything."""

    def __init__(self, X: TableLike) -> None:
        self._encoder: Encoder | None = None
        self._is_sparse = issparse(X)
        if self._is_sparse:
            return
        with suppress(ValueError, TypeError):
            table = self._table(X)
            # A column of free text or of identifiers tells a shape nothing.
            self._kept = [
                k
                for k, (_, column) in enumerate(table.items())
                if _kind(column) != "labels" or column.nunique() <= MAX_LEVELS
            ]
            self._encoder = Encoder(table.iloc[:, self._kept])

    def encode(self, X: TableLike) -> ShapeInputs:
        """Give None if X is no table."""
        with suppress(ValueError, TypeError), collect_notes():  # the model may know a new label
            if self._is_sparse:
                return sparse_or_dense(X)
            if self._encoder:
                table = self._table(X).iloc[:, self._kept]
                no_columns = as_features(np.zeros((len(table), 1)))
                return self._encoder.encode(table) if self._kept else no_columns
        return None

    def _table(self, X: Any) -> pd.DataFrame:
        if (frame := as_frame(X)) is not None:
            return frame
        rows = X.toarray() if issparse(X) else np.ma.filled(X, np.nan)
        return pd.DataFrame(np.reshape(rows, (len(rows), -1))).infer_objects()
