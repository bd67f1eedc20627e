"""Out-of-bag prediction balls for random forests in metric spaces."""

import importlib
from typing import TYPE_CHECKING, Any

from oobcore.runtime.version import __version__ as __version__

if TYPE_CHECKING:
    from oobcore.estimators import (
        BlendedForest,
        ConformalRegions,
        DisplacementForest,
        MetricForest,
        OnlineBalls,
        OOBBalls,
        SplitConformalBalls,
        TunedForest,
    )
    from oobcore.regions import PredictionBalls, PredictionRegions
    from oobcore.storage import load, save

__all__ = [
    "BlendedForest",
    "ConformalRegions",
    "DisplacementForest",
    "MetricForest",
    "OOBBalls",
    "OnlineBalls",
    "PredictionBalls",
    "PredictionRegions",
    "SplitConformalBalls",
    "TunedForest",
    "load",
    "save",
]
_PACKAGES = ("spaces", "regions", "estimators", "storage")


def __getattr__(name: str) -> Any:
    """Import on first use, so that the dashboard's server can listen before the library loads."""
    if name in _PACKAGES:
        return importlib.import_module(f"oobcore.{name}")
    if name not in __all__:
        raise AttributeError(f"module 'oobcore' has no attribute {name!r}")
    return next(getattr(p, name) for p in map(__getattr__, _PACKAGES) if hasattr(p, name))


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
