"""The Forecast page's main picture, in its three forms."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import streamlit as st

from oobcore.dashboard import controls
from oobcore.dashboard.chart import chart
from oobcore.dashboard.chart.slider_frames import level_frames
from oobcore.dashboard.controls import LEVELS, alpha_of
from oobcore.dashboard.forecast import data
from oobcore.dashboard.forecast.group import picker
from oobcore.dashboard.forecast.planning import headlines
from oobcore.dashboard.shell import escape_markdown
from oobcore.figures.frames import following
from oobcore.figures.style import Figure, provisional
from oobcore.figures.sun.disc import spotless_disc
from oobcore.figures.sun.sky import data_address, on_picture
from oobcore.sunspots import Pointing
from oobcore.sunspots.pictures import Picture
from oobcore.sunspots.tracks.cones import STEP
from oobcore.sunspots.tracks.pointing import view_of
from oobcore.sunspots.tracks.sources import picture_text


def choose_days() -> float:
    help = "After the latest report. The picture follows the slider as you drag it."
    return controls.slider("Days ahead", "days", 0.0, 10.0, 3.0, help, step=STEP, format="%g")


def show_provisional(issue: data.ForecastIssue, alpha: float, observer: Any, days: float) -> None:
    """Draw the disc from a small model."""
    disc = data.provisional_disc(issue, alpha, observer)
    step = min(round(days / STEP), len(disc.cones.days) - 1)
    chart(provisional(disc.at(step)), "provisional", alt=disc.in_words(step))
    st.caption(f"This is from a small model of {data.PROVISIONAL_SIGHTINGS:,} earlier sightings.")


def show(
    issue: data.ForecastIssue,
    picture: Picture | None,
    days: float,
    alpha: float,
    observer: Any,
    field: Any,
) -> tuple[Pointing, Callable[[], None]]:
    """Draw the Sun.

    Returns the plan for the time that it shows, and what sends the other levels.
    """
    if picture:
        plan = issue.plan(picture.time, alpha, observer, field)
        source = data_address(picture)
        st.caption(
            escape_markdown(
                " ".join([f"{picture.name}.", picture_text(picture.time), *picture.notes])
            )
        )
        name = "picture"
        alt = f"The regions of {len(plan.table)} groups, which the table below lists."
        figure = on_picture(plan, picture, source)

        def at_level(other: float) -> Figure:
            return on_picture(issue.plan(picture.time, other, observer, None), picture, "")

    elif issue.is_spotless:
        plan = issue.plan(issue.issued, alpha, observer, field)
        chart(spotless_disc(view_of(plan), issue.simulated), "disc", alt="It has 0 groups.")
        return plan, lambda: None
    else:
        disc, frames = data.disc(issue, alpha, observer)
        step = min(round(days / STEP), len(frames) - 1)
        name = "disc"
        alt = disc.in_words(step)
        figure = following(disc.at(step), frames, "days", days, "{} days ahead")
        plan = issue.plan(disc.cones.views[step].time, alpha, observer, field)

        def at_level(other: float) -> Figure:
            return replace(disc, cones=disc.cones.at_level(other)).at(step)

    slider_frames = level_frames(alpha, (issue, name, view_of(plan)), issue.private_cache)
    chart(
        slider_frames.followed_by(figure, headlines=True),
        name,
        picker(plan.table.group.tolist()),
        alt=alt,
    )
    return plan, lambda: slider_frames.send(
        LEVELS,
        lambda level: {name: at_level(alpha_of(level))},
        lambda level: headlines(issue, plan.table.days_ahead.min(), alpha_of(level)),
    )
