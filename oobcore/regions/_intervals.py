"""Confidence intervals for a measured coverage."""

import numpy as np
from scipy.special import ndtri, stdtrit

from oobcore.runtime.arrays import Array


def _wilson(share: float, count: float, quantile: float) -> tuple[float, float]:
    """Compute (p + z²/2n ± sqrt(z² p (1 - p) / n + z⁴/4n²)) / (1 + z²/n), with z the `quantile`."""
    ratio = quantile**2 / count
    half_width = np.sqrt(ratio * share * (1 - share) + ratio**2 / 4)
    low, high = np.clip(
        (share + ratio / 2 + np.array([-half_width, half_width])) / (1 + ratio), 0, 1
    )
    return float(low), float(high)


def wilson_interval(hits: int, count: int) -> tuple[float, float]:
    """Return the 95% Wilson interval of a share of independent rows."""
    return _wilson(hits / count, count, ndtri(0.975))


def effective_size(hits: Array, clusters: Array) -> float:
    """Compute p (1 - p) / V, the number of independent rows that the share p of `hits` is worth.

    V is the cluster-robust variance of p, for n rows in m clusters:

        V = m / (m - 1) * sum over clusters of (sum of (hit - p))² / n².
    """
    codes = np.unique(clusters, return_inverse=True)[1]
    share = float(np.mean(hits))
    count = int(codes.max()) + 1
    squares = np.sum(np.bincount(codes, hits - share) ** 2)
    variance = squares / len(hits) ** 2 * count / max(count - 1, 1)
    return min(len(hits), share * (1 - share) / variance) if variance > 0 and count > 1 else count


def clustered_interval(hits: Array, clusters: Array) -> tuple[float, float]:
    """Return a 95% interval for the share of `hits`, where rows of one cluster are dependent.

    It is Wilson's at the `effective_size`, with Student's quantile on m - 1 degrees of freedom.
    """
    count = len(np.unique(clusters))
    if count < 2:
        return 0.0, 1.0
    return _wilson(float(np.mean(hits)), effective_size(hits, clusters), stdtrit(count - 1, 0.975))
