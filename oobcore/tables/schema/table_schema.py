"""How the training table was read, and reading another table in the same way."""

import re
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from oobcore.arrays import Array
from oobcore.notes import Note
from oobcore.tables.export import to_csv
from oobcore.tables.hints import AmbiguityError, Hints
from oobcore.tables.numbers import parse_number
from oobcore.tables.schema.headers import is_identifier, labels_groups
from oobcore.tables.schema.layouts import AngleLayout, Layout
from oobcore.tables.schema.points import Points
from oobcore.tables.schema.predictors import Predictor, PredictorCoding, read_predictors
from oobcore.tables.sentinels import blank_sentinels
from oobcore.tables.sources import Source, collect
from oobcore.tables.table import Table, read_table
from oobcore.tables.text import Log, counted, listed

_FRAME_ROW = "row of the frame"  # a column that keeps a row whose cells are all empty
_UNIT_SPELLINGS = {"°": "deg", "degree": "deg", "degrees": "deg", "radian": "rad", "radians": "rad"}


def open_table(path: Any, hints: Hints) -> Table:
    """Read one CSV or Excel table, with its codes for missing values emptied."""
    table = read_table(_one_source(path), hints, Log())
    measured = [
        c for c in table.columns if not labels_groups(table, c) and not is_identifier(table, c)
    ]
    blank_sentinels(table, measured)
    return table


def cleaned_frame(table: Table, typed: dict[str, Any]) -> pd.DataFrame:
    """Give the table by line, with the `typed` columns in place of their text."""
    columns = {name: typed[name] if name in typed else table.text(name) for name in table.columns}
    return pd.DataFrame(columns, table.cells.index)


def start_points(table: Table, points: Points) -> tuple[Array, Array]:
    """Return each row's starting point, flattened, and whether it has one. The rest are logged."""
    entries = points.entries(table, "the starting point")
    first_column = points.layout.columns[0]
    rejected = table.reject(np.isnan(entries[:, 0]), first_column, "part of a starting point")
    return entries, ~rejected


class TypedTable(NamedTuple):
    """All the rows of a new table, as the schema reads them."""

    table: Table
    predictors: list[Predictor]
    start: Array | None
    cleaned: pd.DataFrame
    usable: Array


@dataclass(frozen=True, eq=False)
class TableSchema:
    """What each column of the training table held.

    Attributes
    ----------
    codings : list of PredictorCoding
    response, start : Layout
        `start` is None without a starting point.
    units : dict
        The unit of each column that a new table needs, as its header or cells gave it.
    missing_codes : dict
        The cells of each column that stood for no value.
    inferred_hints : dict
        Answers to `Hints`, for a new table that leaves a question open.
    """

    codings: list[PredictorCoding]
    response: Layout
    start: Layout | None
    units: dict[str, str]
    missing_codes: dict[str, list[str]]
    inferred_hints: dict[str, str]

    @property
    def kinds(self) -> dict[str, str]:
        """What each predictor's column was read as."""
        return {column: coding.kind for coding in self.codings for column in coding.columns}

    def read(self, source: Any, hints: Hints) -> TypedTable:
        """Read a path or a frame. The row at position k of a frame counts as line k + 2."""
        if isinstance(source, pd.DataFrame):
            source = _frame_as_csv(source)
            hints = replace(hints, encoding="utf-8-sig")
        source = _one_source(source)
        assumed: list[Note] = []
        while True:
            try:
                table = read_table(source, hints, Log(), least_columns=min(2, len(self.units)))
                table.log.notes += assumed
                return self._apply(table)
            except AmbiguityError as error:
                answer = self.inferred_hints.get(error.hint)
                if getattr(hints, error.hint) or not answer:
                    raise
                hints = replace(hints, **{error.hint: answer})
                text = f"{error.question} It is read as the training table was: {answer}."
                assumed.append(Note("inherited hint", text))

    def _apply(self, table: Table) -> TypedTable:
        self._match_columns(table)
        self._blank_missing_codes(table)
        predictors, typed, usable = read_predictors(table, self.codings, trained=True)
        start = None
        if self.start is not None:
            points = Points(self.start, self.start.read(table))
            start, has_start = start_points(table, points)
            usable &= has_start
            typed |= points.shown
        cleaned = cleaned_frame(table, typed)
        if _FRAME_ROW in table.columns:  # a cell of a frame may span lines
            lines = pd.Index(table.numbers(_FRAME_ROW).astype(int) + 2)
            cleaned = cleaned.drop(columns=_FRAME_ROW).set_axis(lines)
        return TypedTable(table, predictors, start, cleaned, usable)

    def _match_columns(self, table: Table) -> None:
        """Give the columns their training names. A unit that differs is refused."""
        found = {name: table.find([name]) for name in self.units}
        lacking = [n for n, c in found.items() if c is None or c != n and c in found]
        if lacking:
            raise ValueError(
                f"{table.name} has no column {listed(list(map(repr, lacking)))}, which the model "
                f"needs. It has: {listed([c for c in table.columns if c != _FRAME_ROW], 30)}."
            )
        layouts = [self.start, *(coding.layout for coding in self.codings)]
        angle_units = {
            column: layout.unit or "rad"
            for layout in layouts
            if isinstance(layout, AngleLayout)
            for column in layout.columns
        }
        for name, column in found.items():
            fitted = self.units[name] or angle_units.get(name, "")
            given = table.unit(str(column))
            if fitted and given and _unit_key(fitted) != _unit_key(given):
                raise ValueError(
                    f"{column} of {table.name} is in {given}, and the model was fitted to "
                    f"{fitted}. Convert it."
                )
        table.rename({str(column): name for name, column in found.items()})

    def _blank_missing_codes(self, table: Table) -> None:
        """Empty the cells that hold the training table's codes, or those that the hints list."""
        for column in self.units:
            texts = self.missing_codes.get(column, [])
            numbers = [parse_number(text.replace(",", "."), "point") for text in texts]
            words = [text for text, number in zip(texts, numbers, strict=True) if np.isnan(number)]
            codes = numbers if table.hints.missing_codes is None else table.hints.missing_codes
            cells = table.cells[column]
            coded = cells.isin(words).to_numpy()
            if codes and table.is_numeric(column):
                coded = coded | np.isin(table.numbers(column), codes)
            if coded.any():
                table.log.note(
                    "missing codes",
                    f"{column}: {cells[coded].iloc[0]} is read as a missing value, in "
                    f"{counted(coded.sum(), 'row')}.",
                )
                table.blank(column, coded)


def _one_source(path: Any) -> Source:
    sources = collect(path)
    if len(sources) > 1:
        raise ValueError(
            f"That is {len(sources)} files, starting with {sources[0].name}. Give one table."
        )
    return sources[0]


def _frame_as_csv(frame: pd.DataFrame) -> Source:
    numbered = frame.rename(columns=str).reset_index(drop=True)
    numbered.insert(0, _FRAME_ROW, np.arange(len(frame)), allow_duplicates=True)
    return Source("The frame", to_csv(numbered.apply(_in_utc)))


def _in_utc(column: pd.Series) -> pd.Series:
    return column.dt.tz_convert("UTC") if isinstance(column.dtype, pd.DatetimeTZDtype) else column


def _unit_key(unit: str) -> str:
    unit = re.sub(r"\s", "", unit).casefold()
    return _UNIT_SPELLINGS.get(unit, unit)
