"""Paired tests of spheroids against the sphere, as in the paper's table."""

import numpy as np
import pandas as pd
from scipy import stats

from oobcore.files.paths import DATA
from oobcore.sunspots.lifetime.forecast import Forecast


def compare_shapes(forecasts: dict[float, Forecast]) -> pd.DataFrame:
    """Tabulate each axis a against a = 1. See `Holdout.sweep` for the columns."""
    sphere = forecasts[1.0]
    rows = []
    base = sphere.summary()
    for a, forecast in forecasts.items():
        summary = forecast.summary()
        changes = {
            f"{name}_change": summary[name] / base[name] - 1 if base[name] else 0.0
            for name in ("mse", "area")
        }
        p_mse = _exceeds(forecast.table.error_deg**2, sphere.table.error_deg**2)
        p_area = _exceeds(sphere.table.area, forecast.table.area)
        tests = {} if a == 1 else {"p_mse": p_mse, "p_area": p_area}
        rows.append({"a": a, **changes, "coverage": summary["coverage"], **tests})
    table = pd.DataFrame(rows).reindex(
        columns=["a", "mse_change", "area_change", "coverage", "p_mse", "p_area"]
    )
    for name in ("p_mse", "p_area"):
        tested = table[name].dropna()
        if len(tested):
            table.loc[tested.index, name] = stats.false_discovery_control(tested, method="by")
    return table.merge(
        pd.read_csv(DATA / "paper_spheroids.csv"), "left", "a", suffixes=("", "_paper")
    )


def _exceeds(first: pd.Series, second: pd.Series) -> float:
    """The p-value for `first` being larger on average."""
    gaps = (first - second).to_numpy()
    if np.ptp(gaps) <= 1e-12 * np.abs(gaps).max():  # no variance to test against
        return float(len(gaps) < 2 or gaps[0] <= 0)
    return float(stats.ttest_1samp(gaps, 0, alternative="greater").pvalue)
