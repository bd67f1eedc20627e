"""The current format: for each class, its name in a file and the names of its fields there."""

from collections.abc import Iterator

from oobcore.estimators.blend import Member
from oobcore.regions import Shape, TangentRegions
from oobcore.storage.schemas import _estimators, _regions, _spaces, _sunspots, _tables, _trees
from oobcore.storage.schemas._schema import Schema

__all__ = ["Schema", "all_schemas"]


def all_schemas() -> list[Schema]:
    """List the schemas here, and those that a shape or a member declares in its own file.

    Such a class has ``saved_as = (name, {name in the file: attribute})``.
    """
    modules = _spaces, _trees, _regions, _estimators, _sunspots, _tables
    schemas = [schema for module in modules for schema in module.SCHEMAS]
    for base in (Shape, TangentRegions, Member):
        for kind in _descendants(base):
            if "saved_as" in vars(kind):
                name, fields = vars(kind)["saved_as"]
                make = _regions.tangent_schema if base is TangentRegions else Schema
                schemas.append(make(name, kind, fields))
    return schemas


def _descendants(base: type) -> Iterator[type]:
    children: list[type] = base.__subclasses__()
    for child in children:
        yield child
        yield from _descendants(child)
