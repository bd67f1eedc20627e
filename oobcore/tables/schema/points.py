"""Choosing how columns are laid out, and reading them as points of a space."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from oobcore.inputs.validation import RowError, check_choice
from oobcore.runtime.arrays import Array
from oobcore.runtime.english import counted
from oobcore.spaces import SPD, Rotations, Simplex, Space, Sphere
from oobcore.spaces.registry import KINDS, SpaceKind
from oobcore.tables.schema.headers import (
    direction_pair,
    is_latitude,
    is_longitude,
    matrix_places,
    words,
)
from oobcore.tables.schema.layouts import (
    AngleLayout,
    Layout,
    MatrixLayout,
    QuaternionLayout,
    ShareLayout,
)
from oobcore.tables.table import Table


class Points(NamedTuple):
    """Columns as `Layout.read` gives them."""

    layout: Layout
    values: Array

    @property
    def space(self) -> Space:
        return self.layout.space

    @property
    def shown(self) -> dict[str, Array]:
        return dict(zip(self.layout.columns, self.values.T, strict=True))

    def checked(self, rows: Array) -> tuple[Array, Array, dict[int, str]]:
        """Return the complete rows that are points, the points, and the other rows' faults."""
        faults: dict[int, str] = {}
        while len(rows):
            try:
                return (
                    rows,
                    self.space.check_points(self.layout.to_points(self.values[rows])),
                    faults,
                )
            except RowError as error:
                faults |= dict.fromkeys(rows[error.rows], error.fault)
                rows = np.delete(rows, error.rows)
        return rows, np.empty((0, *self.space.point_shape)), faults

    def entries(self, table: Table, name: str) -> Array:
        """Return each row's point, flattened, or NaN. A row that holds no point is logged."""
        rows, points, faults = self.checked(np.flatnonzero(np.isfinite(self.values).all(axis=1)))
        for row, fault in faults.items():
            table.log.skip(table.name, table.cells.index[row], f"{name} {fault}")
        out = np.full((len(self.values), math.prod(self.space.point_shape)), np.nan)
        out[rows] = points.reshape(len(rows), out.shape[1])
        return out


def read_points(
    table: Table, columns: list[str], name: str, metric: str = SPD.METRICS[0]
) -> Points:
    """Read columns as points of the kind `name`, which is not a product."""
    check_choice(name, "space", KINDS)
    kind = KINDS[name]
    if not kind.least <= len(columns) <= kind.most:
        wanted = f"exactly {kind.least}" if kind.least == kind.most else f"at least {kind.least}"
        wanted = "4 or 9" if kind.layout == "rotation" else wanted
        raise ValueError(
            f"The space {name!r} takes {wanted} column{'s' * (kind.least > 1)}, and "
            f"{len(columns)} {'is' if len(columns) == 1 else 'are'} chosen."
        )
    points = _LAYOUTS[kind.layout](table, columns, kind)
    if isinstance(points.space, SPD):
        return points._replace(layout=replace(points.layout, space=SPD(points.space.q, metric)))
    return points


def _read(layout: Layout, table: Table) -> Points:
    return Points(layout, layout.read(table))


def _vectors(table: Table, columns: list[str], kind: SpaceKind) -> Points:
    return _read(Layout(kind.of_size(len(columns)), columns, "deg" * (kind.space is Sphere)), table)


def _angles(table: Table, columns: list[str], kind: SpaceKind) -> Points:
    if kind.layout == "lonlat":
        columns = direction_pair(table, columns) or columns
        columns = sorted(columns, key=lambda c: is_latitude(c) - is_longitude(c))
    latitudes = columns[1:] if kind.layout == "lonlat" else []
    radians = table.in_radians(latitudes, [c for c in columns if c not in latitudes])
    layout = AngleLayout(kind.of_size(len(columns)), columns, "" if radians else "deg", np.zeros(0))
    values = layout.read(table)
    return Points(replace(layout, signed=np.asarray((values < 0).any(axis=0))), values)


def _shares(table: Table, columns: list[str], kind: SpaceKind) -> Points:
    layout = ShareLayout(Simplex(len(columns)), columns, "", 1, 0)
    values = layout.read(table)
    usable = values[(values >= 0).all(axis=1) & (values.sum(axis=1) > 0)]
    totals = usable.sum(axis=1, keepdims=True)
    names = ", ".join(columns)
    total = 100 if np.sum(np.abs(totals - 100) < 2) > len(totals) / 2 else 1
    if (unclosed := np.abs(totals / total - 1) > 0.02).any():
        table.log.note(
            "response space",
            f"{names} do not sum to {total} in {counted(unclosed.sum(), 'row')}, and are "
            "rescaled there.",
        )
    zero_replacement = min(
        0.65 * np.min(usable / totals, where=usable > 0, initial=1), 1 / len(columns)
    )
    if (usable == 0).any():
        table.log.note(
            "response space",
            f"Zeros in {names} have no log-ratio, and are replaced by "
            f"{total * zero_replacement:.2g}. The radius depends on that choice; "
            "merging rare parts avoids it.",
        )
    return Points(replace(layout, total=total, zero_replacement=float(zero_replacement)), values)


def _rotations(table: Table, columns: list[str], kind: SpaceKind) -> Points:
    """Nine entries row by row, or a unit quaternion whose scalar part is first unless it is w."""
    if len(columns) == 9:
        return _read(Layout(Rotations(), columns, "deg"), table)
    if len(columns) != 4:
        raise ValueError(f"A rotation takes 4 or 9 columns, and {len(columns)} are chosen.")
    first = not "".join(words(columns[-1])).endswith("w")
    return _read(QuaternionLayout(Rotations(), columns, "deg", first), table)


def _matrices(table: Table, columns: list[str], kind: SpaceKind) -> Points:
    """Without telling names, the columns are the upper triangle or all entries, row by row."""
    values = np.column_stack([table.numbers(column) for column in columns])
    k = len(columns)
    diagonal = {"unit diagonal": 1.0, "zero diagonal": 0.0}.get(kind.layout)
    half = (math.isqrt(8 * k + 1) - 1) // 2
    full = math.isqrt(k)
    layouts = [np.triu_indices(half), np.triu_indices(half + 1, 1), np.divmod(range(k), full)]
    fits = [half * (half + 1) == 2 * k] * 2 + [full * full == k]
    if diagonal is None:
        fits[1] = False
    else:  # the diagonal may be left out, and is there only if its value is
        for at in (0, 2):
            diagonal_values = (
                values[:, np.equal(*layouts[at])] if fits[at] and k > 1 else np.array([np.nan])
            )
            fits[at] = (
                np.sum(np.abs(diagonal_values - diagonal) < 1e-3)
                > 0.9 * np.isfinite(diagonal_values).sum()
            )
    named = matrix_places(columns) or (diagonal is not None and matrix_places(columns, False))
    if not named and not any(fits):
        raise ValueError(
            f"{k} columns make no symmetric matrix. Choose its upper triangle (3, 6, 10, ... "
            "columns) or all entries."
        )
    i, j = np.transpose(named) if named else layouts[fits.index(True)]
    q = int(max(i.max(), j.max())) + 1
    return Points(
        MatrixLayout(kind.of_size(q), columns, "", np.array([i, j]), diagonal or 0.0), values
    )


_LAYOUTS: dict[str, Callable[[Table, list[str], SpaceKind], Points]] = {
    "vector": _vectors,
    "lonlat": _angles,
    "angle": _angles,
    "angles": _angles,
    "shares": _shares,
    "rotation": _rotations,
    "symmetric": _matrices,
    "unit diagonal": _matrices,
    "zero diagonal": _matrices,
}
