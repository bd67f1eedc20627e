"""Out-of-bag prediction balls for random forests in metric spaces."""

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
