"""Which rows are resampled and held out together: clusters, blocks of time, and every fold."""

from oobcore.resampling._blocks import block_length, dependence_range
from oobcore.resampling._errors import held_out_errors
from oobcore.resampling._folds import (
    Fold,
    cross_fitting_folds,
    forward_folds,
    random_folds,
    time_blocks,
)
from oobcore.resampling._sampling import MIN_CLUSTERS, Sampling
