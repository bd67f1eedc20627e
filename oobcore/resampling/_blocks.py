"""Times as positions in a series, and how far along it the rows depend on each other."""

from typing import Any

import numpy as np
import pandas as pd

from oobcore.jit import Array
from oobcore.validation import check_labels

_NEGLIGIBLE = 0.1  # an autocorrelation


def time_steps(times: Any, count: int) -> Array:
    """Number the distinct times in order, from 0."""
    labels = pd.Series(check_labels(times, "times", count)).infer_objects()
    if labels.dtype.kind not in "iufmM" and not isinstance(labels.dtype, pd.PeriodDtype):
        try:
            labels = pd.to_datetime(labels, utc=True, format="ISO8601")
        except (ValueError, TypeError):
            raise ValueError(
                "times must hold numbers, dates, or text such as 2003-10-28. Convert it with "
                "pandas.to_datetime."
            ) from None
    return pd.factorize(labels, sort=True)[0]


def dependence_range(steps: Array, values: Array) -> int:
    """Count the lags over which a series is autocorrelated.

    `values` has one Euclidean vector a row, and rows at the same step are averaged. The range ends
    before the first lag whose autocorrelation is below 0.1, or within two standard errors of zero.
    """
    series = pd.DataFrame(values).groupby(steps).mean().to_numpy()
    if not np.ptp(series, axis=0).any():
        return 0
    series = series - series.mean(axis=0)
    series = series / np.abs(series).max()
    power = np.abs(np.fft.rfft(series, 2 * len(series), axis=0)) ** 2
    covariances = np.fft.irfft(power.sum(axis=1))[: len(series)]
    small = covariances[1:] < max(_NEGLIGIBLE, 2 / np.sqrt(len(series))) * covariances[0]
    return int(small.argmax())
