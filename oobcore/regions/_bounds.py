"""The values that a response cannot pass."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from oobcore.runtime.arrays import Array
from oobcore.spaces import Curves, Euclidean, Space, Wasserstein
from oobcore.spaces.readings import entry_names


@dataclass(frozen=True)
class Bounds:
    """The least and the greatest value of each entry of a point. They may be infinite."""

    low: tuple[float, ...]
    high: tuple[float, ...]

    @classmethod
    def read(
        cls, bounds: Any, space: Space, y: Array, names: Sequence[Any] | None
    ) -> "Bounds | None":
        """Check a user's ``(low, high)`` against the training responses `y`."""
        if bounds is None or isinstance(bounds, Bounds):
            return bounds
        if isinstance(bounds, str | Mapping) or not hasattr(bounds, "__len__") or len(bounds) != 2:
            raise ValueError(f"bounds is {bounds!r}. Give (low, high), with None for an open end.")
        if bounds[0] is None and bounds[1] is None:
            return None
        if not isinstance(space, Euclidean | Curves | Wasserstein):
            raise ValueError(
                f"bounds need a response of plain numbers, and this one lies in {space!r}, whose "
                "regions hold valid points only. Leave bounds out."
            )
        columns = entry_names(space.point_shape, names)
        low = _read_bound(bounds[0], -np.inf, columns)
        high = _read_bound(bounds[1], np.inf, columns)
        for name, least, most, values in zip(
            columns, low, high, y.reshape(len(y), -1).T, strict=True
        ):
            if not least < most:
                raise ValueError(
                    f"The bounds of {name} are {least:g} and {most:g}. Give the lower first."
                )
            if (outside := (values < least) | (values > most)).any():
                raise ValueError(
                    f"{name} lies outside its bounds, {least:g} to {most:g}, in {outside.sum():,} "
                    f"of the training rows; the first is {values[outside][0]:g}. Widen the bounds."
                )
        return cls(low, high) if np.isfinite([low, high]).any() else None

    def contains(self, points: Array) -> Array:
        """Test low <= y <= high, for points whose entries lie along the last axis."""
        return np.asarray(((points >= self.low) & (points <= self.high)).all(axis=-1))

    def clip(self, points: Array) -> Array:
        """Move each point to the nearest one within the bounds."""
        return np.clip(points.reshape(-1, len(self.low)), self.low, self.high).reshape(points.shape)


End = float | Sequence[float | None] | Mapping[str, float | None] | None
BoundsLike = tuple[End, End] | Bounds | None


def _read_bound(given: Any, open_end: float, columns: list[str]) -> tuple[float, ...]:
    """Read one end as a number for each column. None stands for `open_end`."""
    if hasattr(given, "keys") and set(map(str, given.keys())) <= set(columns):
        given = [{str(key): value for key, value in given.items()}.get(name) for name in columns]
    elif hasattr(given, "keys") and any(isinstance(key, str) for key in given.keys()):  # noqa: SIM118
        raise ValueError(f"A bound names {list(given.keys())}, but the response has {columns}.")
    values = list(given) if np.ndim(given) else [given] * len(columns)
    try:
        numbers = tuple(open_end if value is None else float(value) for value in values)
    except (TypeError, ValueError):
        numbers = ()
    if len(numbers) != len(columns) or np.isnan(numbers).any():
        raise ValueError(
            f"A bound is {given!r}. Give a number, None, or one for each of the {len(columns)} "
            "columns of the response."
        )
    return numbers
