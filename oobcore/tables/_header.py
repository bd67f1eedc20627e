"""Finding a table's header among title rows, remarks and data."""

import re
from collections import Counter

from oobcore.tables._grid import Grid
from oobcore.tables.export import unguard
from oobcore.tables.numbers import is_missing, looks_numeric
from oobcore.tables.units import are_units

_PROBE = 100  # rows
_DATE = re.compile(r"\d{1,4}[-/. ]+\w{1,9}[-/. ]+\d{1,4}")


def filled(cells: list[str]) -> int:
    return sum(map(bool, cells))


def _is_value(cell: str) -> bool:
    return looks_numeric(cell) or bool(_DATE.match(cell))


def header_position(name: str, grid: Grid) -> int:
    """The header is the fullest row above the data; the lowest of them, if several are."""
    rows = [cells for _, cells in grid[:_PROBE]]
    if max(map(filled, rows), default=0) < 2:
        raise ValueError(f"{name} holds no table: no row has two or more columns.")
    lower = rows[len(rows) // 2 :]
    values = Counter(k for cells in lower for k, cell in enumerate(cells) if _is_value(cell))
    words = Counter(k for cells in lower for k, cell in enumerate(cells) if not is_missing(cell))
    columns = {k for k, count in values.items() if count > words[k] / 2}
    if not columns:
        return max(range(len(rows)), key=lambda position: filled(rows[position]))

    def kinds(cells: list[str]) -> list[bool]:
        """For each filled cell in a column of values, whether it is a value."""
        return [_is_value(cells[k]) for k in columns if k < len(cells) and not is_missing(cells[k])]

    def recurs(position: int) -> bool:
        """Whether a word of this row stands again below it, as labels do and names do not."""
        return any(
            cell
            and not _is_value(cell)
            and any(cell in row[k : k + 1] for row in rows[position + 1 :])
            for k, cell in enumerate(rows[position])
        )

    usual = sorted(map(filled, lower))[len(lower) // 2]
    needed = max(2, 0.75 * usual)
    best = None
    for position, cells in enumerate(rows):
        found, size = kinds(cells), filled(cells)
        # R and pandas leave the header of their row names empty, or leave it out.
        wide = size >= needed or (size == usual - 1 >= 2 and (not cells[0] or len(cells) == size))
        if best == position - 1 and are_units(cells) and not are_units(rows[position - 1]):
            continue
        if best is not None and any(found) and recurs(position):
            break
        if sum(found) <= len(found) / 2 or cells[0].startswith("# "):
            if wide and (best is None or filled(cells) >= filled(rows[best])):
                best = position
        elif best is not None:
            break
        elif wide:
            if not all(
                found
            ):  # a header such as "x, 0.25, 0.5": one of its words sits above numbers
                return position
            if all(any(kinds(below)) for below in rows[position + 1 : position + 4]):
                break
    if best is None:
        raise ValueError(
            f"{name} has no header row above its data. Add one that names the columns."
        )
    return best


def unique_names(header: list[str]) -> list[str]:
    names = [" ".join(unguard(cell).split()) or f"column {k + 1}" for k, cell in enumerate(header)]
    names[0] = names[0].removeprefix("# ")
    counts = Counter(names)
    return [f"{name} <{k + 1}>" if counts[name] > 1 else name for k, name in enumerate(names)]
