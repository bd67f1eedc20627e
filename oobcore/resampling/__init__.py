"""Which rows are resampled and held out together: clusters, and blocks of consecutive times."""

from oobcore.resampling._blocks import block_length, dependence_range
from oobcore.resampling._sampling import LEAST_CLUSTERS, Sampling

__all__ = ["LEAST_CLUSTERS", "Sampling", "block_length", "dependence_range"]
