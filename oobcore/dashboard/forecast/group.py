"""The Forecast page's close look at one group."""

from collections.abc import Callable
from typing import Any

import pandas as pd
import streamlit as st

from oobcore.dashboard import controls
from oobcore.dashboard.caching import cached
from oobcore.dashboard.chart import chart
from oobcore.dashboard.forecast.data import ForecastIssue
from oobcore.figures.sun.sky import group_course
from oobcore.sunspots.tracks.group_detail import Precedents, course
from oobcore.sunspots.tracks.training_sets import TrainingSet
from oobcore.tables.text import counted

_KEY = "region"


def picker(groups: list[Any]) -> Callable[[dict[str, Any]], None]:
    """What a click on a chart of these groups does."""

    def pick(point: dict[str, Any]) -> None:
        if isinstance(row := point.get("row"), int) and 0 <= row < len(groups):
            st.session_state[_KEY] = str(groups[row])

    return pick


@cached(2)
def _precedents(training: TrainingSet) -> Precedents:
    return Precedents(training.sightings())


def show(issue: ForecastIssue, table: pd.DataFrame, days: float, alpha: float) -> None:
    assert issue.training
    st.subheader("One group", anchor=False)
    names = table.group.astype(str).tolist()
    largest = names[int(table.spot_area.fillna(0).argmax())]
    help = "Or click a group on the Sun, or its row in the table."
    name = controls.choice("Group", _KEY, names, largest, help, width=220)
    group = table.group.iloc[names.index(name)]
    seen, ahead = course(issue.model, issue.sightings, group, issue.issued, alpha)
    kinds = ["area"] * bool(seen.area.notna().any() or ahead.area.notna().any()) + ["lon", "lat"]
    for place, kind in zip(st.columns(len(kinds)), kinds, strict=True):
        with place:
            chart(group_course(seen, ahead, kind, alpha, issue.simulated), f"course_{kind}")
    whole = max(1, round(days))
    st.markdown(
        f"**The {'simulated' if issue.training.simulated else 'past'} groups most like it**, in "
        f"size, growth, age, place and classes, and what they were {counted(whole, 'day')} later"
    )
    number = st.column_config.NumberColumn
    columns: dict[str, Any] = {
        "group": "Group",
        "time": st.column_config.DatetimeColumn("On", format="YYYY-MM-DD"),
        "area": number("Area (MSH)", format="%.0f"),
        "extent": number("Extent (°)", format="%.0f"),
        "mcintosh": "McIntosh",
        "magnetic": "Magnetic",
        "survived": "Still had spots",
        "later_area": number("Later area (MSH)", format="%.0f"),
        "moved": number("Moved west (°)", format="%.0f"),
    }
    like = _precedents(issue.training).like(issue.known, group, whole)
    st.dataframe(like, hide_index=True, column_config=columns, placeholder="")
