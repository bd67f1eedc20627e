"""Random forests for responses in metric spaces."""

from oobcore.forest._blend import linear_predictions
from oobcore.forest._blended import BlendedForest
from oobcore.forest._compaction import for_prediction_only
from oobcore.forest._displacement import DisplacementForest
from oobcore.forest._estimator import MetricForest
from oobcore.forest._inspection import bootstrap_counts, oob_weights, thresholds
from oobcore.forest._tuning import TunedForest

__all__ = [
    "BlendedForest",
    "DisplacementForest",
    "MetricForest",
    "TunedForest",
    "bootstrap_counts",
    "for_prediction_only",
    "linear_predictions",
    "oob_weights",
    "thresholds",
]
