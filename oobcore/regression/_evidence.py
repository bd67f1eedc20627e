"""Quick tests, by which a guess earns its place from the data and not from a header alone."""

import numpy as np
import pandas as pd
from scipy.special import fdtrc

from oobcore.resampling import dependence_range
from oobcore.runtime.arrays import Array
from oobcore.tables.table import Table

_LEVEL = 1e-3


def response_ranks(table: Table, response: list[str]) -> pd.DataFrame:
    """The ranks of the response's first few columns, and NaN where one is not known."""
    columns = [
        table.degrees(column, "NSEW"[: 4 * table.is_numeric(column)]) for column in response[:4]
    ]
    return pd.DataFrame(dict(enumerate(columns)), range(len(table.cells))).rank(pct=True)


def differs_among(ranks: pd.DataFrame, labels: pd.Series) -> bool:
    """Test whether the response's ranks differ among labels: one-way ANOVA, at the 0.1% level."""
    for _, column in ranks.items():
        known = column.notna().to_numpy()
        groups = column[known].groupby(labels.to_numpy()[known])
        count = groups.ngroups
        between = groups.transform("mean")
        within = np.sum((column[known] - between) ** 2) / max(known.sum() - count, 1)
        spread = np.sum((between - between.mean()) ** 2) / max(count - 1, 1)
        if fdtrc(count - 1, known.sum() - count, spread / max(within, 1e-300)) < _LEVEL:
            return True
    return False


def trend(ranks: pd.DataFrame, values: Array) -> float:
    """Give the largest |Spearman correlation| with `values`, or 0 if it is under 3.5 / sqrt(n)."""
    count = int((ranks.notna().all(axis=1) & np.isfinite(values)).sum())
    if count < 10 or ranks.empty:
        return 0.0
    with np.errstate(all="ignore"):
        largest = ranks.corrwith(pd.Series(values).rank()).abs().max()
    return float(largest) if largest > 3.5 / count**0.5 else 0.0


def changes_with(ranks: pd.DataFrame, times: Array) -> bool:
    """Whether the response has a trend in time, or lasting swings."""
    known = (ranks.notna().all(axis=1) & np.isfinite(times)).to_numpy()
    if known.sum() < 10 or ranks.empty:
        return False
    return trend(ranks, times) > 0 or dependence_range(times[known], ranks[known].to_numpy()) > 1
