"""The Your data page's headline figures, and its table of predictions."""

from collections.abc import Callable
from typing import Any

import pandas as pd
import streamlit as st

import oobcore
from oobcore.analysis import (
    TableAnalysis,
    distance_text,
    headline_scores,
    in_file_units,
    share_text,
    shuffling_misleads,
)
from oobcore.dashboard import shell
from oobcore.dashboard.shell import coverage_note, literal

_SHAPES = {
    "ball": "Balls",
    "scaled": "Scaled balls",
    "ellipsoid": "Ellipsoids",
    "density": "Highest density",
}


def _has_radius(analysis: TableAnalysis) -> bool:
    return analysis.is_paper or analysis.shape == "scaled" and analysis.model is analysis.forest


def headlines(analysis: TableAnalysis, alpha: float) -> dict[str, tuple[str, str]]:
    """The figures that depend on the level."""
    own = headline_scores(analysis, alpha)
    if _has_radius(analysis):
        rival = analysis.rivals(alpha).iloc[0]
        size = (
            distance_text(analysis, own["radius"]),
            f"{str(rival.name).capitalize()}: {distance_text(analysis, rival.radius)}",
        )
    else:
        size = (
            f"{abs(own['saving']):.0%} {'narrower' if own['saving'] >= 0 else 'wider'}",
            f"Its radius is {distance_text(analysis, own['ball_radius'])}, and it covers "
            f"{share_text(own['ball_coverage'], own['held_out'])}",
        )
    coverage = f"{own['coverage']:.1%}", f"95% interval: {coverage_note(own)}"
    return {"card_coverage": coverage, "card_size": size}


def cards(analysis: TableAnalysis, alpha: float, to_predict: int) -> None:
    own, rival = analysis.summary(alpha), analysis.rivals(alpha).iloc[0]
    cards = [column.container(border=True, gap=None, height="stretch") for column in st.columns(4)]
    texts = headlines(analysis, alpha)
    with cards[0]:
        help = f"Of {own['held_out']:,} rows, each judged by a model that never saw it."
        shell.headline("card_coverage", "Held-out coverage", texts["card_coverage"], help)
    with cards[1]:
        label, help = "Radius", "The held-out balls' mean radius."
        if not _has_radius(analysis):
            label = "Beside the paper's ball"
            help = "A region's width is the root of its volume. These are means over held-out rows."
        shell.headline("card_size", label, texts["card_size"], help)
    help = "The root mean square distance to the response, beside the strongest simple rival's."
    cards[2].metric("Error", distance_text(analysis, own["rms_error"]), help=help)
    cards[2].caption(f"{str(rival.name).capitalize()}: {distance_text(analysis, rival.rms_error)}")
    cards[3].metric(
        "Rows to predict",
        f"{to_predict:,}",
        help="Those whose response is empty; with a saved model, all.",
    )
    blended = analysis.model is not analysis.forest
    center = "the blend" if blended else f"leaves of {analysis.forest.min_samples_leaf} rows"
    cards[3].caption(f"{_SHAPES[analysis.shape]}, from {center}")
    said = [f"Coverage is measured on {literal(analysis.held_out_as)}."] * (
        "shuffled_coverage" in own
    )
    if analysis.time:
        said.append(
            "Corrected as outcomes arrive, it is "
            f"{share_text(own['online_coverage'], own['held_out'])}."
        )
    if shuffling_misleads(own):
        said.append(
            f"Shuffled rows would report {own['shuffled_coverage']:.1%}; do not rely on that."
        )
    if not blended and own["rms_error"] > 1.02 * rival.rms_error and "linear" in str(rival.name):
        said.append("A linear model beats the forest here, so try the blended centre.")
    if said:
        st.caption(" ".join(said))


def shown_predictions(analysis: TableAnalysis, table: pd.DataFrame) -> None:
    """The predictions first, and the rows' own columns after them."""
    shown = (
        in_file_units(analysis, table).head(1000).drop(columns=analysis.response, errors="ignore")
    )
    first = shown.columns.get_loc(f"predicted_{analysis.response[0]}")
    show_rows(shown[[*shown.columns[first:], *shown.columns[:first]]])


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
            lambda: oobcore.storage.to_bytes(fetch()),
            name,
            "application/zip",
            on_click="ignore",
            icon=":material/download:",
            help=f"Saves {name}, to predict new rows later. It holds this whole table.",
        )
