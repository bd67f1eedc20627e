"""The center models, which predict a point and have held-out errors, and their wrappers."""

from oobcore.estimators._bagged import BaggedRegressor
from oobcore.estimators._center_model import (
    AUTO_BALL,
    HeldOutRows,
    calibrated_regions,
    smallest_shape,
)
from oobcore.estimators._displacement import DisplacementForest
from oobcore.estimators._encoding import Encoder
from oobcore.estimators._forest import MetricForest
from oobcore.estimators._frozen import FrozenPredictions
from oobcore.estimators._inspection import (
    bootstrap_counts,
    for_prediction_only,
    oob_weights,
    thresholds,
)
from oobcore.estimators._last_result import LastResult
from oobcore.estimators._online import IssueRecord, OnlineBalls
from oobcore.estimators._regressor import MetricRegressor, sampling_of
from oobcore.estimators._start import StartColumns
from oobcore.estimators._tuning import TunedForest
from oobcore.estimators.blend import BlendedForest
from oobcore.estimators.wrappers import ConformalRegions, OOBBalls, SplitConformalBalls

__all__ = [
    "AUTO_BALL",
    "BaggedRegressor",
    "BlendedForest",
    "ConformalRegions",
    "DisplacementForest",
    "Encoder",
    "FrozenPredictions",
    "HeldOutRows",
    "IssueRecord",
    "LastResult",
    "MetricForest",
    "MetricRegressor",
    "OOBBalls",
    "OnlineBalls",
    "SplitConformalBalls",
    "StartColumns",
    "TunedForest",
    "bootstrap_counts",
    "calibrated_regions",
    "for_prediction_only",
    "oob_weights",
    "sampling_of",
    "smallest_shape",
    "thresholds",
]
