"""The version, and what becomes of a pickle that another version wrote."""

import warnings
from typing import Any

__version__ = "0.5.0"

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
