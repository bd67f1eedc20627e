"""Between a table's columns and points of a space."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

from oobcore.analysis._columns import is_latitude, is_longitude, matrix_places, words
from oobcore.jit import Array
from oobcore.spaces import SPD, Rotations, Simplex, Space, Sphere, from_lonlat, to_lonlat
from oobcore.spaces.coordinates import wrap_degrees
from oobcore.spaces.registry import KINDS, Kind
from oobcore.tables.table import Table
from oobcore.validation import RowError, check_choice


class Points(NamedTuple):
    """Columns read as points. `unit` is "deg" if the space's radians are degrees in the file."""

    space: Space
    columns: list[str]
    values: Array  # (rows, columns) in the file's units, NaN where a cell is unusable
    to_points: Callable[[Array], Array] = np.asarray
    to_values: Callable[[Array], Array] = np.asarray
    unit: str = ""

    def checked(self, rows: Array) -> tuple[Array, Array, dict[int, str]]:
        """Return the complete rows that are points, the points, and the other rows' faults."""
        faults: dict[int, str] = {}
        while len(rows):
            try:
                return rows, self.space.check_points(self.to_points(self.values[rows])), faults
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
            f"The space {name!r} takes {wanted} column(s), and {len(columns)} are chosen."
        )
    points = _LAYOUTS[kind.layout](table, columns, kind)
    if isinstance(points.space, SPD):
        return points._replace(space=SPD(points.space.q, metric))
    return points


def _numbers(table: Table, columns: list[str]) -> Array:
    return np.column_stack([table.numbers(column) for column in columns])


def _vectors(table: Table, columns: list[str], kind: Kind) -> Points:
    unit = "deg" if kind.space is Sphere else ""
    return Points(kind.of_size(len(columns)), columns, _numbers(table, columns), unit=unit)


def _like_input(degrees: Array, original: Array) -> Array:
    """Angles in the range that the file uses."""
    return np.where((original < 0).any(axis=0), wrap_degrees(degrees), degrees % 360)


def _positions(table: Table, columns: list[str], kind: Kind) -> Points:
    columns = sorted(columns, key=lambda c: is_latitude(c) - is_longitude(c))
    unit = np.pi / 180 if table.in_radians(columns[1:], columns[:1]) else 1.0
    values = np.column_stack([table.degrees(columns[0], "EW"), table.degrees(columns[1], "NS")])
    values[table.reject(np.abs(values[:, 1] / unit) > 90.001, columns[1], "a latitude"), 1] = np.nan
    values[table.reject(np.abs(values[:, 0] / unit) > 720, columns[0], "a longitude"), 0] = np.nan

    def to_points(rows: Array) -> Array:
        return from_lonlat(*(rows.T / unit))

    def to_values(points: Array) -> Array:
        lon, lat = to_lonlat(points)
        return unit * np.column_stack([_like_input(lon, values[:, 0]), lat])

    return Points(Sphere(2), columns, values, to_points, to_values, "deg" if unit == 1 else "")


def _angles(table: Table, columns: list[str], kind: Kind) -> Points:
    unit = np.pi / 180 if table.in_radians([], columns) else 1.0
    values = np.column_stack([table.degrees(column) for column in columns])
    circle = kind.layout == "angle"

    def to_points(rows: Array) -> Array:
        angles = np.radians(rows / unit)
        return np.hstack([np.cos(angles), np.sin(angles)]) if circle else angles

    def to_values(points: Array) -> Array:
        angles = np.arctan2(points[:, 1:], points[:, :1]) if circle else points
        return unit * _like_input(np.degrees(angles), values)

    space = kind.of_size(len(columns))
    return Points(space, columns, values, to_points, to_values, "deg" if unit == 1 else "")


def _shares(table: Table, columns: list[str], kind: Kind) -> Points:
    values, space = _numbers(table, columns), Simplex(len(columns))
    usable = values[(values >= 0).all(axis=1) & (values.sum(axis=1) > 0)]
    totals, names = usable.sum(axis=1, keepdims=True), ", ".join(columns)
    whole = 100 if np.sum(np.abs(totals - 100) < 2) > len(totals) / 2 else 1
    if (unclosed := np.abs(totals / whole - 1) > 0.02).any():
        table.log.notes.append(
            f"{names} do not sum to {whole} in {unclosed.sum():,} row(s), and are rescaled there."
        )
    small = min(0.65 * np.min(usable / totals, where=usable > 0, initial=1), 1 / len(columns))
    if (usable == 0).any():
        table.log.notes.append(
            f"Zeros in {names} have no log-ratio, and are replaced by {whole * small:.2g}. The "
            "radius depends on that choice; merging rare parts avoids it."
        )
    return Points(
        space,
        columns,
        values,
        lambda rows: space.replace_zeros(rows, small),
        lambda points: whole * points,
    )


def _rotations(table: Table, columns: list[str], kind: Kind) -> Points:
    """Nine entries row by row, or a unit quaternion whose scalar part is first unless it is w."""
    values = _numbers(table, columns)
    if len(columns) == 9:
        return Points(Rotations(), columns, values, lambda rows: rows.reshape(-1, 3, 3), unit="deg")
    if len(columns) != 4:
        raise ValueError(f"A rotation takes 4 or 9 columns, and {len(columns)} are chosen.")
    first = not "".join(words(columns[-1])).endswith("w")

    def to_points(rows: Array) -> Array:
        return Rotation.from_quat(Sphere(3).check_points(rows), scalar_first=first).as_matrix()

    def to_values(points: Array) -> Array:
        return Rotation.from_matrix(points).as_quat(canonical=True, scalar_first=first)

    return Points(Rotations(), columns, values, to_points, to_values, "deg")


def _matrices(table: Table, columns: list[str], kind: Kind) -> Points:
    """Without telling names, the columns are the upper triangle or all entries, row by row."""
    values, k = _numbers(table, columns), len(columns)
    diagonal = {"unit diagonal": 1.0, "zero diagonal": 0.0}.get(kind.layout)
    half, full = (math.isqrt(8 * k + 1) - 1) // 2, math.isqrt(k)
    layouts = [np.triu_indices(half), np.triu_indices(half + 1, 1), np.divmod(range(k), full)]
    fits = [half * (half + 1) == 2 * k] * 2 + [full * full == k]
    if diagonal is None:
        fits[1] = False
    else:  # the diagonal may be left out, and is there only if its value is
        for at in (0, 2):
            own = values[:, np.equal(*layouts[at])] if fits[at] and k > 1 else np.array([np.nan])
            fits[at] = np.sum(np.abs(own - diagonal) < 1e-3) > 0.9 * np.isfinite(own).sum()
    named = matrix_places(columns) or (diagonal is not None and matrix_places(columns, False))
    if not named and not any(fits):
        raise ValueError(
            f"{k} columns make no symmetric matrix. Choose its upper triangle (3, 6, 10, ... "
            "columns) or all entries."
        )
    i, j = np.transpose(named) if named else layouts[fits.index(True)]
    q = int(max(i.max(), j.max())) + 1

    def to_points(rows: Array) -> Array:
        matrices = np.full((len(rows), q, q), diagonal or 0.0)
        matrices[:, j, i] = rows
        matrices[:, i, j] = rows
        return matrices

    return Points(kind.of_size(q), columns, values, to_points, lambda points: points[:, i, j])


_LAYOUTS: dict[str, Callable[[Table, list[str], Kind], Points]] = {
    "vector": _vectors,
    "lonlat": _positions,
    "angle": _angles,
    "angles": _angles,
    "shares": _shares,
    "rotation": _rotations,
    "symmetric": _matrices,
    "unit diagonal": _matrices,
    "zero diagonal": _matrices,
}
