"""The lower panels of the Coverage page."""

import pandas as pd
import streamlit as st

from oobcore.dashboard.caching import cached
from oobcore.dashboard.chart import chart
from oobcore.dashboard.coverage.keys import CoverageView
from oobcore.dashboard.scenarios import described, symbol
from oobcore.dashboard.waiting import working
from oobcore.dashboard.widgets import control
from oobcore.figures.coverage import coverage_figure, excess_figure
from oobcore.simulation.guarantees import compare_guarantees

_TABLE = {
    "n": ("n", "%d"),
    "balls": ("Balls", None),
    "replicates": ("Samples", "%d"),
    "type_i": ("Type I", "%.1f%%"),
    "type_i_sd": ("Its standard error", "%.1f%%"),
    "type_i_paper": ("Paper's I", "%.1f%%"),
    "type_iii": ("Type III", "%.1f%%"),
    "type_iii_paper": ("Paper's III", "%.1f%%"),
    "radius_mean": ("Radius", "%.3f"),
    "volume": ("Volume", "%.5g"),
    "mse": ("MSE", "%.3f"),
    "mse_paper": ("Paper's MSE", "%.3f"),
    "seconds": ("Fit (s)", "%.3f"),
}
_KINDS = {
    "Conformal ellipsoid": "Proved for any n",
    "Out-of-bag ball": "Proved for large n",
    "Out-of-bag ellipsoid": "Measured",
}


def table(family: pd.DataFrame, view: CoverageView) -> None:
    rows = family[family.value == view.chosen[1]].filter(list(_TABLE)).dropna(axis=1, how="all")
    rows = rows.replace({"oob": "Out-of-bag", "split": "Split-conformal"})
    rows[rows.filter(like="type_").columns] *= 100
    forms = {
        column: st.column_config.NumberColumn(label, format=form) if form else label
        for column, (label, form) in _TABLE.items()
    }
    st.dataframe(rows, hide_index=True, placeholder="", column_config=forms)


def size(family: pd.DataFrame, view: CoverageView) -> None:
    name, value = view.chosen
    figures = {"radius": coverage_figure(family[family.value == value], "radius")}
    for what in ("radius", "volume"):
        if family[f"{what}_excess_median"].notna().any():
            figures[f"extra_{what}"] = excess_figure(family, what, symbol(name))
    for place, (what, figure) in zip(st.columns(len(figures)), figures.items(), strict=True):
        with place:
            chart(figure, what, described(name, value))


@cached(6)
def _compared(n: int) -> pd.DataFrame:
    return compare_guarantees(n, alpha=0.1)


def guarantees(view: CoverageView) -> None:
    st.caption(
        "Three kinds of 90% region, on the same 100 simulated samples with long, tilted errors. "
        "Each mean coverage has its 95% confidence interval."
    )
    control(view, "guarantees_n")
    with working("Fitting 100 samples…"):
        kinds = _compared(view.guarantees_n)
    for column, (name, kind) in zip(st.columns(3), kinds.iterrows(), strict=True):
        low, high = (kind.coverage + side * 1.96 * kind.standard_error for side in (-1, 1))
        column.container(border=True, height="stretch").markdown(
            f"**{_KINDS[str(name)]}: {kind.coverage:.1%}** ({low:.1%} to {high:.1%})\n\n"
            f"{name}, of area {kind.area:.2f}. {kind.guarantee}"
        )
