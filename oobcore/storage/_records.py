"""A file's content as plain records, which know the file's names and none of the code's.

A node is a JSON scalar, an array, a list, tuple or dict of nodes, a `Record` or a `Compound`.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from oobcore.storage._archive import Archive


@dataclass(eq=False)
class Record:
    """An object of one of oobcore's classes: the name of its schema, and a node for each field."""

    name: str
    fields: dict[str, Any]
    shared: bool = False  # whether the file may refer to it from several places


@dataclass(eq=False)
class Compound:
    """A value of Python's, NumPy's or pandas's, such as a data frame: its name and its parts."""

    name: str
    parts: list[Any]


def decode(archive: Archive) -> Any:
    """Read the archive's model as a node. An entry may refer only to earlier entries."""
    entries: list[Any] = []

    def record(entry: dict[str, Any], shared: bool) -> Record:
        fields = {name: node(field) for name, field in entry["fields"].items()}
        return Record(entry["form"], fields, shared)

    def node(entry: Any) -> Any:
        if isinstance(entry, list):
            return [node(item) for item in entry]
        if not isinstance(entry, dict):
            return entry
        if "object" in entry:
            return entries[entry["object"]]
        if "form" in entry:
            return record(entry, shared=False)
        parts = node(entry["parts"])
        if entry["value"] == "tuple":
            return tuple(parts)
        if entry["value"] == "dict":
            return dict(zip(*parts, strict=True))
        return Compound(entry["value"], parts)

    for entry in archive.body["objects"]:
        if "array" in entry:
            entries.append(archive.array(entry["array"], entry["dtype"]).transpose(entry["axes"]))
        else:
            entries.append(record(entry, shared=True))
    return node(archive.body["model"])


def transform(root: Any, visit: Callable[[Any, Callable[[Any], Any]], Any]) -> Any:
    """Copy a node, with ``visit(node, descend)`` in place of each `Record` and `Compound`.

    ``descend`` transforms a child. A node that is shared is visited once, and stays shared.
    """
    done: dict[int, tuple[Any, Any]] = {}  # the node is kept, so that its id is not used again

    def descend(node: Any) -> Any:
        if isinstance(node, list | tuple):
            return type(node)(map(descend, node))
        if isinstance(node, dict):
            return {descend(key): descend(value) for key, value in node.items()}
        if not isinstance(node, Record | Compound):
            return node
        if id(node) not in done:
            done[id(node)] = node, visit(node, descend)
        return done[id(node)][1]

    return descend(root)
