"""Out-of-bag prediction balls for random forests in metric spaces."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from oobcore.balls import OnlineBalls, OOBBalls, PredictionBalls, SplitConformalBalls
    from oobcore.forest import DisplacementForest, MetricForest, TunedForest

__all__ = [
    "DisplacementForest",
    "MetricForest",
    "OOBBalls",
    "OnlineBalls",
    "PredictionBalls",
    "SplitConformalBalls",
    "TunedForest",
]


def __getattr__(name: str) -> Any:
    """Import on first use, so that the dashboard's server can listen before the library loads."""
    if name in ("balls", "forest", "spaces"):
        return importlib.import_module(f"oobcore.{name}")
    if name not in __all__:
        raise AttributeError(f"module 'oobcore' has no attribute {name!r}")
    return getattr(__getattr__("forest" if name.endswith("Forest") else "balls"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
