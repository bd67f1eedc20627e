"""From a grid of rows to the cells under its header."""

import re
import unicodedata

import pandas as pd

from oobcore.tables._grid import MAX_COLUMNS, Grid
from oobcore.tables._header import filled, header_position, unique_names
from oobcore.tables._units import are_units
from oobcore.tables.text import Log

_TOTALS = ("total", "totals", "grandtotal", "sum", "average", "mean")


def key(name: str) -> str:
    """A header without its case, spacing, punctuation or a unit in brackets."""
    name = unicodedata.normalize("NFKC", name)
    return re.sub(r"[\W_]+", "", re.sub(r"(?<=.)[(\[].*[)\]]\s*$", "", name)).casefold()


def under_header(
    name: str, grid: Grid, middle: pd.DataFrame | None, log: Log
) -> tuple[pd.DataFrame, dict[str, str]]:
    """Return the cells by line, and the units in a row under the header. Odd rows are logged.

    `middle` holds further rows of a regular file, from between the grid's last two.
    """
    position = header_position(name, grid)
    header = grid[position][1]
    if len(header) > MAX_COLUMNS:
        raise ValueError(f"{name} has {len(header):,} columns. The limit is {MAX_COLUMNS:,}.")
    body = grid[position + 1 :]
    units = [""] * (len(header) + 1)
    if len(body) > 1 and are_units(body[0][1]) and not are_units(body[1][1]):
        units = body.pop(0)[1] + units
        log.note("file layout", f"{name}: the row under the header is read as units.")
    if _has_row_names(header, body):
        header = ["", *header]
        units = ["", *units]
    named = max(k + 1 for k, cell in enumerate(header) if cell)
    stated = dict(zip(unique_names(header), (u.strip("()[]") for u in units), strict=False))
    # A short row may have lost any of its cells, unless the writer drops empty last cells.
    trims = not any(len(cells) >= named and not cells[named - 1] for _, cells in body)
    least = 2 if trims and sum(len(cells) < named for _, cells in body) > 1 else named
    rows = {}
    for line, cells in body:
        if cells == header or (cells[0].startswith("#") and filled(cells) < named / 2 + 0.5):
            continue
        if any(cells[len(header) :]) or len(cells) < least:
            log.skip(name, line, f"it has {len(cells)} cells, and the header has {len(header)}")
        elif line == body[-1][0] and key(cells[0]) in _TOTALS:
            log.skip(name, line, "it is a row of totals")
        else:
            rows[line] = (cells + [""] * len(header))[: len(header)]
    if not rows:
        cause = (
            f" Line {log.problems[-1][1]}: {log.problems[-1][2]}." if body and log.problems else ""
        )
        raise ValueError(f"{name} has a header but no usable rows.{cause}")
    cells_by_line = pd.DataFrame(
        list(rows.values()), list(rows), unique_names(header), dtype=object
    )
    if middle is not None:
        first = middle.index[0]
        parts = (
            cells_by_line.loc[:first],
            middle.set_axis(cells_by_line.columns, axis=1),
            cells_by_line.loc[first:],
        )
        cells_by_line = pd.concat(parts)
    used = [bool(title) or any(cells_by_line.iloc[:, k]) for k, title in enumerate(header)]
    return cells_by_line if all(used) else cells_by_line.loc[:, used], stated


def _has_row_names(header: list[str], body: Grid) -> bool:
    """R's write.table gives each row a distinct name, in a first column that has no header."""
    longer = all(len(cells) == len(header) + 1 for _, cells in body)
    distinct = len({cells[0] for _, cells in body}) == len(body) > 1
    return longer and distinct and any(cells[-1] for _, cells in body)
