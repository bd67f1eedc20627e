"""The Forecast page's observer, planning table and score."""

from typing import Any

import pandas as pd
import streamlit as st

from oobcore.dashboard import controls
from oobcore.dashboard.chart import chart
from oobcore.dashboard.forecast.data import Issue, scored
from oobcore.figures.sun.disc import reliability, running_score
from oobcore.sunspots.tracks.scoring import reliability_table
from oobcore.tables.text import counted

_COLUMNS = {
    "stonyhurst_lon": ("Stonyhurst (°)", "%.1f"),
    "carrington_lon": ("Carrington (°)", "%.1f"),
    "lat": ("Latitude (°)", "%.1f"),
    "x_arcsec": ("x (″)", "%.0f"),
    "y_arcsec": ("y (″)", "%.0f"),
    "width": ("Width (″)", "%.0f"),
    "height": ("Height (″)", "%.0f"),
    "survival": ("Still has spots", "%.0f%%"),
    "in_field": ("In the field", "%.0f%%"),
}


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
    help = "Gives the chance that a field centred on the forecast holds the group's centre."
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


def show_table(table: pd.DataFrame) -> None:
    shown = table.assign(width=table.x_to - table.x_from, height=table.y_to - table.y_from)
    shown[shown.filter(["survival", "in_field"]).columns] *= 100
    columns: dict[str, Any] = {"group": "Group"}
    columns |= {
        n: st.column_config.NumberColumn(label, format=form)
        for n, (label, form) in _COLUMNS.items()
        if n in shown
    }
    columns |= {
        "visible": "In view",
        "west_limb": st.column_config.DatetimeColumn(
            "At the west limb (UTC)", format="MMM D, HH:mm"
        ),
    }
    st.dataframe(shown[list(columns)], hide_index=True, column_config=columns, height="content")


def show_score(issue: Issue, days: float, alpha: float) -> None:
    whole = max(1, round(days))
    table = scored(issue, whole, alpha)
    hits = table.hit.dropna()
    if hits.empty:
        st.caption(
            f"No group in these data was seen again {counted(whole, 'day')} later, so there "
            "is no score."
        )
        return
    st.metric(
        "Inside their regions",
        f"{hits.mean():.0%}",
        help="Forecasts issued in the fortnight up to this one.",
    )
    st.caption(
        f"{hits.sum()} of {len(hits)} forecasts, {counted(whole, 'day')} ahead, whose group "
        "was seen again."
    )
    chart(running_score(table, alpha, issue.simulated), "score")
    if table.survived.count() >= 30:
        chart(reliability(reliability_table(table, 4), issue.simulated), "reliability")


def code(issue: Issue, at: pd.Timestamp, alpha: float, observer: Any, field: Any) -> str:
    training = "simulate_sightings" if issue.simulated_model else "load_sightings"
    names = sorted({"TrackModel", "plan_pointing", training, issue.code.partition("(")[0]})
    hints = "from oobcore.tables import Hints\n" if "hints=" in issue.code else ""
    return (
        f"from oobcore.sunspots import {', '.join(names)}\n{hints}\n"
        f"tracks = {training}()\n"
        f"model = TrackModel(random_state=0).fit(tracks[tracks.time.dt.year < {issue.year}])\n"
        f"sightings = {issue.code}\n"
        f'known = sightings[sightings.time <= "{issue.issued.isoformat()}"]\n'
        f'result = plan_pointing(model, known, "{at.isoformat()}", {alpha}, observer={observer}, '
        f"field_of_view={field}).table\nprint(result)"
    )
