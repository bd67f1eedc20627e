"""How a table was read, and reading another table in the same way."""

import re
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from oobcore.analysis._cautions import listed, unlike_training
from oobcore.analysis._fitting import Data
from oobcore.analysis._layouts import Angles, Layout
from oobcore.analysis._points import Points
from oobcore.analysis._predictors import Coding, read_predictors
from oobcore.jit import Array
from oobcore.tables import AmbiguityError, Hints
from oobcore.tables.export import to_csv
from oobcore.tables.numbers import parse_number
from oobcore.tables.sources import Source, collect
from oobcore.tables.table import Table, read_table
from oobcore.tables.text import Log, counted


class NewRows(NamedTuple):
    """A new table's usable rows: as the model takes them, and as they were read."""

    X: Any
    cleaned: pd.DataFrame
    log: Log


def one_source(path: Any) -> Source:
    sources = collect(path)
    if len(sources) > 1:
        raise ValueError(
            f"That is {len(sources)} files, starting with {sources[0].name}. Give one table."
        )
    return sources[0]


@dataclass(frozen=True, eq=False)
class Reading:
    """How the training table was read."""

    codings: list[Coding]
    response: Layout
    start: Layout | None
    units: dict[str, str]  # of each column that a new table needs, as its header or cells gave it
    blanked: dict[str, list[str]]  # the cells that stood for no value
    habits: dict[str, str]  # answers to `Hints`, for a new table that leaves a question open
    notes: list[str]
    computed: dict[str, Any] = field(default_factory=dict)  # whatever the shape

    def read(
        self, source: Any, hints: Hints, past: Data, training: Array, time: str | None
    ) -> NewRows:
        """Read a path or a frame. `training` are the rows of `past` that the model knows."""
        if isinstance(source, pd.DataFrame):
            numbered = source.rename(columns=str).reset_index(drop=True)
            numbered.insert(0, _ROW, np.arange(len(source)), allow_duplicates=True)
            content = to_csv(numbered.apply(_in_utc))
            source, hints = Source("The frame", content), replace(hints, encoding="utf-8-sig")
        source, assumed = one_source(source), list[str]()
        while True:
            try:
                table = read_table(source, hints, Log(), least_columns=min(2, len(self.units)))
                table.log.notes += assumed
                return self._rows(table, past, training, time)
            except AmbiguityError as error:
                if getattr(hints, error.hint) or not (answer := self.habits.get(error.hint)):
                    raise
                hints = replace(hints, **{error.hint: answer})
                assumed.append(f"{error.question} It is read as the training table was: {answer}.")

    def _rows(self, table: Table, past: Data, training: Array, time: str | None) -> NewRows:
        self._match_columns(table)
        self._blank_codes(table)
        columns, cleaned, usable = read_predictors(table, self.codings, trained=True)
        data = Data(past.space, columns, np.zeros(0))
        if self.start is not None:
            points = Points(self.start, self.start.read(table))
            entries = points.entries(table, "the starting point")
            first = self.start.columns[0]
            usable &= ~table.reject(np.isnan(entries[:, 0]), first, "part of a starting point")
            data, cleaned = replace(data, start=entries), cleaned | points.shown
        if not len(rows := np.flatnonzero(usable)):
            raise ValueError(
                " ".join([f"No row of {table.name} can be used.", *table.log.describe(3)])
            )
        known = [predictor.values[training] for predictor in past.predictors]
        table.log.notes += unlike_training(table, columns, known, rows, time)
        shown = {c: cleaned[c] if c in cleaned else table.text(c) for c in table.columns}
        frame = (
            pd.DataFrame(shown, table.cells.index).iloc[rows].drop(columns=_ROW, errors="ignore")
        )
        if _ROW in table.columns:  # a cell of a frame may span lines
            frame.index = pd.Index(table.numbers(_ROW)[rows].astype(int) + 2)
        return NewRows(data.inputs(rows, training, past), frame, table.log)

    def _match_columns(self, table: Table) -> None:
        """Give the columns their training names. A unit that differs is refused."""
        found = {name: table.find([name]) for name in self.units}
        lacking = [n for n, c in found.items() if c is None or c != n and c in found]
        if lacking:
            raise ValueError(
                f"{table.name} has no column {listed(list(map(repr, lacking)))}, which the model "
                f"needs. It has: {listed([c for c in table.columns if c != _ROW], 30)}."
            )
        layouts = [self.start, *(coding.layout for coding in self.codings)]
        angles = {
            c: own.unit or "rad" for own in layouts if isinstance(own, Angles) for c in own.columns
        }
        for name, column in found.items():
            old, new = self.units[name] or angles.get(name, ""), table.unit(str(column))
            if old and new and _unit_key(old) != _unit_key(new):
                raise ValueError(
                    f"{column} of {table.name} is in {new}, and the model was fitted to {old}. "
                    "Convert it."
                )
        table.rename({str(column): name for name, column in found.items()})

    def _blank_codes(self, table: Table) -> None:
        """The training table's codes for no value are so here, unless the hints list others."""
        given = table.hints.missing_codes
        for column in self.units:
            texts, cells = self.blanked.get(column, []), table.cells[column]
            numbers = [parse_number(text.replace(",", "."), "point") for text in texts]
            words = [text for text, number in zip(texts, numbers, strict=True) if np.isnan(number)]
            coded = cells.isin(words).to_numpy()
            if (codes := numbers if given is None else given) and table.is_numeric(column):
                coded = coded | np.isin(table.numbers(column), codes)
            if coded.any():
                table.log.notes.append(
                    f"{column}: {cells[coded].iloc[0]} is read as a missing value, in "
                    f"{counted(coded.sum(), 'row')}."
                )
                table.blank(column, coded)


_ROW = "row of the frame"  # keeps a row whose cells are all empty
_SPELLINGS = {"°": "deg", "degree": "deg", "degrees": "deg", "radian": "rad", "radians": "rad"}


def _unit_key(unit: str) -> str:
    unit = re.sub(r"\s", "", unit).casefold()
    return _SPELLINGS.get(unit, unit)


def _in_utc(column: pd.Series) -> pd.Series:
    return column.dt.tz_convert("UTC") if isinstance(column.dtype, pd.DatetimeTZDtype) else column
