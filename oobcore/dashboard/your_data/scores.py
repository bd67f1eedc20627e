"""The Your data page's headline figures, and its table of predictions."""

from collections.abc import Callable
from typing import Any

import pandas as pd
import streamlit as st

import oobcore
from oobcore.dashboard import shell
from oobcore.dashboard.chart import headline
from oobcore.dashboard.shell import coverage_note, escape_markdown
from oobcore.regression import TableAnalysis
from oobcore.regression.report import (
    in_file_units,
    range_saving_text,
    saving_text,
    share_text,
    shuffling_misleads,
    weights_text,
    without_empty_standing,
)
from oobcore.regression.rivals import LINEAR
from oobcore.regression.tabulation import distance_text

_SHAPES = {
    "ball": "Balls",
    "scaled": "Scaled balls",
    "ellipsoid": "Ellipsoids",
    "density": "Highest density",
}


def _has_radius(analysis: TableAnalysis) -> bool:
    is_scaled = analysis.region_spec().shape == "scaled"
    return analysis.is_paper or is_scaled and analysis.model is analysis.forest


def headlines(analysis: TableAnalysis, alpha: float) -> dict[str, tuple[str, str]]:
    """The figures that depend on the level."""
    ours = analysis.evaluation.headline(analysis.region_spec(), alpha, not analysis.is_paper)
    if _has_radius(analysis):
        rival = analysis.rivals(alpha).iloc[0]
        size = (
            distance_text(ours["radius"], analysis.unit),
            f"{str(rival.name).capitalize()}: {distance_text(rival.radius, analysis.unit)}",
        )
    else:
        size = (
            saving_text(ours["saving"]),
            f"Its radius is {distance_text(ours['ball_radius'], analysis.unit)}, and it covers "
            f"{share_text(ours['ball_coverage'], ours['held_out'])}",
        )
    coverage = f"{ours['coverage']:.1%}", f"95% interval: {coverage_note(ours)}"
    return {"card_coverage": coverage, "card_size": size}


def cards(analysis: TableAnalysis, alpha: float, to_predict: int) -> None:
    ours = analysis.summary(alpha)
    rival = analysis.rivals(alpha).iloc[0]
    cards = [column.container(border=True, gap=None, height="stretch") for column in st.columns(4)]
    texts = headlines(analysis, alpha)
    with cards[0]:
        help = f"Of {ours['held_out']:,} rows, each judged by a model that never saw it."
        headline("card_coverage", "Held-out coverage", texts["card_coverage"], help)
    with cards[1]:
        label = "Radius"
        help = "The held-out balls' mean radius."
        if not _has_radius(analysis):
            label = "Beside the paper's ball"
            help = "A region's width is the root of its volume. These are means over held-out rows."
        headline("card_size", label, texts["card_size"], help)
    with cards[2]:
        help = "The root mean square distance to the response, beside the strongest simple rival's."
        caption = f"{str(rival.name).capitalize()}: {distance_text(rival.rms_error, analysis.unit)}"
        error = distance_text(ours["rms_error"], analysis.unit)
        headline("card_error", "Error", (error, caption), help)
    with cards[3]:
        help = "Those whose response is empty; with a saved model, all."
        blended = analysis.table_model.is_blend
        center = (
            "the blend"
            if blended
            else f"leaves of {analysis.table_model.center.min_samples_leaf} rows"
        )
        shape = "scaled" if analysis.region_spec().shape == "scaled" else analysis.shape
        caption = f"{_SHAPES.get(shape, shape.capitalize())}, from {center}"
        headline("card_rows", "Rows to predict", (f"{to_predict:,}", caption), help)
    said = [f"Coverage is measured on {escape_markdown(analysis.held_out_as)}."] * (
        "shuffled_coverage" in ours
    )
    if analysis.time:
        said.append(
            "Corrected as outcomes arrive, it is "
            f"{share_text(ours['online_coverage'], ours['held_out'])}."
        )
    if shuffling_misleads(ours):
        said.append(
            f"Shuffled rows would report {ours['shuffled_coverage']:.1%}; do not rely on that."
        )
    said += filter(None, [range_saving_text(analysis, alpha)])
    if not blended and ours["rms_error"] > 1.02 * rival.rms_error and rival.name == LINEAR:
        said.append("A linear model beats the forest here, so try the blended centre.")
    st.caption(" ".join(filter(None, [analysis.guarantee, *said, weights_text(analysis)])))


def shown_predictions(analysis: TableAnalysis, table: pd.DataFrame) -> None:
    """The predictions first, and the rows' own columns after them."""
    shown = in_file_units(analysis, without_empty_standing(table)).head(1000)
    if "hit" not in shown:
        shown = shown.drop(columns=analysis.response, errors="ignore")
    first = shown.columns.get_loc(f"predicted_{analysis.response[0]}")
    standing = [name for name in ("caution", "hit") if name in shown]
    order = dict.fromkeys([*standing, *shown.columns[first:], *shown.columns[:first]])
    show_rows(shown[list(order)])


def show_rows(shown: pd.DataFrame, formats: Any = None) -> None:
    dates = {  # as text, times at midnight show as plain dates
        name: column.dt.tz_localize(None).astype(str)
        for name, column in shown.select_dtypes("datetimetz").items()
    }
    st.dataframe(shown.assign(**dates), column_config=formats)


def predictions(fetch: Callable[[], TableAnalysis], alpha: float, simulated: bool) -> None:
    """The buttons `fetch` the analysis, or every session would keep its own past the cache."""
    analysis = fetch()
    st.subheader("Predictions", anchor=False)
    table = analysis.predictions(alpha)
    if table.empty:
        st.info("Every row has a response. To have rows predicted, leave theirs empty.")
    else:
        shown_predictions(analysis, table)
    with st.container(horizontal=True):
        if len(table):
            shell.download("Predictions", lambda: table, "predictions.csv", simulated)
        shell.download("Held-out rows", lambda: fetch().held_out(alpha), "held_out.csv", simulated)
        name = "simulated_" * simulated + "model.oob"
        st.download_button(
            "The model",
            lambda: oobcore.storage.to_bytes(fetch().at_level(alpha)),
            name,
            "application/zip",
            on_click="ignore",
            icon=":material/download:",
            help=f"Saves {name}, to predict new rows later. It holds this whole table.",
        )
