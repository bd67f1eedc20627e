"""The current format: for each class, its name in a file and the names of its fields there."""

import importlib
from collections.abc import Iterator

from oobcore.estimators.blend import Member
from oobcore.regions import Shape, TangentRegions
from oobcore.storage.schemas import _estimators, _regions, _spaces, _trees
from oobcore.storage.schemas._schema import Schema, named

# The schemas of classes above the core. A module is imported only when a model needs it.
_MODULES = ("oobcore.regression.schemas", "oobcore.sunspots.schemas")


def all_schemas() -> Iterator[Schema]:
    """Yield the core's schemas, then any that a shape or a member declares, then the others.

    A class declares one as ``saved_as = (name, {name in the file: attribute})``.
    """
    for module in (_spaces, _trees, _regions, _estimators):
        yield from module.SCHEMAS
    for base in (Shape, TangentRegions, Member):
        for kind in _descendants(base):
            if "saved_as" in vars(kind):
                name, fields = vars(kind)["saved_as"]
                make = _regions.tangent_schema if base is TangentRegions else Schema
                yield make(name, kind, fields)
    for name in _MODULES:
        yield from importlib.import_module(name).SCHEMAS


def _descendants(base: type) -> Iterator[type]:
    children: list[type] = base.__subclasses__()
    for child in children:
        yield child
        yield from _descendants(child)
