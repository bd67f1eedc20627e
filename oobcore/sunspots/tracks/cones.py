"""Forecasts for a run of times, in Stonyhurst coordinates."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from oobcore.arrays import Array
from oobcore.spaces import from_lonlat
from oobcore.sunspots.tracks.far_side import NEAR_DAYS
from oobcore.sunspots.tracks.forecast import TrackForecast
from oobcore.sunspots.tracks.group_outlines import ovals, round_spots
from oobcore.sunspots.tracks.history import History
from oobcore.sunspots.tracks.model import TrackModel
from oobcore.sunspots.tracks.observer import ObserverView, views
from oobcore.sunspots.tracks.pointing import DAY, known_at, outlines

STEP = 0.25  # days
_RING = 25
_NEAR = pd.Timedelta(hours=3)
_LONGEST_TRACK = 14 * DAY


@dataclass(frozen=True, eq=False)
class Cones:
    """Arrays have a group on their first axis and a time on their second, and hold unit vectors.

    `outcomes` is NaN unless the group was later sighted at that time.
    """

    groups: list[Any]
    days: Array
    views: list[ObserverView]
    alpha: float
    tracks: list[Array]
    centers: Array
    rings: Array
    survival: Array
    outcomes: Array
    hits: Array
    bodies: Array  # each group's outline, at its last extent
    spots: Array  # one round spot of its predicted area
    radii: Callable[[float], Array]  # at any level
    misses: Array  # the outcomes' distances

    def at_level(self, alpha: float) -> "Cones":
        """The same forecasts at another level, quickly. The rings are scaled, and not traced."""
        radii = self.radii(alpha)
        centers = self.centers[:, :, None]
        rings = centers + (self.rings - centers) * (radii / self.radii(self.alpha))[..., None, None]
        rings /= np.linalg.norm(rings, axis=-1, keepdims=True)
        return replace(self, alpha=alpha, rings=rings, hits=self.misses <= radii)


def forecast_cones(
    model: TrackModel,
    sightings: pd.DataFrame,
    issued: pd.Timestamp,
    alpha: float,
    observer: Any = None,
) -> Cones:
    """Forecast in steps from the last report by `issued`. Later rows serve only as outcomes."""
    known, last = known_at(sightings, issued)
    start = known.time.max()
    groups = known.group[last].tolist()
    days = np.arange(0, min(model.max_days_, NEAR_DAYS) + STEP / 2, STEP)
    ahead = np.minimum(
        ((start - known.time[last]) / DAY).to_numpy()[:, None] + days, model.max_days_
    )
    track_forecast = TrackForecast(model, known, ahead.ravel(), last.repeat(len(days)))
    balls = track_forecast.balls(alpha)
    seen = views([start + day * DAY for day in days], observer)

    def stonyhurst(points: Array) -> Array:
        points = points.reshape(len(groups), len(days), *points.shape[1:])
        return np.stack(
            [from_lonlat(*view.stonyhurst(points[:, k])) for k, view in enumerate(seen)], 1
        )

    rings = np.array(
        [
            curve[np.linspace(0, len(curve) - 1, _RING).astype(int)]
            for curve in outlines(balls, _RING - 1)
        ]
    )
    later = (
        sightings[sightings.time > start]
        .sort_values("time")
        .astype({"time": "datetime64[us, UTC]"})
    )
    wanted = pd.DataFrame(
        {"group": np.repeat(groups, len(days)), "time": [v.time for v in seen] * len(groups)}
    )
    wanted = wanted.astype(later.dtypes[["group", "time"]]).sort_values("time")
    found = (
        pd.merge_asof(wanted, later, on="time", by="group", tolerance=_NEAR, direction="nearest")
        .set_axis(wanted.index)
        .sort_index()
    )
    outcomes = from_lonlat(found.lon, found.lat)
    sighted = found.lon.notna().to_numpy()
    ends = np.where(sighted[:, None], outcomes, balls.centers)
    hits = balls.contains(ends)
    misses = balls.space.distance(balls.centers, ends)
    past = from_lonlat(History(known).cmd, known.lat)
    recent = known.time > start - _LONGEST_TRACK
    return Cones(
        groups,
        days,
        seen,
        alpha,
        [past[recent & (known.group == group)] for group in groups],
        stonyhurst(balls.centers),
        stonyhurst(rings),
        track_forecast.survival().reshape(ahead.shape),
        stonyhurst(np.where(sighted[:, None], outcomes, np.nan)),
        hits.reshape(ahead.shape),
        stonyhurst(ovals(balls.centers, track_forecast.extents() / 2)),
        stonyhurst(round_spots(balls.centers, track_forecast.areas(alpha)[:, 1])),
        cache(lambda level: track_forecast.balls(level).radii.reshape(ahead.shape)),
        misses.reshape(ahead.shape),
    )
