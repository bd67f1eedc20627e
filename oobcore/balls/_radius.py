"""From a sample of errors to a radius, and from hits to a coverage with its interval."""

import math
import warnings
from typing import Any

import numpy as np
import pandas as pd
from scipy.stats import binomtest

from oobcore._checks import check_alpha, check_choice, refuse_rows
from oobcore._jit import Array


def radius(
    errors: Array, alpha: float, rank: str = "plain", whose: str = "", warn: bool = True
) -> float:
    """The order statistic ceil(n (1 - alpha)) of the errors, NaN left out.

    With ``rank="conformal"`` it is ceil((n + 1)(1 - alpha)), and infinite past n.
    """
    alpha = check_alpha(alpha)
    check_choice(rank, "rank", ("plain", "conformal"))
    errors = errors[~np.isnan(errors)]
    n = len(errors)
    # The nudges keep 100 * (1 - 0.45) = 55.00000000000001 from being rounded up to 56.
    position = max(1, math.ceil((n + (rank == "conformal")) * (1 - alpha) - 1e-9))
    needed = math.ceil(1 / alpha - 1 - 1e-9)
    if warn and n < needed:
        outcome = "is infinite" if position > n else "is the largest error, and covers too little"
        warnings.warn(
            f"alpha={alpha:g} needs at least {needed} errors{whose}, and there are {n}. "
            f"The radius {outcome}. Use more rows or a larger alpha.",
            stacklevel=3,
        )
    return math.inf if position > n else float(np.partition(errors, position - 1)[position - 1])


def radii_by_group(
    errors: Array, train_groups: Any, groups: Any, count: int, alpha: float, rank: str
) -> Array:
    """For each of `count` new rows, the radius from the training rows with the same label."""
    old, new = _labels(train_groups, "train_groups", len(errors)), _labels(groups, "groups", count)
    codes, labels = pd.factorize(old)
    wanted = pd.Index(labels).get_indexer(new)
    refuse_rows(wanted < 0, "groups", "has a label that no training row has", "Use a known label")
    radii = np.empty(count)
    for code in np.unique(wanted):
        whose = f" in group {labels[code]!r}"
        radii[wanted == code] = radius(errors[codes == code], alpha, rank, whose)
    return radii


def _labels(values: Any, name: str, count: int) -> Array:
    labels = np.asarray(values, dtype=object)
    if labels.shape != (count,):
        raise ValueError(
            f"{name} has shape {labels.shape}. Give one label for each of {count} rows."
        )
    refuse_rows(pd.isna(labels), name, "has no label", "Give it one")
    return labels


def wilson_interval(hits: int, count: int) -> tuple[float, float]:
    """The 95% Wilson interval of a share."""
    low, high = binomtest(int(hits), int(count)).proportion_ci(method="wilson")
    return float(low), float(high)
