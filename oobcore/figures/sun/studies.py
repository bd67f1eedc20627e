"""Figures about many sunspot groups, or many shapes, at once."""

from typing import Any

import numpy as np
import pandas as pd

from oobcore.figures.globe import globe_figure, patches
from oobcore.figures.style import (
    AHEAD,
    BALL,
    BEHIND,
    DATA,
    FOCUS,
    PAPER,
    RIVAL,
    Figure,
    axis,
    coverage_axis,
    dots,
    faded,
    figure,
    interval_dots,
    joined,
    line,
    nominal,
    xy,
)
from oobcore.spaces import Spheroid, from_lonlat
from oobcore.sunspots import rotation_law
from oobcore.sunspots.columns import is_simulated
from oobcore.sunspots.lifetime.diagnostics import drift_rates
from oobcore.sunspots.sun import CARRINGTON_RATE, days

_METRES_A_SECOND = 695.7e6 * np.pi / 180 / 86_400  # in a degree a day

_MOST_DOTS = 6000


def _thinned(rows: pd.DataFrame) -> pd.DataFrame:
    return rows.iloc[:: -(-max(len(rows), 1) // _MOST_DOTS)]


def butterfly(catalog: pd.DataFrame, selected: pd.DataFrame) -> Figure:
    traces = [
        dots(
            xy(2000 + days(rows.birth_time) / 365.25, rows.birth_lat), faded(color, 0.6), name, size
        )
        for rows, color, name, size in (
            (_thinned(catalog), DATA, "Catalogue", 2),
            (_thinned(selected), BALL, "Selected", 3.5),
        )
    ]
    return figure(
        traces,
        "Butterfly diagram",
        is_simulated(catalog),
        xaxis=axis("Year of birth"),
        yaxis=axis("Latitude (°)"),
    )


def rotation(groups: pd.DataFrame) -> Figure:
    rates = _thinned(drift_rates(groups))
    equator, slope = rotation_law(groups)
    lat = np.linspace(-45, 45, 91)
    ahead = rates.rate >= CARRINGTON_RATE
    traces = [
        dots(xy(rates.lat[ahead], rates.rate[ahead]), faded(AHEAD, 0.45), "Drifts ahead", 3),
        dots(
            xy(rates.lat[~ahead], rates.rate[~ahead]), faded(BEHIND, 0.45), "Falls behind", 4, "x"
        ),
        line(xy([-45, 45], CARRINGTON_RATE), DATA, "Carrington frame", 1.5, "dash"),
    ]
    if np.isfinite(equator):
        name = f"{equator:.2f} {'−' if slope < 0 else '+'} {abs(slope):.2f} sin²(latitude)"
        traces.append(
            line(xy(lat, equator + slope * np.sin(np.radians(lat)) ** 2), BALL, name, 3.5)
        )
    y = axis("Sidereal rotation (° a day)", range=[12, 16.5])
    return figure(
        traces, "Drift against latitude", is_simulated(groups), xaxis=axis("Latitude (°)"), yaxis=y
    )


def band_coverage(
    tables: dict[str, pd.DataFrame], level: float, title: str, x_title: str, simulated: bool
) -> Figure:
    """`coverage_by` tables: the first in the ball's colour, the second in its rival's."""
    traces = [
        interval_dots(list(t.band), t.coverage, t.coverage_low, t.coverage_high, color, name)
        for (name, t), color in zip(tables.items(), (BALL, RIVAL), strict=False)
    ]
    return figure(
        traces,
        title,
        simulated,
        340,
        scattermode="group",
        scattergap=0.7,
        shapes=[nominal(level)],
        xaxis=axis(x_title, type="category"),
        yaxis=coverage_axis(
            [t.coverage_low.min() for t in tables.values()],
            [t.coverage_high.max() for t in tables.values()],
            level,
        ),
    )


def by_cycle(tables: dict[float, pd.DataFrame], area: bool, simulated: bool) -> Figure:
    """Coverage or area in each cycle, one curve a level."""
    traces = [
        line(
            xy(t.band.astype(int), t.area if area else 100 * t.coverage),
            BALL,
            f"{level:.0%} balls",
            2,
            dash,
            mode="lines+markers",
            marker={"symbol": symbol, "size": 8},
            hovertemplate="Cycle %{x}: %{y:.3g}<extra></extra>",
        )
        for (level, t), dash, symbol in zip(
            tables.items(), ("solid", "dash", "dot"), ("circle", "square", "diamond"), strict=True
        )
    ]
    return figure(
        traces,
        "Area by cycle" if area else "Coverage by cycle",
        simulated,
        shapes=[] if area else list(map(nominal, tables)),
        xaxis=axis("Solar cycle", dtick=1),
        yaxis=axis("Mean area (R☉²)", rangemode="tozero") if area else axis("Coverage (%)"),
    )


def sweep_curve(
    table: pd.DataFrame, name: str, title: str, best: float | None, simulated: bool
) -> Figure:
    """One column of `Holdout.sweep` against a, beside the paper's if the table has that."""
    hover: dict[str, Any] = {"hovertemplate": "a = %{x}: %{y:+.1f}%<extra></extra>"}
    points = xy(table.a, 100 * table[name])
    traces = [line(points, BALL, "Held-out groups", 3, mode="lines+markers", **hover)]
    if f"{name}_paper" in table:
        papers = xy(table.a, 100 * table[f"{name}_paper"])
        traces.append(dots(papers, PAPER, "The paper", 9, "diamond-open", **hover))
    if best is not None:
        chosen = points[table.a.to_numpy() == best]
        traces.append(dots(chosen, FOCUS, f"Best a = {best:g}", 22, "circle-open", **hover))
    x = axis("Equatorial axis a, with a polar axis of 1")
    y = axis("Change from circles (%)", zeroline=True, zerolinecolor=DATA)
    return figure(traces, title, simulated, 480, xaxis=x, yaxis=y)


def spheroid_ball(space: Spheroid, lat: float, size: float, on_sphere: bool) -> Figure:
    """A ball on the spheroid, or its image on the unit sphere.

    `size` is its radius over sqrt(a c).
    """
    center = from_lonlat(np.array(0), np.array(lat))
    axes = (
        [1.0, 1.0]
        if on_sphere
        else [semi_axis / max(space.a, space.c) for semi_axis in (space.a, space.c)]
    )
    radius = size * np.sqrt(space.a * space.c)
    ball, *inner = (space.ball_boundary(center, radius * share, 80) for share in (1, 2 / 3, 1 / 3))
    traces = [
        patches([ball], [center], BALL, "Ball", 0.2, 2.5),
        line(joined([*inner[0], *inner[1]], 3), faded(BALL, 0.6), "Thirds of its radius", 1.2),
        dots(center[None], BALL, "Center", 8, "diamond"),
    ]
    title = "Its image on the Sun" if on_sphere else f"On the spheroid ({space.a:g}, {space.c:g})"
    return globe_figure(traces, title, False, 420, (7, 18, 1), "sun", axes=axes)


def meridional(drifts: pd.DataFrame, simulated: bool) -> Figure:
    """Draw the table of `meridional_drift`, in metres a second."""
    styles = {
        "all": (BALL, "circle"),
        "rising": (AHEAD, "diamond"),
        "maximum": (RIVAL, "square"),
        "declining": (BEHIND, "x"),
    }
    traces = []
    for k, (phase, (color, symbol)) in enumerate(styles.items()):
        rows = drifts[drifts.phase == phase]
        drift, low, high = (
            _METRES_A_SECOND * rows[name].to_numpy(float) for name in ("drift", "low", "high")
        )
        bars = {
            "array": high - drift,
            "arrayminus": drift - low,
            "color": faded(color, 0.6),
            "width": 2,
        }
        points = xy(rows.lat + 0.4 * (k - 1.5), drift)
        traces.append(dots(points, color, phase.capitalize(), 8, symbol, error_y=bars))
    y = axis("Drift towards the pole (m/s)", zeroline=True)
    return figure(
        traces, "Meridional drift", simulated, xaxis=axis("Absolute latitude (°)"), yaxis=y
    )
