"""Times as positions in a series, and the length of the blocks that hold its dependence."""

from typing import Any

import numpy as np
import pandas as pd
from scipy.stats import rankdata

from oobcore.inputs.dates import parse_time, possible_orders
from oobcore.inputs.periods import period_reader
from oobcore.inputs.validation import check_labels
from oobcore.runtime.arrays import Array

_NEGLIGIBLE = 0.1  # an autocorrelation
_POOLED_CRITICAL_VALUE = 3.5  # standard errors, since the series is looked at on several scales
_MIN_POOLED_STEPS = 40
# Only the rows near a block's ends have neighbours outside it, so a block spans several ranges.
_RANGES_IN_A_BLOCK = 4


def time_steps(times: Any, count: int) -> Array:
    """Number the distinct times in order, from 0."""
    labels = pd.Series(check_labels(times, "times", count)).infer_objects()
    if labels.dtype.kind in "iufmM" or isinstance(labels.dtype, pd.PeriodDtype):
        return pd.factorize(labels, sort=True)[0]
    codes, texts = pd.factorize(labels.astype(str))
    read = period_reader(texts) or (
        lambda t: None if possible_orders(t) else parse_time(t, "day-first")
    )
    moments = [read(text) for text in texts]
    if None in moments:
        try:
            moments = list(pd.to_datetime(texts, utc=True, format="ISO8601"))
        except (ValueError, TypeError):
            raise ValueError(
                "times must hold numbers, dates, or text such as 2003-10-28, 2003-10 or 2003Q4, "
                f"and it has {texts[moments.index(None)]!r}. Convert it with pandas.to_datetime."
            ) from None
    return pd.factorize(pd.Series(moments), sort=True)[0][codes]


def _autocorrelations(series: Array) -> Array:
    """Compute the autocorrelations at lags 1, 2, ... of a series (t, k), pooled over columns."""
    series = series - series.mean(axis=0)
    power = np.abs(np.fft.rfft(series, 2 * len(series), axis=0)) ** 2
    covariances = np.fft.irfft(power.sum(axis=1))[: len(series)]
    return np.r_[covariances[1:] / max(covariances[0], 1e-300), 0]


def dependence_range(steps: Array, errors: Array) -> int:
    """Count the steps over which errors are correlated. `errors` has one vector a row.

    The ranks of the errors are averaged at each step. The range ends before the first lag whose
    autocorrelation is below 0.1, or within two standard errors of zero. The same is then done with
    steps pooled in twos, fours and so on, which shows the dependence within series that are read in
    turn. The longest range counts.
    """
    ranks = pd.DataFrame(rankdata(errors, axis=0)).groupby(steps).mean().to_numpy()
    longest = 0
    pooled = 1
    while pooled == 1 or len(ranks) >= _MIN_POOLED_STEPS:
        correlations = _autocorrelations(ranks)
        standard_error = 1 / np.sqrt(len(ranks))
        if correlations[0] > (2.5 if pooled == 1 else _POOLED_CRITICAL_VALUE) * standard_error:
            longest = max(
                longest,
                pooled * int(np.argmax(correlations < max(_NEGLIGIBLE, 2 * standard_error))),
            )
        ranks = (ranks[:-1:2] + ranks[1::2]) / 2
        pooled = 2 * pooled
    return longest


def block_length(steps: Array, errors: Array, min_blocks: int) -> tuple[int, int]:
    """Return max(1, min(4 r, number of steps // min_blocks)), and the range of dependence r."""
    dependence = dependence_range(steps, errors)
    length = min(_RANGES_IN_A_BLOCK * dependence, len(np.unique(steps)) // min_blocks)
    return max(1, length), dependence
