"""What all estimators share: the base class, and the reading of X."""

from oobcore.base._features import MAX_LEVELS, Features, Reader, as_frame, row_count, take_rows
from oobcore.base._names import in_fitted_order
from oobcore.base._regressor import MetricRegressor, sampling_of

__all__ = [
    "MAX_LEVELS",
    "Features",
    "MetricRegressor",
    "Reader",
    "as_frame",
    "in_fitted_order",
    "row_count",
    "sampling_of",
    "take_rows",
]
