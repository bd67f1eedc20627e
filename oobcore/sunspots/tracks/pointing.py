"""A table for pointing a telescope."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from oobcore.jit import Array
from oobcore.regions import PredictionBalls
from oobcore.spaces import to_lonlat
from oobcore.sunspots.columns import is_simulated
from oobcore.sunspots.sun import EARTH_RATE, SQUARE_DEGREES, howard_rate
from oobcore.sunspots.tracks.history import as_time, checked_times
from oobcore.sunspots.tracks.model import TrackModel
from oobcore.sunspots.tracks.observer import View, views
from oobcore.sunspots.tracks.outlook import Outlook
from oobcore.validation import as_numbers

DAY = pd.Timedelta(days=1)


def known_at(sightings: pd.DataFrame, issued: pd.Timestamp) -> tuple[pd.DataFrame, Array]:
    """Return the latest report's groups as known at `issued`, and each one's last row."""
    sightings = sightings.assign(time=checked_times(sightings))
    known = sightings[sightings.time <= issued].sort_values(["time", "group"], kind="stable")
    if known.empty:
        raise ValueError(
            f"Nothing was sighted by {issued:%Y-%m-%d %H:%M}. The first sighting is on "
            f"{sightings.time.min():%Y-%m-%d}."
        )
    current = known.group[known.time > known.time.max() - 0.75 * DAY]
    known = known[known.group.isin(current)].reset_index(drop=True)
    return known, known.drop_duplicates("group", keep="last").sort_values("group").index.to_numpy()


def outlines(balls: PredictionBalls, n_points: int) -> list[Array]:
    """Each ball's boundary as one closed curve."""
    pairs = zip(balls.centers, balls.radii, strict=True)
    return [next(iter(balls.space.ball_boundary(c, r, n_points)), c[None]) for c, r in pairs]


@dataclass(frozen=True, eq=False)
class Pointing:
    """Where the current groups will be at one time, from `plan_pointing`.

    Attributes
    ----------
    table : DataFrame
        One row a group. docs/formats.md lists the columns.
    balls : PredictionBalls
        The same rows' balls, in Carrington's frame.
    """

    table: pd.DataFrame
    balls: PredictionBalls
    _view: View = field(repr=False)

    def skycoords(self, n_points: int = 64) -> dict[Any, Any]:
        """Trace the balls as the observer sees them, for drawing on a sunpy map.

        Parameters
        ----------
        n_points : int, default=64
            About how many points each outline has.

        Returns
        -------
        dict
            For each group, a closed outline as a helioprojective `astropy.coordinates.SkyCoord`.
        """
        curves = zip(self.table.group, outlines(self.balls, n_points), strict=True)
        return {group: self._view.skycoord(curve) for group, curve in curves}


def plan_pointing(
    model: TrackModel,
    sightings: pd.DataFrame,
    at: Any,
    alpha: float = 0.1,
    *,
    observer: Any = None,
    field_of_view: Any = None,
) -> Pointing:
    """Forecast the groups of the latest report for one time, as an observer will see them.

    Parameters
    ----------
    model : TrackModel
        A fitted model.
    sightings : DataFrame
        The sightings so far. Any that are later than `at` are ignored.
    at : date-like
        The time, in UTC unless it has a zone, at most ten days after the latest report.
    alpha : float, default=0.1
        The share of positions that the balls may miss.
    observer : (float, float, float), default=None
        Stonyhurst longitude and latitude in degrees, and distance in au. None is the Earth.
    field_of_view : float or (float, float), default=None
        Width and height in arcseconds. It adds ``in_field``: the chance that a field centred on the
        prediction, with solar north up, holds the group's centre if the group still has spots.

    Returns
    -------
    Pointing
        The table, the balls and their outlines.
    """
    at = as_time(at, "at")
    known, last = known_at(sightings, at)
    ahead = ((at - known.time[last]) / DAY).to_numpy()
    if ahead.min() > model.max_days_:
        raise ValueError(
            f"{at:%Y-%m-%d %H:%M} is {ahead.min():.1f} days after the last sighting, on "
            f"{known.time.max():%Y-%m-%d}. Forecasts reach {model.max_days_} days."
        )
    last, ahead = last[ahead <= model.max_days_], ahead[ahead <= model.max_days_]
    outlook, (view,) = Outlook(model, known, ahead, last), views([at], observer)
    balls = outlook.balls(alpha)
    curves = outlines(balls, 64)
    seen = view.arcseconds(np.concatenate([balls.centers, *curves]))
    middles, *edges = np.split(seen, np.cumsum([len(balls), *map(len, curves[:-1])]))
    low, high = np.array([e.min(axis=0) for e in edges]), np.array([e.max(axis=0) for e in edges])
    lon, lat = to_lonlat(balls.centers)
    to_limb = pd.to_timedelta(view.to_limb(balls.centers) / (howard_rate(lat) - EARTH_RATE), "D")
    table = pd.DataFrame(
        {
            "group": known.group[last].to_numpy(),
            "last_seen": known.time[last].array,
            "time": at,
            "days_ahead": ahead,
            "level": 1 - alpha,
            "stonyhurst_lon": view.stonyhurst(balls.centers)[0],
            "carrington_lon": lon,
            "lat": lat,
            "x_arcsec": middles[:, 0],
            "y_arcsec": middles[:, 1],
            "x_from": low[:, 0],
            "x_to": high[:, 0],
            "y_from": low[:, 1],
            "y_to": high[:, 1],
            "area_deg2": balls.volumes() * SQUARE_DEGREES,
            "survival": outlook.survival(),
            "visible": view.sees(balls.centers),
            "west_limb": (at + to_limb).round("h"),
        }
    )
    if field_of_view is not None:
        size = as_numbers(field_of_view, "field_of_view")
        if size.shape not in ((), (1,), (2,)) or not (size > 0).all():
            raise ValueError(
                f"field_of_view is {field_of_view!r}. Give a width and a height above zero."
            )
        points = outlook.scatter()
        inside = (np.abs(view.arcseconds(points) - middles[:, None]) <= size / 2).all(axis=2)
        table["in_field"] = (inside & view.sees(points)).mean(axis=1)
    simulated = model.simulated_ or is_simulated(sightings)
    return Pointing(table.assign(simulated=True) if simulated else table, balls, view)
