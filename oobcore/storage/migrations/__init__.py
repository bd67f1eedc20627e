"""From each older format to the next. A migration sees only records, and never a class."""

from collections.abc import Callable
from typing import Any

from oobcore.storage._records import Compound, Record, transform
from oobcore.storage.migrations import _format_1, _format_2

# Entry k turns a record of format k into one of format k + 1. The record's children come after it,
# so it sees them in format k.
MIGRATIONS: dict[int, Callable[[Record], Record]] = {
    1: _format_1.upgrade,
    2: _format_2.upgrade,
}


def migrate(root: Any, version: int) -> Any:
    """Bring a node of the format `version` up to the current one."""
    while version in MIGRATIONS:
        root = _apply(MIGRATIONS[version], root)
        version += 1
    return root


def _apply(upgrade: Callable[[Record], Record], root: Any) -> Any:
    def visit(node: Record | Compound, descend: Callable[[Any], Any]) -> Record | Compound:
        if isinstance(node, Compound):
            return Compound(node.name, descend(node.parts))
        upgraded = upgrade(node)
        return Record(upgraded.name, descend(upgraded.fields), node.shared)

    return transform(root, visit)
