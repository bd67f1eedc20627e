"""Where the balls hold and where they do not, and the rotation law behind the drift."""

import numpy as np
import pandas as pd

from oobcore.arrays import Array
from oobcore.spaces.coordinates import wrap_degrees
from oobcore.sunspots.lifetime.forecast import outcome
from oobcore.sunspots.sun import CARRINGTON_RATE, days

_BANDS = {
    "latitude": (
        [-np.inf, 10, 17, 25, np.inf],
        ["under 10°", "10° to 17°", "17° to 25°", "over 25°"],
    ),
    "cmd": (
        [-np.inf, -60, -20, 40, np.inf],
        ["under −60°", "−60° to −20°", "−20° to 40°", "over 40°"],
    ),
}


def coverage_by(table: pd.DataFrame, by: str) -> pd.DataFrame:
    """Score a forecast in bands.

    Parameters
    ----------
    table : DataFrame
        A `Forecast.table`.
    by : {"latitude", "cmd", "cycle"}
        Bands of absolute latitude or of CMD at birth, or solar cycles.

    Returns
    -------
    DataFrame
        `Forecast.summary` for each band.
    """
    if by == "cycle":
        bands = table.cycle
    elif by in _BANDS:
        values = table.birth_lat.abs() if by == "latitude" else table.birth_cmd
        bands = pd.cut(values, _BANDS[by][0], labels=_BANDS[by][1])
    else:
        raise ValueError(f"by is {by!r}. Use 'latitude', 'cmd' or 'cycle'.")
    return pd.DataFrame(
        [{"band": str(band), **outcome(rows)} for band, rows in table.groupby(bands, observed=True)]
    )


def drift_rates(groups: pd.DataFrame) -> pd.DataFrame:
    """Mean latitude and sidereal rotation (degrees a day) of groups that lived 3 to 15 days."""
    life = days(groups.death_time) - days(groups.birth_time)
    lasting = (life >= 3) & (life <= 15)
    kept = groups[lasting]
    shift = wrap_degrees(kept.death_lon - kept.birth_lon)
    rate = CARRINGTON_RATE + shift / life[lasting]
    return pd.DataFrame({"lat": (kept.birth_lat + kept.death_lat) / 2, "rate": rate})


def rotation_law(groups: pd.DataFrame) -> Array:
    """Fit A + B sin^2(latitude) to the groups' sidereal rotation, by least squares.

    Parameters
    ----------
    groups : DataFrame
        A catalogue. The groups that lived 3 to 15 days are used.

    Returns
    -------
    ndarray of shape (2,)
        A and B in degrees a day, or NaN if there are too few groups.
    """
    rates = drift_rates(groups)
    if rates.lat.abs().nunique() < 3:
        return np.full(2, np.nan)
    return np.polynomial.polynomial.polyfit(np.sin(np.radians(rates.lat)) ** 2, rates.rate, 1)
