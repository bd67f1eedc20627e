"""From objects to JSON and arrays, and from records back to objects."""

import math
from collections.abc import Callable
from operator import attrgetter
from typing import Any

import numpy as np

from oobcore.runtime.arrays import Array
from oobcore.runtime.notes import Note
from oobcore.spaces import Space
from oobcore.spaces.means.sample import Sample
from oobcore.storage._archive import Refusal
from oobcore.storage._records import Compound, Record, transform
from oobcore.storage._values import VALUES
from oobcore.storage.schemas import Schema, all_schemas

_PLAIN_PACKAGES = {
    "builtins",
    "datetime",
    "numpy",
    "pandas",
    "scipy",
}  # whose values have no schema


class _Index:
    """The schemas by a key. It goes no further through `all_schemas` than it must."""

    def __init__(self, key_of: Callable[[Schema], type | str]) -> None:
        self._unseen = ((key_of(schema), schema) for schema in all_schemas())
        self._seen: dict[type | str, Schema] = {}

    def find(self, key: type | str) -> Schema | None:
        while key not in self._seen and (entry := next(self._unseen, None)):
            self._seen.update([entry])
        return self._seen.get(key)


class Writer:
    """Encodes values as JSON, with a list of `objects` and `arrays` that it refers to.

    What is shared is written once.
    """

    def __init__(self) -> None:
        self.objects: list[Any] = []
        self.arrays: list[Array] = []
        self._schemas = _Index(attrgetter("kind"))
        self._written: dict[int, tuple[Any, Any]] = {}  # the value is kept, so its id is not reused

    def encode(self, value: Any) -> Any:
        """Return the JSON that stands for `value`."""
        kind = type(value)
        if value is None or kind in (bool, int, str) or kind is float and math.isfinite(value):
            return value
        if kind is list:
            return [self.encode(item) for item in value]
        if isinstance(value, str) and kind is not Note:
            return "".join(value)
        if id(value) in self._written:
            return self._written[id(value)][1]
        if isinstance(value, np.ndarray) and value.dtype.kind in "biufMm":
            return self._refer(value, self._array(value))
        kind = Sample if isinstance(value, Sample) else kind
        is_plain = kind is Note or kind.__module__.partition(".")[0] in _PLAIN_PACKAGES
        if is_plain or not (schema := self._schemas.find(kind)):
            return self._compound(value)
        entry = self._record(schema, value)
        # A space is written in place, so that a product of products is no larger than its text.
        return entry if isinstance(value, Space) else self._refer(value, entry)

    def _refer(self, value: Any, entry: dict[str, Any]) -> dict[str, int]:
        reference = {"object": len(self.objects)}
        self.objects.append(entry)
        self._written[id(value)] = value, reference
        return reference

    def _array(self, array: Array) -> dict[str, Any]:
        """An array keeps the order of its axes in memory, since sums round according to it."""
        axes = np.argsort([-abs(stride) for stride in array.strides], kind="stable")
        axes = np.arange(array.ndim) if array.flags.c_contiguous else axes
        self.arrays.append(array.transpose(axes))
        number = len(self.arrays) - 1
        return {"array": number, "axes": np.argsort(axes).tolist(), "dtype": array.dtype.str}

    def _record(self, schema: Schema, value: Any) -> dict[str, Any]:
        fields = {name: self.encode(field) for name, field in schema.fields_of(value).items()}
        return {"form": schema.name, "fields": fields}

    def _compound(self, value: Any) -> dict[str, Any]:
        name = next((name for name, codec in VALUES.items() if isinstance(value, codec.kind)), None)
        if name is None or hasattr(value, "_fields"):
            raise Refusal(
                f"it holds a {getattr(value, '__qualname__', type(value).__name__)}, which is code "
                "and not data. Only oobcore's own models and built-in spaces can be saved"
            )
        return {"value": name, "parts": [self.encode(part) for part in VALUES[name].split(value)]}


def build(root: Any) -> Any:
    """Turn a node of the current format into objects, each checked by its schema."""
    schemas = _Index(attrgetter("name"))

    def visit(node: Record | Compound, descend: Callable[[Any], Any]) -> Any:
        if isinstance(node, Compound):
            return VALUES[node.name].join(*descend(node.parts))
        if not (schema := schemas.find(node.name)):
            raise Refusal(
                f"it holds a {node.name!r:.40}, which this oobcore does not know. If that is a "
                "shape or a member of your own, import its module first"
            )
        if node.shared and issubclass(schema.kind, Space):
            raise ValueError("a space is shared")
        return schema.build(descend(node.fields))

    return transform(root, visit)
