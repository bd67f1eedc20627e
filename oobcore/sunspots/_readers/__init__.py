"""Reading users' sunspot files. A new format is one module here and one line in `_TEXT_FORMATS`."""

import warnings
from typing import Any, Literal, overload

import pandas as pd

from oobcore.sunspots._rda import read_sightings
from oobcore.sunspots._readers import delimited, fixed_width, srs, swpc
from oobcore.sunspots._readers.sightings import Sightings, assemble, ends_as_sightings
from oobcore.tables import AmbiguityError, Hints
from oobcore.tables._sources import LimitError, Source, collect, is_workbook
from oobcore.tables._table import read_table
from oobcore.tables._text import Log, decode

_TEXT_FORMATS: list[Any] = [srs, swpc, fixed_width.DPD, fixed_width.GREENWICH]


@overload
def read_catalog(
    paths: Any, *, hints: Hints | None = None, return_skipped: Literal[False] = False
) -> pd.DataFrame: ...


@overload
def read_catalog(
    paths: Any, *, hints: Hints | None = None, return_skipped: Literal[True]
) -> tuple[pd.DataFrame, pd.DataFrame]: ...


def read_catalog(paths: Any, *, hints: Hints | None = None, return_skipped: bool = False) -> Any:
    """A catalogue from files, folders and archives in any known format, which is detected.

    It has `load_catalog`'s columns, and ``open_start`` and ``open_end`` mark the groups that were
    already there when the data start or still there when they end. A group that spans files is one
    group. Rows that cannot be used are left out with a warning; `return_skipped` instead also
    returns them all, as a table of file, line and reason.
    """
    catalog, log = read_with_log(paths, hints or Hints())
    remarks = log.notes if return_skipped else log.describe()
    if remarks:
        warnings.warn("\n".join(remarks), stacklevel=2)
    return (catalog, log.skipped) if return_skipped else catalog


def read_with_log(paths: Any, hints: Hints) -> tuple[pd.DataFrame, Log]:
    sources, log = collect(paths), Log()
    parts: list[Sightings] = []
    r_files: dict[str, pd.DataFrame] = {}
    for source in sources:
        try:
            if source.content.startswith((b"RDX", b"RDA")):
                r_files.update([read_sightings(source.content, source.name)])
            else:
                parts.append(_read_file(source, hints, log))
        except ValueError as error:
            # One stray file, such as a README, should not stop a year of reports.
            if len(sources) == 1 or isinstance(error, AmbiguityError | LimitError):
                raise
            log.notes.append(f"Left out: {error}")
    if len(r_files) == 1:
        raise ValueError("rotasym's files come in pairs. Give both the births and the deaths.")
    if r_files:
        parts.append(ends_as_sightings("rotasym", r_files["birth"], r_files["death"]))
    return assemble(parts, log), log


def _read_file(source: Source, hints: Hints, log: Log) -> Sightings:
    if is_workbook(source.content):
        return delimited.read(read_table(source, hints, log))
    text = decode(source, hints, log)
    for form in _TEXT_FORMATS:
        if form.recognises(text):
            return form.read(source.name, text, log)
    return delimited.read(read_table(source, hints, log, text))
