"""How a class is written into a saved model. Each package lists its own in ``stored.py``.

A form's name and fields are part of the file format. Changing one needs a new format version, and a
migration in `oobcore.storage`.
"""

import dataclasses
from collections.abc import Callable
from typing import Any

import numpy as np


@dataclasses.dataclass(frozen=True)
class Form:
    """`fields` are attribute names, and one that ends in "?" may be absent.

    `make` builds an object from its fields, and `finish` checks it and adds what is not stored.
    Every array that a kernel will index must be checked there.
    """

    kind: type
    fields: str
    finish: Callable[[Any], None] | None = None
    make: Callable[..., Any] | None = None
    name: str = ""

    @property
    def title(self) -> str:
        return self.name or self.kind.__name__

    def state(self, value: Any) -> dict[str, Any]:
        names = [n for n in self.fields.split() if n[-1] != "?" or n[:-1] in vars(value)]
        return {name.rstrip("?"): getattr(value, name.rstrip("?")) for name in names}

    def build(self, state: dict[str, Any]) -> Any:
        names = self.fields.split()
        needed, allowed = {n for n in names if n[-1] != "?"}, {n.rstrip("?") for n in names}
        require(needed <= set(state) <= allowed, f"the fields of a {self.title}")
        if self.make or dataclasses.is_dataclass(self.kind) or issubclass(self.kind, tuple):
            value = (self.make or self.kind)(**state)
        else:
            value = object.__new__(self.kind)
            vars(value).update(state)
        if self.finish:
            self.finish(value)
        return value


def require(sound: Any, what: str) -> None:
    if not sound:
        raise ValueError(f"{what} cannot be right")


def is_array(value: Any, dtype: Any, *shape: int | None) -> bool:
    """Whether it is an array of this type and shape. A size of None may be any."""
    return (
        type(value) is np.ndarray
        and value.dtype == dtype
        and value.ndim == len(shape)
        and all(size in (None, own) for size, own in zip(shape, value.shape, strict=True))
    )


def all_within(values: Any, low: Any, end: Any) -> bool:
    return bool(not values.size or low <= values.min() and values.max() < end)
