"""The version, and what becomes of a pickle that another version wrote."""

import sys
import warnings
from typing import Any

__version__ = "0.3.0"

_REMEDY = (
    "A pickle opens only in the release of oobcore that wrote it. Fit the model again, and keep it "
    "with oobcore.save, whose files every later release opens."
)


class Stamped:
    """Pickles with the version. Another release's attributes would fail later, and obscurely."""

    def __getstate__(self) -> Any:
        return {**super().__getstate__(), "_oobcore_version": __version__}  # type: ignore[dict-item]

    def __setstate__(self, state: dict[str, Any]) -> None:
        state = dict(state)
        if (version := state.pop("_oobcore_version", None)) is None:
            raise ValueError(f"This {type(self).__name__} was pickled by oobcore 0.1.0. {_REMEDY}")
        if version != __version__:
            warnings.warn(f"This is a pickle of oobcore {version}. {_REMEDY}", stacklevel=2)
        getattr(super(), "__setstate__", vars(self).update)(state)


class _GoneModules:
    """The last of Python's finders. Only a pickle asks for a private module that is not there."""

    @staticmethod
    def find_spec(name: str, path: Any, target: Any = None) -> None:
        if name.startswith("oobcore.") and "._" in name and not name.endswith("__"):
            raise ModuleNotFoundError(f"oobcore {__version__} has no {name}. {_REMEDY}", name=name)


sys.meta_path.append(_GoneModules)
