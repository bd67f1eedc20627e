"""The lower part of the Sunspots page. Only the panel on show is computed."""

from dataclasses import replace
from typing import Any

import pandas as pd
import streamlit as st

from oobcore.dashboard import controls
from oobcore.dashboard.chart import chart
from oobcore.dashboard.shell import coverage_note
from oobcore.dashboard.sunspots.scores import overview
from oobcore.dashboard.sunspots.study import SPHERE, Axes, Options, Setup, selected, shaped
from oobcore.dashboard.sunspots.view import Focus, StudyView, choose
from oobcore.dashboard.waiting import working
from oobcore.figures.sun.maps import track_map
from oobcore.figures.sun.studies import band_coverage, butterfly, meridional, rotation
from oobcore.sunspots import Forecast, coverage_by, meridional_drift
from oobcore.sunspots.columns import is_simulated

_PANELS = {
    "groups": "Groups",
    "analogues": "What weighs most",
    "models": "Models compared",
    "coverage": "Where it covers",
    "rotation": "Butterfly and rotation",
    "tracks": "Tracks",
    "filters": "Filters",
}
_RIVALS: dict[str, tuple[str, Axes, Options]] = {
    "Paper's forest, sphere, Fréchet means": ("position", SPHERE, (("center", "mean"),)),
    "Paper's forest, a = 0.5, medoids": ("position", (0.5, 1.0), ()),
    "Stays put, sphere": ("persistence", SPHERE, ()),
    "Stays put, best fit": ("persistence", ("auto", 1.0), ()),
    "Drift, best fit (recommended)": ("drift", ("auto", 1.0), ()),
}
_NUMBERS = {
    "birth_lon": ("Longitude (°)", "%.1f"),
    "birth_lat": ("Latitude (°)", "%.1f"),
    "birth_cmd": ("CMD (°)", "%.0f"),
    "birth_area": ("Area (MSH)", "%.0f"),
    "predicted_lon": ("Predicted lon. (°)", "%.1f"),
    "predicted_lat": ("Predicted lat. (°)", "%.1f"),
    "area_deg2": ("Ball (deg²)", "%.0f"),
    "error_deg": ("Error (°)", "%.1f"),
    "surprise": ("Surprise (radii)", "%.2f"),
    "weight": ("Weight", "%.4f"),
}


def group_table(table: pd.DataFrame, name: str) -> None:
    """Groups in a table; selecting a row puts that group in focus."""
    columns: dict[str, Any] = {
        "group": "Group",
        "birth_time": st.column_config.DatetimeColumn("First seen", format="YYYY-MM-DD"),
    }
    for column, (label, form) in _NUMBERS.items():
        if column in table and table[column].notna().any():
            columns[column] = st.column_config.NumberColumn(label, format=form)
    key = f"_table_{name}"

    def select() -> None:
        for row, _ in st.session_state[key].selection.cells:
            choose(table.group.iloc[row])

    st.dataframe(
        table[list(columns)],
        hide_index=True,
        column_config=columns,
        key=key,
        on_select=select,
        selection_mode="single-cell",
    )


def workbench(view: StudyView, result: Forecast, focus: Focus | None) -> None:
    panel = controls.choice(
        "Look closer", "panel", _PANELS, "groups", "Further views of the same study.", "buttons"
    )
    setup = view.setup
    if panel == "groups":
        st.caption(
            "The held-out groups, most surprising first: the death's distance from the prediction, "
            "in radii. Click one to see it."
        )
        group_table(result.table.sort_values("surprise", ascending=False), "groups")
    elif panel == "analogues":
        _analogues(focus)
    elif panel == "models":
        with working("Fitting the other models…"):
            _compare(setup, view.alpha)
    elif panel == "coverage":
        _coverage(result, None if view.shape == SPHERE else view.forecast(SPHERE), view)
    elif panel == "rotation":
        left, right = st.columns(2)
        with left:
            chart(butterfly(setup.catalog.frame, selected(setup)), "butterfly")
        with right:
            chart(rotation(selected(setup)), "rotation")
        groups = selected(setup)
        chart(
            meridional(meridional_drift(groups, n_resamples=400), is_simulated(groups)),
            "meridional",
        )
        st.caption(
            "The rotation law and the drift are fitted to the selected groups that lived 3 to 15 "
            "days. The bars are 95% intervals from resampling groups."
        )
    elif panel == "tracks":
        for predicted, name in ((False, "observed_tracks"), (True, "predicted_tracks")):
            chart(track_map(result, predicted), name, is_map=True, alt=overview(result))
    else:
        removed(setup)


def removed(setup: Setup) -> None:
    groups = selected(setup)
    counts = groups.attrs["removed"] | {"Left for the study": len(groups)}
    st.dataframe(
        pd.DataFrame(counts.items(), columns=["Filter, in order", "Groups"]),
        hide_index=True,
        width="content",
    )


def _analogues(focus: Focus | None) -> None:
    if focus is None or focus.model.kind == "persistence":
        st.info("This needs a group in focus, and a forest: the Drift or the Paper model.")
        return
    group = focus.ball.table
    st.caption("The training groups that weigh most in the prediction for the group in focus.")
    group_table(focus.model.analogues(group), "analogues")


def _compare(setup: Setup, alpha: float) -> None:
    summaries = {
        name: shaped(replace(setup, kind=kind, settings=settings), shape).forecast(alpha).summary()
        for name, (kind, shape, settings) in _RIVALS.items()
    }
    base = next(iter(summaries.values()))

    def change(summary: dict[str, float], name: str) -> str:
        return f"{summary[name] / base[name] - 1:+.0%}" if base[name] else ""

    rows = [
        (
            name,
            f"{s['coverage']:.1%}",
            coverage_note(s),
            f"{s['area_deg2']:.0f}",
            change(s, "area"),
            f"{s['rms_error_deg']:.2f}",
            change(s, "mse"),
        )
        for name, s in summaries.items()
    ]
    titles = [
        "Model",
        "Coverage",
        "95% interval",
        "Area (deg²)",
        "Area change",
        "Error (°)",
        "MSE change",
    ]
    st.caption(
        "Each at its default settings, on the same held-out groups. Changes are from the first row."
    )
    st.dataframe(pd.DataFrame(rows, columns=titles), hide_index=True)


def _coverage(result: Forecast, sphere: Forecast | None, view: StudyView) -> None:
    forecasts = {"These balls": result} | ({"On the sphere": sphere} if sphere else {})
    ways = {
        "latitude": ("By latitude", "Absolute latitude at birth"),
        "cmd": ("By CMD", "CMD at birth"),
        "cycle": ("By cycle", "Solar cycle"),
    }
    for column, (by, titles) in zip(st.columns(3), ways.items(), strict=True):
        tables = {name: coverage_by(forecast.table, by) for name, forecast in forecasts.items()}
        with column:
            if tables["These balls"].empty:
                st.info("These groups have no CMD.")
            else:
                chart(
                    band_coverage(tables, 1 - view.alpha, *titles, view.setup.catalog.simulated),
                    f"coverage_by_{by}",
                )
    st.caption("Bars are 95% Wilson intervals; the dashed line is the level aimed at.")
