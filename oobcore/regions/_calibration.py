"""From a sample of scores to a threshold."""

import math
import warnings
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from oobcore.jit import Array
from oobcore.regions._scale import ErrorScale
from oobcore.resampling import Sampling
from oobcore.validation import check_alpha, check_choice, check_labels, refuse_rows


def radius(
    errors: Array,
    alpha: float,
    rank: str = "plain",
    sampling: Sampling | None = None,
    *,
    whose: str = "",
    warn: bool = True,
    spare: float = 0,
) -> float:
    """Return the order statistic ceil(n (1 - alpha)) of the errors, NaN left out.

    With ``rank="conformal"`` it is ceil((n + 1)(1 - alpha)), and infinite past n. With a
    `sampling`, n is the total weight, and the 1 is the mean weight of a cluster. A plain rank is
    raised by `spare` rows, as far as the largest error.
    """
    alpha = check_alpha(alpha)
    check_choice(rank, "rank", ("plain", "conformal"))
    known = ~np.isnan(errors) & (sampling is None or sampling.present)
    errors, count, units = errors[known], int(known.sum()), "errors"
    if sampling is not None and sampling.clustered:
        count, units = len(np.unique(sampling.codes[known])), "clusters"
        units = "blocks of time" if sampling.block_length else units
    # The nudges keep 100 * (1 - 0.45) = 55.00000000000001 from being rounded up to 56.
    share = (1 + (rank == "conformal") / max(count, 1)) * (1 - alpha) * (1 - 1e-12)
    if rank == "plain":
        share = min(share * (1 + spare / max(len(errors), 1)), 1 - 1e-12)
    infinite, needed = share > 1 or not count, math.ceil(1 / alpha - 1 - 1e-9)
    if warn and count < needed:
        outcome = "is infinite" if infinite else "covers too little"
        warnings.warn(
            f"alpha={alpha:g} needs at least {needed} {units}{whose}, and there are {count}. "
            f"The radius {outcome}. Use more data or a larger alpha.",
            stacklevel=4,
        )
    if infinite:
        return math.inf
    if sampling is None or sampling.weights is None:
        position = math.ceil(share * len(errors)) - 1
        return float(np.partition(errors, position)[position])
    order = np.argsort(errors)
    reached = np.cumsum(sampling.weights[known][order])
    # Weights are held in single precision, which must not move a quantile that falls on a step.
    return float(errors[order[np.searchsorted(reached, share * reached[-1] * (1 - 2e-7))]])


@dataclass(frozen=True, eq=False)
class Calibration:
    """Held-out errors, and the rule that turns them into radii.

    With a `scale`, radii are a quantile of the scaled errors times each new row's scale. With
    `groups`, one label for each error, every label has its own quantile.
    """

    errors: Array
    sampling: Sampling | None = None
    scale: ErrorScale | None = None
    groups: Any = None
    spare: float = 0
    quiet: bool = False

    def radii(
        self,
        scales: Array,
        alpha: float,
        rank: str = "plain",
        groups: Any = None,
        least_in_group: float = 0,
    ) -> Array:
        """Return the radii of new rows that have these `scales` and `groups`.

        If any training group has fewer than `least_in_group` errors, all share one quantile.
        """
        scores = self.errors if self.scale is None else self.errors / self.scale.out_of_bag
        quantile = partial(
            radius,
            alpha=alpha,
            rank=rank,
            sampling=self.sampling,
            spare=self.spare,
            warn=not self.quiet,
        )
        if groups is None and self.groups is None:
            return scales * quantile(scores)
        codes, labels = pd.factorize(check_labels(self.groups, "train_groups", len(scores)))
        wanted = pd.Index(labels).get_indexer(check_labels(groups, "groups", len(scales)))
        sizes = np.bincount(codes, ~np.isnan(scores))
        if least_in_group and (sizes.min() < least_in_group or (wanted < 0).any()):
            return scales * quantile(scores)
        refuse_rows(
            wanted < 0, "groups", "has a label that no training row has", "Use a known label"
        )
        quantiles = np.empty(len(scales))
        for code in np.unique(wanted):
            own, whose = np.where(codes == code, scores, np.nan), f" in group {labels[code]!r}"
            quantiles[wanted == code] = quantile(own, whose=whose)
        return scales * quantiles
