"""Between a table's response columns and points of a space."""

import math
import re
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from oobcore._checks import check_choice
from oobcore._jit import Array
from oobcore.spaces import (
    SPD,
    Euclidean,
    Hyperboloid,
    Space,
    Sphere,
    Wasserstein,
    from_lonlat,
    to_lonlat,
)
from oobcore.spaces._sphere import wrap_degrees
from oobcore.tables._table import Table, key

# Each kind: what it is called, and the least and most columns it takes.
KINDS = {
    "numbers": ("Numbers", 1, math.inf),
    "lonlat": ("Longitude and latitude", 2, 2),
    "angle": ("An angle", 1, 1),
    "unit-vectors": ("Unit vectors", 2, math.inf),
    "hyperboloid": ("Hyperboloid", 2, math.inf),
    "spd": ("SPD matrix entries", 1, math.inf),
    "quantiles": ("Quantiles, lowest first", 2, math.inf),
}


class Response(NamedTuple):
    space: Space
    columns: list[str]
    values: Array  # (rows, columns) in the file's units, NaN where a cell is unusable
    to_points: Callable[[Array], Array]
    to_values: Callable[[Array], Array]


def _words(column: str) -> set[str]:
    """The words of a header, whether it is written start_lat, startLat or "Start lat"."""
    return set(re.findall("[a-z]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", column).lower()))


def is_latitude(column: str) -> bool:
    return bool(_words(column) & {"lat", "latitude"})


def is_longitude(column: str) -> bool:
    return bool(_words(column) & {"lon", "long", "lng", "longitude"})


def read_response(
    table: Table, columns: list[str], kind: str, metric: str = "affine-invariant"
) -> Response:
    check_choice(kind, "space", KINDS)
    _, least, most = KINDS[kind]
    if not least <= len(columns) <= most:
        wanted = f"exactly {least}" if least == most else f"at least {least}"
        raise ValueError(
            f"The space {kind!r} takes {wanted} response column(s), and {len(columns)} are chosen."
        )
    if kind == "lonlat":
        return _positions(table, sorted(columns, key=lambda c: is_latitude(c) - is_longitude(c)))
    if kind == "angle":
        return _angles(table, columns)
    values = np.column_stack([table.numbers(column) for column in columns])
    if kind == "spd":
        return _matrices(columns, values, metric)
    spaces: dict[str, Callable[[int], Space]] = {
        "numbers": Euclidean,
        "unit-vectors": lambda k: Sphere(k - 1),
        "hyperboloid": lambda k: Hyperboloid(k - 1),
        "quantiles": Wasserstein,
    }
    return Response(spaces[kind](len(columns)), columns, values, np.asarray, np.asarray)


def _like_input(degrees: Array, original: Array) -> Array:
    """Angles in the range that the file uses."""
    return wrap_degrees(degrees) if (original < 0).any() else degrees % 360


def _positions(table: Table, columns: list[str]) -> Response:
    unit = np.pi / 180 if table.in_radians(columns[1:], columns[:1]) else 1.0
    values = np.column_stack([table.degrees(columns[0], "EW"), table.degrees(columns[1], "NS")])
    values[table.reject(np.abs(values[:, 1] / unit) > 90.001, columns[1], "a latitude"), 1] = np.nan
    values[table.reject(np.abs(values[:, 0] / unit) > 720, columns[0], "a longitude"), 0] = np.nan

    def to_values(points: Array) -> Array:
        lon, lat = to_lonlat(points)
        return unit * np.column_stack([_like_input(lon, values[:, 0]), lat])

    return Response(
        Sphere(2), columns, values, lambda rows: from_lonlat(*(rows.T / unit)), to_values
    )


def _angles(table: Table, columns: list[str]) -> Response:
    unit = np.pi / 180 if table.in_radians([], columns) else 1.0
    values = table.degrees(columns[0])[:, None]

    def to_values(points: Array) -> Array:
        return unit * _like_input(np.degrees(np.arctan2(points[:, 1:], points[:, :1])), values)

    return Response(
        Sphere(1),
        columns,
        values,
        lambda rows: from_lonlat(rows[:, 0] / unit, 0 * rows[:, 0])[:, :2],
        to_values,
    )


def matrix_places(columns: list[str]) -> list[tuple[int, int]] | None:
    """Each column's (row, column), if names such as s12 or Dxy spell out a whole matrix."""
    ends = [key(column)[-2:] for column in columns]
    symbols = sorted(set("".join(ends)))
    if any(len(end) < 2 for end in ends):
        return None
    places = [(symbols.index(end[0]), symbols.index(end[1])) for end in ends]
    q = len(symbols)
    whole = len({frozenset(place) for place in places}) == q * (q + 1) // 2
    return places if whole and len(set(places)) == len(places) else None


def _matrices(columns: list[str], values: Array, metric: str) -> Response:
    """Without telling names, the columns are the upper triangle or all entries, row by row."""
    k, places = len(columns), matrix_places(columns)
    half, full = (math.isqrt(8 * k + 1) - 1) // 2, math.isqrt(k)
    if places is None and half * (half + 1) == 2 * k:
        places = [(i, j) for i in range(half) for j in range(i, half)]
    elif places is None and full * full == k:
        places = [(i, j) for i in range(full) for j in range(full)]
    elif places is None:
        raise ValueError(
            f"{k} columns make no symmetric matrix. Choose its upper triangle (3, 6, 10, ... "
            "columns) or all entries."
        )
    i, j = np.transpose(places)

    def to_points(rows: Array) -> Array:
        matrices = np.empty((len(rows), i.max() + 1, i.max() + 1))
        matrices[:, j, i] = rows
        matrices[:, i, j] = rows
        return matrices

    return Response(
        SPD(int(i.max()) + 1, metric), columns, values, to_points, lambda points: points[:, i, j]
    )
