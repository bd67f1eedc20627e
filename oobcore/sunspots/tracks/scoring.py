"""Holding forecasts against what happened."""

import numpy as np
import pandas as pd

from oobcore.inputs.units import in_unit
from oobcore.sunspots.sun import SQUARE_DEGREES
from oobcore.sunspots.tracks.history import History
from oobcore.sunspots.tracks.model import TrackModel


def replay(
    model: TrackModel, sightings: pd.DataFrame, days: float = 3, alpha: float = 0.1
) -> pd.DataFrame:
    """Forecast from every sighting, and compare with the group's sighting `days` later.

    Parameters
    ----------
    model : TrackModel
        A model fitted to earlier sightings.
    sightings : DataFrame
        As in `TrackModel.predict_balls`.
    days : float, default=3
        How far ahead to forecast. The outcome is the sighting within half a day of that time.
    alpha : float, default=0.1
        The share of positions that the balls may miss.

    Returns
    -------
    DataFrame
        The sightings, with each ball's ``area_deg2``, ``surprise`` (the outcome's distance in
        radii), ``hit``, the predicted ``survival``, and whether it ``survived``. An outcome that
        was not observed is missing.
    """
    days = in_unit(days, "day", "days")
    history = History(sightings)
    balls = model.predict_balls(sightings, days, alpha)
    later = history.later(days)
    surprise = np.where(later >= 0, balls.surprise(history.points[later]), np.nan)
    return sightings.assign(
        area_deg2=balls.volumes() * SQUARE_DEGREES,
        surprise=surprise,
        hit=pd.arrays.BooleanArray(surprise <= 1, later < 0),
        survival=model.survival(sightings, days),
        survived=history.survived(days),
    )


def reliability_table(scored: pd.DataFrame, n_bins: int = 10) -> pd.DataFrame:
    """Bin `replay`'s rows by their chance of survival, with each bin's outcome."""
    known = scored.dropna(subset="survived")
    bins = known.groupby(np.minimum(known.survival * n_bins // 1, n_bins - 1))
    return bins.agg(
        predicted=("survival", "mean"), observed=("survived", "mean"), rows=("survived", "size")
    )
