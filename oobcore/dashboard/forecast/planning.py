"""The Forecast page's observer, planning table and score."""

from typing import Any

import pandas as pd
import streamlit as st

from oobcore.dashboard import controls, shell
from oobcore.dashboard.chart import chart, headline
from oobcore.dashboard.forecast.data import ForecastIssue, due, hits, remark, scored
from oobcore.dashboard.forecast.group import picker
from oobcore.figures.sun.disc import reliability, running_score
from oobcore.figures.sun.plan import flare_credit, printable_plan, short_table
from oobcore.regions import clustered_interval
from oobcore.sunspots import Pointing
from oobcore.sunspots.pictures import Picture
from oobcore.sunspots.tracks.scoring import reliability_table
from oobcore.tables.text import counted


def choose_observer() -> tuple[float, float, float] | None:
    names = {"earth": "The Earth", "other": "Elsewhere"}
    if (
        controls.choice("Seen from", "observer", names, "earth", "Such as a spacecraft.", "buttons")
        == "earth"
    ):
        return None
    return (
        controls.number(
            "Its Stonyhurst longitude (°)",
            "observer_lon",
            -180.0,
            360.0,
            40.0,
            "West of the Earth is positive.",
            step=5.0,
            format="%.1f",
        ),
        controls.number(
            "Its latitude (°)",
            "observer_lat",
            -90.0,
            90.0,
            0.0,
            "Heliographic.",
            step=1.0,
            format="%.1f",
        ),
        controls.number(
            "Its distance (au)", "observer_au", 0.02, 50.0, 0.5, "From the Sun's centre.", step=0.05
        ),
    )


def choose_field() -> tuple[float, float] | None:
    help = "Gives the chance that a field centred on the forecast holds the whole group."
    sides = []
    for column, name in zip(st.columns(2), ("width", "height"), strict=True):
        with column:
            sides.append(
                controls.number(
                    f"Field {name} (″)",
                    f"field_{name}",
                    1.0,
                    20_000.0,
                    None,
                    help,
                    step=10.0,
                    format="%.0f",
                    placeholder="none",
                )
            )
    return (sides[0] or sides[1], sides[1] or sides[0]) if any(sides) else None


def show_plan(issue: ForecastIssue, plan: Pointing, picture: Picture | None) -> None:
    """The table, whose rows can be clicked, and the downloads."""
    table = plan.table

    def picked() -> None:
        for row, _ in st.session_state["_plan"].selection.cells:
            picker(table.group.tolist())({"row": None if table.returning[row] else row})

    if len(table):
        st.subheader(f"Pointing for {table.time[0]:%Y-%m-%d %H:%M} UTC", anchor=False)
        st.dataframe(
            short_table(table),
            hide_index=True,
            height="content",
            key="_plan",
            on_select=picked,
            selection_mode="single-cell",
        )
        if credit := flare_credit(table):
            st.caption(credit)
    remarks = [remark(issue)]
    returns = due(issue)
    with st.container(horizontal=True):
        shell.download("This table", lambda: table, "pointing.csv", issue.simulated)
        shell.download_file(
            "Printable plan",
            lambda: printable_plan(plan, remarks, picture, returns),
            "plan.html",
            "text/html",
            issue.simulated,
            ": the disc and the table on one page, which needs no network.",
            icon="print",
        )


def headlines(issue: ForecastIssue, days: float, alpha: float) -> dict[str, tuple[str, str]]:
    whole = max(1, round(days))
    groups, found = hits(issue, whole)
    if not len(held := found(alpha)):
        return {}
    low, high = clustered_interval(held.astype(float), groups)
    caption = (
        f"{held.sum()} of {len(held)} forecasts, {counted(whole, 'day')} ahead, whose group was "
        f"seen again (95% interval {low:.0%} to {high:.0%})."
    )
    return {"card_score": (f"{held.mean():.0%}", caption)}


def show_score(issue: ForecastIssue, days: float, alpha: float) -> None:
    whole = max(1, round(days))
    if not (texts := headlines(issue, days, alpha)):
        st.caption(
            f"No group in these data was seen again {counted(whole, 'day')} later, so there "
            "is no score."
        )
        return
    help = "Forecasts issued in the fortnight up to this one."
    headline("card_score", "Inside their regions", texts["card_score"], help)
    table = scored(issue, whole, alpha)
    chart(running_score(table, alpha, issue.simulated), "score")
    if table.survived.count() >= 30:
        chart(reliability(reliability_table(table, 4), issue.simulated), "reliability")


def code(issue: ForecastIssue, at: pd.Timestamp, alpha: float, observer: Any, field: Any) -> str:
    assert issue.training
    training, until = issue.training
    names = sorted({"TrackModel", "plan_pointing", training, issue.code.partition("(")[0]})
    hints = "from oobcore.tables import Hints\n" if "hints=" in issue.code else ""
    return (
        f"from oobcore.sunspots import {', '.join(names)}\n{hints}\n"
        f"tracks = {training}()\n"
        f'model = TrackModel(random_state=0).fit(tracks[tracks.time < "{until}"])\n'
        f"sightings = {issue.code}\n"
        f'result = plan_pointing(model, sightings, "{at.isoformat()}", {alpha}, '
        f"observer={observer}, "
        f'field_of_view={field}, issued="{issue.issued.isoformat()}").table\nprint(result)'
    )
