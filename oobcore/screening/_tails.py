"""How far beyond a sample's largest values another may lie by chance.

Under a Pareto tail of index gamma, the spacings k log(D_k / D_(k+1)) of the order statistics
D_1 >= D_2 >= ... are independent exponentials of mean gamma (Rényi). Hill's estimate is the mean of
m of them. So another spacing exceeds t times that estimate with probability (1 + t / m)^-m. For a
lighter tail this overstates the probability.

References
----------
Hill (1975), A simple general approach to inference about the tail of a distribution.
"""

import numpy as np

from oobcore.runtime.arrays import Array

N_SPACINGS = 12
_MIN_INDEX = 0.05  # ties would give an index of 0


def hill_index(descending: Array, first: int = 0) -> tuple[Array, Array]:
    """Estimate gamma from the spacings below row `first` of sorted values (n, p).

    Only positive values count. Returns the estimates and their numbers of spacings, each (p,).
    """
    top = descending[first : first + N_SPACINGS + 1]
    with np.errstate(all="ignore"):
        spacings = np.arange(first + 1, first + len(top))[:, None] * np.log(top[:-1] / top[1:])
    is_known = top[1:] > 0
    counts = is_known.sum(axis=0)
    means = np.where(is_known, spacings, 0).sum(axis=0) / np.maximum(counts, 1)
    return np.maximum(means, _MIN_INDEX), counts


def tail_probability(spacings: Array, indices: Array, counts: Array) -> Array:
    """Compute (1 + t / m)^-m for t = spacing / index. With no spacings to go by, it is 1."""
    return (1 + np.maximum(spacings, 0) / indices / np.maximum(counts, 1)) ** -counts
