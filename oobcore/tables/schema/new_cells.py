"""Rewriting a new table's cells, by the training table's formats, in one plain spelling."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from oobcore.runtime.arrays import Array
from oobcore.runtime.english import counted
from oobcore.tables._grid import cell_text
from oobcore.tables.hints import AmbiguityError
from oobcore.tables.numbers import decimal_marks, parse_number, split_unit
from oobcore.tables.schema.formats import DateFormat, NumberFormat
from oobcore.tables.table import Table


def plain_cells(
    table: Table,
    column: str,
    form: NumberFormat | DateFormat,
    missing_codes: list[str],
    training_hints: Mapping[str, str],
) -> tuple[Array, Array]:
    """Return the column as exact numbers or ISO dates, and which cells do not fit the format.

    Those cells are left empty, and so are the codes for a missing value.
    """
    cells = table.cells[column].to_numpy()
    filled = ~table.missing(column) & ~np.isin(cells, _words(missing_codes))
    if isinstance(form, DateFormat):
        values = _dates(table, column, form, filled, training_hints.get("dates"))
    else:
        values = _numbers(table, column, form, filled, training_hints.get("decimal"))
    unfit = filled & pd.isna(values)
    if isinstance(form, NumberFormat):
        codes = table.hints.missing_codes
        filled &= ~np.isin(values, _as_numbers(missing_codes) if codes is None else codes)
    if (coded := ~filled & ~table.missing(column)).any():
        table.log.note(
            "missing codes",
            f"{column}: {cells[coded][0]} is read as a missing value, in "
            f"{counted(coded.sum(), 'row')}.",
        )
    plain = np.full(len(cells), "", object)
    plain[filled & ~unfit] = [cell_text(value) for value in values[filled & ~unfit].tolist()]
    return plain, unfit


def _as_numbers(codes: list[str]) -> Array:
    return np.array([parse_number(code.replace(",", "."), "point") for code in codes])


def _words(codes: list[str]) -> Array:
    return np.array(codes, object)[np.isnan(_as_numbers(codes))]


def _numbers(
    table: Table, column: str, form: NumberFormat, filled: Array, training_mark: str | None
) -> Array:
    values = table.plain(column)
    has_points = values is not None and (values[filled] % 1).any()
    if (
        values is not None
        and not form.had_percent_signs
        and (form.decimal == "point" or not has_points)
    ):
        return values
    cells = table.cells[column][filled]
    # A typed number and a text may be spelled alike, and differ in their decimal mark.
    keys = [(type(cell), cell) for cell in cells]
    readings = {key: form.readings(key[1], table.hints.decimal) for key in dict.fromkeys(keys)}
    units = {split_unit(key[1])[1] for key, found in readings.items() if found} - {"", "%"}
    if units and not form.unit and form.compass is None:
        text = f"{column} had no unit in the training table. Check that it was in {min(units)}."
        table.log.note("units", text)
    mark = form.decimal or training_mark
    if any(len(found) > 1 for found in readings.values()):
        evidence = {cell: decimal_marks(cell) for cell in table.cells.to_numpy().flat}
        mark = _settle(
            table, column, "decimal", mark, evidence, [readings[key] for key in keys], cells
        )
    values = np.full(len(filled), np.nan)
    values[filled] = [_chosen(readings[key], mark, np.nan) for key in keys]
    return values


def _dates(
    table: Table, column: str, form: DateFormat, filled: Array, training_order: str | None
) -> Array:
    cells = table.cells[column][filled]
    hints = table.hints
    readings = {cell: form.readings(cell, hints.dates, hints.day_numbers) for cell in set(cells)}
    order = training_order
    if any(len(found) > 1 for found in readings.values()):
        evidence = {cell: set(found) - {"any"} for cell, found in readings.items()}
        order = _settle(
            table, column, "dates", order, evidence, [readings[c] for c in cells], cells
        )
    values = np.full(len(filled), None, object)
    values[filled] = [_chosen(readings[cell], order, None) for cell in cells]
    return values


def _chosen(readings: dict[str, Any], preferred: str | None, default: Any) -> Any:
    return readings.get(preferred or "", next(iter(readings.values()), default))


def _settle(
    table: Table,
    column: str,
    hint: str,
    trained: str | None,
    evidence: dict[str, set[str]],
    readings: list[dict[str, Any]],
    cells: pd.Series,
) -> str:
    """Choose the convention for cells that allow two: the training table's, if it had one.

    `evidence` has the conventions that other cells allow. If they only contradict the training
    table's, the user is asked, so that other rows never change a row's value in silence.
    """
    proofs = {min(allowed): cell for cell, allowed in evidence.items() if len(allowed) == 1}
    if trained in proofs or trained and not proofs:
        return str(trained)
    if not trained and len(proofs) == 1:
        return min(proofs)
    position = next(k for k, found in enumerate(readings) if len(found) > 1)
    question = (
        f"{table.name}, line {cells.index[position]}: {cells.iloc[position]!r} in {column} can be "
        "read in two ways."
    )
    if trained:
        question += f" The training table was {trained}, but {proofs[min(proofs)]!r} is not."
    raise AmbiguityError(question, hint)
