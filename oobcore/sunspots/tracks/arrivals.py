"""How many groups will first be reported in the days ahead."""

from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
from scipy.stats import nbinom

from oobcore.inputs.units import in_unit
from oobcore.inputs.validation import check_alpha
from oobcore.sunspots.spotless import DAY, spotless_times
from oobcore.sunspots.tracks.far_side import MAX_DAYS
from oobcore.sunspots.tracks.history import checked_times

MEMORY = 54 * DAY  # two rotations, so that an active longitude counts evenly


def first_reports(sightings: pd.DataFrame) -> pd.Series:
    """Give the time of each group's first sighting."""
    return checked_times(sightings).groupby(sightings.group.to_numpy()).min()


def arrivals(sightings: pd.DataFrame, days: Any, alpha: float) -> dict[str, float]:
    """Give the shortest range of the predictive law, which is negative binomial.

    N groups arrived in the last W days. Under a Poisson process and Jeffreys' prior, the count in
    the next d days has r = N + 1/2 and p = W / (W + d), and so the mean (N + 1/2) d / W.
    """
    alpha = check_alpha(alpha)
    days = in_unit(days, "day", "days")
    if not isinstance(days, Real) or not 0 <= float(days) <= MAX_DAYS:
        raise ValueError(f"days is {days!r:.60}. Use 0 to {MAX_DAYS} days.")
    reports = spotless_times(sightings, True).append(pd.DatetimeIndex(checked_times(sightings)))
    since = max(reports.min(), reports.max() - MEMORY)
    exposure = (reports.max() - since) / DAY
    if exposure < 1:
        raise ValueError("One report shows no arrivals. Give the reports of some weeks.")
    size = np.sum(first_reports(sightings) > since) + 0.5
    law = nbinom(size, exposure / (exposure + float(days)))

    counts = np.arange(law.ppf(1 - alpha / 100) + 1, dtype=int)
    chances = law.pmf(counts)
    order = np.argsort(-chances, kind="stable")
    held = counts[order[: np.searchsorted(np.cumsum(chances[order]), 1 - alpha) + 1]]
    low, high = int(held.min()), int(held.max())
    return {
        "low": low,
        "count": float(np.clip(size * float(days) / exposure, low, high)),
        "high": high,
    }
