"""The Forecast page's main picture, in its three forms."""

from typing import Any

import streamlit as st

from oobcore.dashboard import controls
from oobcore.dashboard.chart import chart
from oobcore.dashboard.forecast import data
from oobcore.dashboard.forecast.group import picker
from oobcore.dashboard.shell import literal
from oobcore.figures.frames import following
from oobcore.figures.sun.disc import spotless_disc
from oobcore.figures.sun.sky import data_address, on_picture
from oobcore.sunspots import Pointing
from oobcore.sunspots.pictures import Picture
from oobcore.sunspots.tracks.cones import STEP
from oobcore.sunspots.tracks.pointing import view_of
from oobcore.sunspots.tracks.sources import picture_text


def show(
    issue: data.Issue, picture: Picture | None, alpha: float, observer: Any, field: Any
) -> Pointing:
    """Draw the Sun, and return the plan for the time that it shows."""
    if picture:
        plan = issue.plan(picture.time, alpha, observer, field)
        st.caption(
            literal(" ".join([f"{picture.name}.", picture_text(picture.time), *picture.notes]))
        )
        chart(
            on_picture(plan, picture, data_address(picture)),
            "picture",
            picker(plan.table.group.tolist()),
        )
        return plan
    if issue.training is None:
        plan = issue.plan(issue.issued, alpha, observer, field)
        chart(spotless_disc(view_of(plan), issue.simulated), "disc")
        return plan
    disc, frames = data.disc(issue, alpha, observer)
    help = "After the latest report. The picture follows the slider as you drag it."
    days = controls.slider("Days ahead", "days", 0.0, 10.0, 3.0, help, step=STEP, format="%g")
    step = min(round(days / STEP), len(frames) - 1)
    figure = following(disc.at(step), frames, "days", days, "{} days ahead")
    chart(figure, "disc", picker(disc.cones.groups))
    return issue.plan(disc.cones.views[step].time, alpha, observer, field)
