"""A pointing plan in helioprojective arcseconds, over a picture of the Sun or a plain disc."""

import base64
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from oobcore.arrays import Array
from oobcore.figures.style import (
    BALL,
    DATA,
    INK,
    TRUTH,
    Figure,
    axis,
    dots,
    figure,
    joined,
    line,
    plain,
    region,
    xy,
)
from oobcore.sunspots import Pointing
from oobcore.sunspots.columns import is_simulated
from oobcore.sunspots.pictures import Picture
from oobcore.sunspots.tracks.group_outlines import ovals, round_spots
from oobcore.sunspots.tracks.pointing import outlines, view_of
from oobcore.sunspots.tracks.sizes import extent_or_usual

_HALO = "1px 1px 1px white, -1px -1px 1px white, 1px -1px 1px white, -1px 1px 1px white"
# These stand out from a bright disc and from its dark limb.
REGION = "#0b62ff"
FIELD = "#00734f"


@dataclass(frozen=True)
class Sky:
    """What to draw of the groups in view. `rows` are their places in the plan's table."""

    rows: Array
    names: list[str]
    centers: Array
    regions: list[Array]
    fields: list[Array]
    bodies: list[Array]
    spots: list[Array]
    radius: float

    @classmethod
    def of(cls, plan: Pointing) -> "Sky":
        rows = np.flatnonzero(plan.table.visible)
        view = view_of(plan)
        table = plan.table.iloc[rows]
        balls = plan.balls[rows]
        centers, sides = (
            table[n].to_numpy() for n in (["x_arcsec", "y_arcsec"], ["field_width", "field_height"])
        )
        corners = np.array([[-1, -1], [1, -1], [1, 1], [-1, 1], [-1, -1]]) / 2
        extents = extent_or_usual(table.extent.to_numpy(float), table.spot_area.to_numpy())
        curves = [
            *outlines(balls, 64),
            *ovals(balls.centers, extents / 2),
            *round_spots(balls.centers, table.spot_area.to_numpy()),
        ]
        seen = []
        n = len(rows)
        if n:
            seen = np.split(
                view.arcseconds(np.concatenate(curves)), np.cumsum([len(c) for c in curves[:-1]])
            )
        fields = list(centers[:, None] + sides[:, None] * corners)
        return cls(
            rows,
            [str(g) for g in table.group],
            centers,
            seen[:n],
            fields,
            seen[n : 2 * n],
            seen[2 * n :],
            view.radius,
        )


def data_address(picture: Picture) -> str:
    return "data:image/jpeg;base64," + base64.b64encode(picture.jpeg()).decode()


def on_picture(plan: Pointing, picture: Picture, source: str) -> Figure:
    """Each group's region and field over the picture, whose `data_address` is `source`."""
    sky = Sky.of(plan)
    left, right, bottom, top = picture.box
    level = f"{100 * (1 - plan.balls.alpha):g}%"
    names = [plain(name) for name in sky.names]
    tops = np.array([field[2] - [np.ptp(field[:, 0]) / 2, 0] for field in sky.fields]).reshape(
        -1, 2
    )
    font = {"color": "black", "size": 13, "weight": 600, "shadow": _HALO}
    traces = [
        line(joined(sky.regions, 2), REGION, "Region for the centre", 2),
        line(joined(sky.fields, 2), FIELD, "Field for the whole group", 1.3, "dash"),
        dots(tops, INK, mode="text", text=names, textfont=font, textposition="top center"),
        dots(
            sky.centers,
            "rgba(0,0,0,0)",
            None,
            26,
            text=names,
            customdata=sky.rows.tolist(),
            hovertemplate="%{text}<extra></extra>",
        ),
    ]
    place = {
        "xref": "x",
        "yref": "y",
        "x": left,
        "y": top,
        "sizex": right - left,
        "sizey": top - bottom,
    }
    bare: dict[str, Any] = {"showgrid": False, "constrain": "domain"}
    return figure(
        traces,
        f"{level} forecasts for {picture.time.day} {picture.time:%B %Y, %H:%M} UTC",
        is_simulated(plan.table),
        680,
        images=[place | {"source": source, "sizing": "stretch", "layer": "below"}],
        xaxis=axis("x (″), west to the right", range=[left, right], **bare),
        yaxis=axis("y (″)", range=[bottom, top], scaleanchor="x", **bare),
        uirevision=str(picture.box),
    )


def group_course(
    seen: pd.DataFrame, ahead: pd.DataFrame, name: str, alpha: float, simulated: bool
) -> Figure:
    """One of ``area``, ``lon`` and ``lat`` against time: the sightings, and the forecast's band."""
    title, unit = {
        "area": ("Spot area", "MSH"),
        "lon": ("Carrington longitude", "Degrees"),
        "lat": ("Latitude", "Degrees"),
    }[name]

    def dated(draw: Any, times: Any, values: Any, *style: Any) -> dict[str, Any]:
        return draw(xy(0, values), *style) | {"x": [f"{time:%Y-%m-%d %H:%M}" for time in times]}

    edge = np.r_[ahead[f"{name}_low"], ahead[f"{name}_high"][::-1]]
    past, later = seen[seen.time <= ahead.time[0]], seen[seen.time > ahead.time[0]]
    traces = [
        dated(
            region, [*ahead.time, *ahead.time[::-1]], edge, BALL, f"{100 * (1 - alpha):g}%", 0.18, 0
        ),
        dated(line, ahead.time, ahead[name], BALL, "Forecast"),
        dated(dots, past.time, past[name], DATA, "Reported", 8),
        dated(
            dots, later.time, later[name], TRUTH, "Seen later" * (len(later) > 0), 8, "circle-open"
        ),
    ]
    return figure(
        traces,
        title,
        simulated,
        310,
        xaxis=axis("", tickformat="%d %b"),
        yaxis=axis(unit),
        uirevision=str(seen.group.iloc[0]),
    )
