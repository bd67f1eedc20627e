"""One group in detail: its past, its forecast day by day, and the past groups most like it."""

import numpy as np
import pandas as pd

from oobcore.runtime.arrays import Array
from oobcore.spaces import to_lonlat
from oobcore.spaces.coordinates import wrap_degrees
from oobcore.sunspots.spotless import DAY
from oobcore.sunspots.tracks.forecast import TrackForecast
from oobcore.sunspots.tracks.history import AGE, CMD, GROWTH, LATITUDE, SIZE, History
from oobcore.sunspots.tracks.model import TrackModel
from oobcore.sunspots.tracks.pointing import outlines

_DAYS = 7
_WEIGHTS = np.array([2.5, 1, 0.7, 0.5, 0.5, 1, 0.7, 1, 0.5, 0.5, 1])  # in the order of `_traits`


def course(
    model: TrackModel, sightings: pd.DataFrame, group: str, issued: pd.Timestamp, alpha: float
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return a group's sightings, and its forecast: area, lon and lat, each with _low and _high.

    Longitudes are Carrington's, and run on past 0° and 360°.
    """
    of_group = sightings[sightings.group == group].sort_values("time")
    known = of_group[of_group.time <= issued]
    days = np.arange(0, min(_DAYS, model.max_days_) + 0.1, 0.5)
    track_forecast = TrackForecast(model, known, days, np.full(len(days), len(known) - 1))
    balls = track_forecast.balls(alpha)
    origin = known.lon.iloc[-1]

    def angles(points: Array) -> Array:
        lon, lat = to_lonlat(points)
        return np.array([origin + wrap_degrees(lon - origin), lat])

    edges = [angles(curve) for curve in outlines(balls, 48)]
    middles = angles(balls.centers)
    ahead = pd.DataFrame(track_forecast.areas(alpha), columns=["area_low", "area", "area_high"])
    for k, name in enumerate(("lon", "lat")):
        ahead[f"{name}_low"], ahead[f"{name}_high"] = ([f(e[k]) for e in edges] for f in (min, max))
        ahead[name] = middles[k]
    ahead["time"] = known.time.iloc[-1] + days * DAY
    return of_group.assign(lon=origin + wrap_degrees(of_group.lon - origin)), ahead


def _traits(history: History) -> Array:
    features = history.features()[:, [SIZE, GROWTH, AGE, CMD, LATITUDE]]
    return np.hstack([features, history.class_features()[:, :6]])


class Precedents:
    """Past sightings, to be searched for those like one of today."""

    def __init__(self, past: pd.DataFrame) -> None:
        self.past = past.reset_index(drop=True)
        self.history = History(past)
        traits = pd.DataFrame(_traits(self.history))
        self.units = np.nan_to_num(traits.std().to_numpy(), nan=1).clip(1e-9) / _WEIGHTS
        self.traits = traits.to_numpy() / self.units

    def like(self, known: pd.DataFrame, group: str, days: int, count: int = 5) -> pd.DataFrame:
        """The nearest sighting of the nearest groups whose fate `days` later could be seen."""
        of_group = (
            _traits(History(known[known.group == group].sort_values("time")))[-1] / self.units
        )
        gaps = np.nan_to_num((self.traits - of_group) ** 2, nan=1)[:, np.isfinite(of_group)].sum(
            axis=1
        )
        later, survived = self.history.later(days), self.history.survived(days)
        moved = wrap_degrees(self.history.lon[later] - self.history.lon)
        table = self.past.filter(
            ["group", "time", "area", "extent", "mcintosh", "magnetic"]
        ).assign(
            survived=later >= 0,
            later_area=np.where(later >= 0, self.history.area[later], np.nan),
            moved=np.where(later >= 0, moved, np.nan),
        )
        order = np.argsort(gaps, kind="stable")
        return table.iloc[order[np.isfinite(survived[order])]].drop_duplicates("group")[:count]
