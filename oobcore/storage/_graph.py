"""A model as a list of objects, each of a listed form and made of earlier ones."""

import math
from typing import Any

import numpy as np

from oobcore.analysis import stored as analysis
from oobcore.balls import stored as balls
from oobcore.base import stored as base
from oobcore.forest import stored as forest
from oobcore.jit import Array
from oobcore.regions import stored as regions
from oobcore.smoothers import stored as smoothers
from oobcore.spaces import Space
from oobcore.spaces import stored as spaces
from oobcore.spaces.sample import Sample
from oobcore.storage._archive import Archive, Refusal
from oobcore.storage._values import VALUES
from oobcore.sunspots import stored as sunspots
from oobcore.tables.text import Aside
from oobcore.trees import stored as trees

_PACKAGES = (spaces, base, trees, regions, balls, forest, smoothers, sunspots, analysis)
FORMS = {form.title: form for package in _PACKAGES for form in package.FORMS}
_BY_KIND = {form.kind: form for form in FORMS.values()}


class Writer:
    """Parts a value into `objects` and `arrays`. What is shared is written once."""

    def __init__(self) -> None:
        self.objects: list[Any] = []
        self.arrays: list[Array] = []
        self._seen: dict[int, tuple[Any, Any]] = {}  # the value is kept, so its id is not reused

    def add(self, value: Any) -> Any:
        kind = type(value)
        if value is None or kind in (bool, int, str) or kind is float and math.isfinite(value):
            return value
        if kind is list:
            return [self.add(item) for item in value]
        if isinstance(value, str) and kind is not Aside:
            return "".join(value)
        if id(value) in self._seen:
            return self._seen[id(value)][1]
        if isinstance(value, np.ndarray) and value.dtype.kind in "biufMm":
            # An array keeps the order of its axes in memory, since sums round according to it.
            axes = np.argsort([-abs(step) for step in value.strides], kind="stable")
            axes = np.arange(value.ndim) if value.flags.c_contiguous else axes
            self.arrays.append(value.transpose(axes))
            place = {"array": len(self.arrays) - 1, "axes": np.argsort(axes).tolist()}
            self.objects.append(place | {"dtype": value.dtype.str})
        elif form := _BY_KIND.get(Sample if isinstance(value, Sample) else kind):
            fields = {name: self.add(own) for name, own in form.state(value).items()}
            if isinstance(value, Space):  # in place, so a product is no larger than its text
                return {"form": form.title, "fields": fields}
            self.objects.append({"form": form.title, "fields": fields})
        else:
            name = next((name for name, own in VALUES.items() if isinstance(value, own.kind)), None)
            if name is None or hasattr(value, "_fields"):
                raise Refusal(
                    f"it holds a {getattr(value, '__qualname__', kind.__name__)}, which is code "
                    "and not data. Only oobcore's own models and built-in spaces can be saved"
                )
            return {"value": name, "parts": [self.add(part) for part in VALUES[name].part(value)]}
        self._seen[id(value)] = value, {"object": len(self.objects) - 1}
        return self._seen[id(value)][1]


def read(archive: Archive) -> Any:
    objects: list[Any] = []

    def build(entry: Any) -> Any:
        if isinstance(entry, list):
            return [build(item) for item in entry]
        if not isinstance(entry, dict):
            return entry
        if "object" in entry:
            if isinstance(found := objects[entry["object"]], Space):
                raise ValueError("a space is shared")
            return found
        if "array" in entry:
            return archive.array(entry["array"], entry["dtype"]).transpose(entry["axes"])
        if "value" in entry:
            return VALUES[entry["value"]].join(*map(build, entry["parts"]))
        return FORMS[entry["form"]].build({n: build(own) for n, own in entry["fields"].items()})

    for entry in archive.body["objects"]:
        objects.append(build(entry))
    return build(archive.body["model"])
