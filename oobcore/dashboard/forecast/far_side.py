"""The Forecast page's whole Sun: what is behind the limb, and what is still to come."""

from typing import Any

import pandas as pd
import streamlit as st

from oobcore.dashboard import controls
from oobcore.dashboard.caching import cached
from oobcore.dashboard.chart import chart
from oobcore.dashboard.forecast.data import ForecastIssue, due
from oobcore.figures.sun.plan import due_table
from oobcore.figures.sun.whole import whole_sun_map
from oobcore.sunspots.tracks import behind
from oobcore.sunspots.tracks.whole_sun import whole_sun


@cached(4)
def _scored(issue: ForecastIssue) -> pd.DataFrame:
    return behind.with_outcomes(due(issue), issue.sightings) if len(due(issue)) else due(issue)


def unknown_line(issue: ForecastIssue, days: float, alpha: float) -> None:
    """Say how many groups the list cannot know, and in a replay how many came."""
    texts = (
        behind.unknown_text(issue.model, issue.sightings, issue.issued, days, alpha),
        behind.outcome_text(issue.sightings, issue.issued, days, pd.DataFrame()),
    )
    st.caption(" ".join(texts))


def show(issue: ForecastIssue, alpha: float, observer: Any) -> None:
    """Draw the map, beside the groups that are due at the east limb."""
    st.subheader("The whole Sun", anchor=False)
    left, right = st.columns(2, gap="medium")
    with left:
        help = "After the latest report. A group is shown until 28 days after it was last seen."
        days = controls.slider("Days ahead", "far_days", 0, issue.model.max_days_, 0, help)
        sun = whole_sun(issue.model, issue.sightings, issue.issued, days, alpha, observer)
        chart(whole_sun_map(sun, alpha, issue.simulated), "whole_sun")
        st.caption("A larger mark has a greater chance of spots. From 25%, a group has its region.")
    with right:
        table = _scored(issue)
        st.markdown("**Due at the east limb**" if len(table) else "No known group is due.")
        if len(table):
            st.dataframe(due_table(table), hide_index=True)
        st.caption(behind.outcome_text(issue.sightings, issue.issued, 0, table))
