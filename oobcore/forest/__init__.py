"""Random forests for responses in metric spaces."""

from oobcore.forest._compaction import for_prediction_only
from oobcore.forest._displacement import DisplacementForest
from oobcore.forest._estimator import MetricForest, fit_scale_forest
from oobcore.forest._inspection import bootstrap_counts, oob_weights, thresholds
from oobcore.forest._tuning import TunedForest

__all__ = [
    "DisplacementForest",
    "MetricForest",
    "TunedForest",
    "bootstrap_counts",
    "fit_scale_forest",
    "for_prediction_only",
    "oob_weights",
    "thresholds",
]
