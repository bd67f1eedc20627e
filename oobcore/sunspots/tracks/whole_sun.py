"""Every known group at one time, on both sides of the Sun."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from oobcore.runtime.arrays import Array
from oobcore.spaces import to_lonlat
from oobcore.spaces.coordinates import wrap_degrees
from oobcore.sunspots.spotless import DAY
from oobcore.sunspots.tracks.behind import behind_the_limb
from oobcore.sunspots.tracks.forecast import TrackForecast
from oobcore.sunspots.tracks.model import TrackModel
from oobcore.sunspots.tracks.observer import ObserverView, views
from oobcore.sunspots.tracks.pointing import known_at, outlines


class WholeSun(NamedTuple):
    """Groups at the time of `view`. Longitudes are in degrees west of the observer's meridian.

    `table` has ``group``, ``lon``, ``lat``, ``survival`` and ``has_set``. Each of the `rings` is a
    region's outline, as rows of (lon, lat).
    """

    table: pd.DataFrame
    rings: list[Array]
    view: ObserverView


def whole_sun(
    model: TrackModel,
    sightings: pd.DataFrame,
    latest: pd.Timestamp,
    ahead: float,
    alpha: float,
    observer: Any = None,
) -> WholeSun:
    """Forecast the groups of the report of `latest`, and those behind the limb, `ahead` days on."""
    (view,) = views([latest + ahead * DAY], observer)
    tables = [pd.DataFrame(columns=["group", "lon", "lat", "survival", "has_set"])]
    rings = []
    for has_set, (rows, last) in enumerate(
        (known_at(sightings, latest), behind_the_limb(sightings, latest))
    ):
        leads = ((view.time - rows.time[last]) / DAY).to_numpy(float) if len(last) else last
        last, leads = last[leads <= model.max_days_], leads[leads <= model.max_days_]
        if not len(last):
            continue
        forecast = TrackForecast(model, rows, leads, last)
        balls = forecast.balls(alpha)
        lon, lat = view.stonyhurst(balls.centers)
        lon = wrap_degrees(lon - view.lon)
        for middle, center, curve in zip(
            lon, to_lonlat(balls.centers)[0], outlines(balls, 40), strict=True
        ):
            curve_lon, curve_lat = to_lonlat(curve)
            rings.append(np.column_stack([middle + wrap_degrees(curve_lon - center), curve_lat]))
        columns = {
            "lon": lon,
            "lat": lat,
            "survival": forecast.survival(),
            "has_set": bool(has_set),
        }
        tables.append(pd.DataFrame({"group": rows.group[last].to_numpy(), **columns}))
    return WholeSun(pd.concat(tables[1:] or tables, ignore_index=True), rings, view)
