"""Gross errors: a few values that a gap parts from the rest, wider than their tail explains."""

import numpy as np

from oobcore.runtime.arrays import Array
from oobcore.screening._tails import N_SPACINGS, hill_index, tail_probability

MIN_ROWS = 15
_LEVEL = 0.01  # the chance of flagging any of the columns, if their tails are Pareto
_FEW_ROWS = 80  # below this, one error does more harm, and the level is three times as high
_MIN_RATIO = 4  # across the gap
_MIN_TIED_RATIO = 10  # for counts, whose tail the ties hide
_MAX_SHARE = 0.02  # more rows are a mode of their own, unless the gap is vast
_VAST_RATIO = 100
_MAX_VAST_SHARE = 0.1
_MAX_ROWS = 200
_SUSPECT_RATIO = 1.5


def gross_cells(values: Array) -> Array:
    """Mark the entries of (n, p) that are grossly far from their column's median. NaN is not."""
    median = np.nanmedian if np.isnan(values).any() else np.median
    filled = np.where(np.isnan(values).all(axis=0), 0, values)
    return gross_values(np.nan_to_num(np.abs(filled - median(filled, axis=0))))


def gross_values(sizes: Array) -> Array:
    """Mark the gross ones among non-negative `sizes` (n, p).

    The k largest of a column are gross if D_k / D_(k+1) >= 4, and the spacing
    k log(D_k / D_(k+1)) has a tail probability below 0.01 / (p k²).
    """
    n, p = sizes.shape
    limits = np.full(p, np.inf)
    most = min(max(1, int(_MAX_VAST_SHARE * n)), _MAX_ROWS)
    n_spacings = min(N_SPACINGS, n // 4)
    level = _LEVEL * (3 if n < _FEW_ROWS else 1)
    top = _largest(sizes, most + n_spacings + 1)
    ratios = _ratios(top[: most + 1])
    for position, column in np.argwhere(ratios >= _MIN_RATIO) if n >= MIN_ROWS else ():
        k = position + 1
        ratio = ratios[position, column]
        below = top[k : k + n_spacings + 1, column]
        needed = _MIN_RATIO if len(np.unique(below)) > len(below) / 2 else _MIN_TIED_RATIO
        if k > max(1, _MAX_SHARE * n):
            needed = _VAST_RATIO
        chance = tail_probability(
            k * np.log(ratio), *hill_index(top[: k + n_spacings + 1, [column]], k)
        )
        if ratio >= needed and chance[0] < level / (p * k**2):
            limits[column] = top[position, column]
    return sizes >= limits


def suspected_values(errors: Array) -> Array:
    """Mark the out-of-bag `errors` (n, p) that might be gross once the fit is without them.

    A gross response also spoils its neighbours' errors, which narrows the gap below it. So the few
    largest errors are suspects if they hold half the sum of squares, above a ratio of 1.5.
    """
    most = max(1, int(_MAX_SHARE * len(errors)))
    top = _largest(errors, most + 1)
    dominant = np.cumsum(top[:-1] ** 2, axis=0) >= np.sum(errors**2, axis=0) / 2
    ratios = _ratios(top) * dominant
    limits = np.take_along_axis(top, ratios.argmax(axis=0)[None], axis=0)[0]
    suspects = (errors >= limits) & (ratios.max(axis=0) >= _SUSPECT_RATIO)
    return np.asarray(suspects | gross_values(errors))


def _largest(sizes: Array, count: int) -> Array:
    """Give each column's `count` largest values, from the largest down."""
    count = min(count, len(sizes))
    return -np.sort(np.partition(-sizes, count - 1, axis=0)[:count], axis=0)


def _ratios(descending: Array) -> Array:
    """Compute D_k / D_(k+1), and 0 where that is not defined."""
    below = descending[1:]
    return np.divide(descending[:-1], below, out=np.zeros(below.shape), where=below > 1e-290)
