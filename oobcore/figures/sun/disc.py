"""The Sun's disc on a chosen date, with each group's track and its cone of forecasts."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from oobcore.arrays import Array
from oobcore.figures.globe import captions, globe_figure, northmost, patches
from oobcore.figures.style import (
    BALL,
    BEHIND,
    DATA,
    INK,
    TRUTH,
    Figure,
    axis,
    dots,
    faded,
    figure,
    hits_and_misses,
    joined,
    line,
    plain,
    xy,
)
from oobcore.spaces import to_lonlat
from oobcore.spaces.coordinates import wrap_degrees
from oobcore.sunspots.tracks.cones import Cones
from oobcore.sunspots.tracks.observer import ObserverView


@dataclass(frozen=True)
class Disc:
    cones: Cones
    simulated: bool
    revision: Any = None

    def in_words(self, step: int) -> str:
        """List each group's predicted place and its chance of spots, at one of the times."""
        cones = self.cones
        lons, lats = to_lonlat(cones.centers[:, step])
        places = zip(cones.groups, wrap_degrees(lons), lats, cones.survival[:, step], strict=True)
        return " ".join(
            f"Group {group} at {'NS'[int(lat < 0)]}{abs(lat):.0f} "
            f"{'WE'[int(lon < 0)]}{abs(lon):.0f}, with a {chance:.0%} chance of spots."
            for group, lon, lat, chance in places
        )

    def at(self, step: int) -> Figure:
        """The disc at one of the cones' times. Tracks and cones lie where the groups were or will
        be at their own times, in Stonyhurst coordinates."""
        cones = self.cones
        view = self.cones.views[step]
        centers = cones.centers[:, step]
        count = len(cones.groups)
        texts = [
            f"{plain(group)}: {chance:.0%} chance of still having spots"
            for group, chance in zip(cones.groups, cones.survival[:, step], strict=True)
        ]
        past = joined(cones.tracks, 3)
        traces = [
            patches(
                ([_envelope(rings[: step + 1])] for rings in cones.rings),
                [None] * count,
                BALL,
                "Cone so far",
                0.15,
                0,
            ),
            line(past, faded(INK, 0.55), "Track so far", 1.3),
            dots(past, faded(INK, 0.7), None, 3.5),
            patches(
                ([rings[step]] for rings in cones.rings),
                centers,
                BALL,
                f"{100 * (1 - cones.alpha):g}% region",
                0.3,
                1.8,
            ),
            patches(([ring] for ring in cones.bodies[:, step]), centers, BEHIND, "Extent", 0.3, 1),
            patches(([ring] for ring in cones.spots[:, step]), centers, INK, "Spot area", 0.9, 0.5),
            dots(
                centers,
                BALL,
                "Forecast",
                3,
                "diamond",
                customdata=list(range(count)),
                text=texts,
                hovertemplate="%{text}<extra></extra>",
            ),
        ]
        if np.isfinite(cones.outcomes).any():
            traces += hits_and_misses(cones.outcomes[:, step], cones.hits[:, step], 7, "Seen")
        traces.append(
            captions(northmost(cones.rings[:, step]), (str(group)[:12] for group in cones.groups))
        )
        title = f"{view.time.day} {view.time:%B %Y, %H:%M} UTC"
        return globe_figure(
            traces,
            title,
            self.simulated,
            640,
            (view.lon, view.lat, 1),
            "sun",
            str(self.revision),
            labels="stonyhurst",
        )


def spotless_disc(view: ObserverView, simulated: bool) -> Figure:
    title = f"{view.time.day} {view.time:%B %Y}: no spots"
    return globe_figure(
        [], title, simulated, 480, (view.lon, view.lat, 1), "sun", labels="stonyhurst"
    )


def _envelope(rings: Array) -> Array:
    """The envelope of a moving boundary: along its northern points, and back along its southern."""
    top = northmost(rings)
    bottom = -northmost(-rings)
    return np.r_[top, bottom[::-1], top[:1]]


def running_score(scored: pd.DataFrame, alpha: float, simulated: bool) -> Figure:
    """The share of `replay`'s forecasts that held, by the day on which they were issued."""
    daily = (
        scored.dropna(subset="hit")
        .groupby(scored.time.dt.floor("D"))
        .hit.agg(["sum", "size"])
        .cumsum()
    )
    shares = 100 * (daily["sum"] / daily["size"]).to_numpy(float)
    dates = [f"{day:%Y-%m-%d}" for day in daily.index]
    traces = [
        line(xy(shares, shares), BALL, "So far", 2.5, mode="lines+markers") | {"x": dates},
        line(xy([0, 0], 100 * (1 - alpha)), TRUTH, "Aim", 1.5, "dash")
        | {"x": [dates[0], dates[-1]]},
    ]
    return figure(
        traces,
        "Running score",
        simulated,
        280,
        xaxis=axis("Day of the forecast", tickformat="%d %b"),
        yaxis=axis("Inside (%)", range=[min(50, shares.min() - 5), 102]),
    )


def reliability(bins: pd.DataFrame, simulated: bool) -> Figure:
    """A `reliability_table`: how often groups survived, against the chance that they were given."""
    traces = [
        line(xy([0, 100], [0, 100]), DATA, "Perfect", 1.5, "dash"),
        line(100 * xy(bins.predicted, bins.observed), BALL, "Observed", 2.5, mode="lines+markers"),
    ]
    return figure(
        traces,
        "Survival, checked",
        simulated,
        280,
        xaxis=axis("Chance given (%)"),
        yaxis=axis("Still had spots (%)"),
    )
