"""The Your data page's headline figures, and its table of predictions."""

import pandas as pd
import streamlit as st

from oobcore.analysis import (
    TableAnalysis,
    distance_text,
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


def cards(analysis: TableAnalysis, alpha: float, to_predict: int) -> None:
    own, rival = analysis.summary(alpha), analysis.rivals(alpha).iloc[0]
    cards = [column.container(border=True, gap=None, height="stretch") for column in st.columns(4)]
    help = f"Of {own['held_out']:,} rows, each judged by a model that never saw it."
    cards[0].metric("Held-out coverage", f"{own['coverage']:.1%}", help=help)
    cards[0].caption(f"95% interval: {coverage_note(own)}")
    if analysis.is_paper or analysis.shape == "scaled" and analysis.model is analysis.forest:
        help = "The held-out balls' mean radius."
        cards[1].metric("Radius", distance_text(analysis, own["radius"]), help=help)
        cards[1].caption(f"{str(rival.name).capitalize()}: {distance_text(analysis, rival.radius)}")
    else:
        word = "narrower" if own["saving"] >= 0 else "wider"
        help = "A region's width is the root of its volume. These are means over held-out rows."
        cards[1].metric("Beside the paper's ball", f"{abs(own['saving']):.0%} {word}", help=help)
        cards[1].caption(
            f"Its radius is {distance_text(analysis, own['ball_radius'])}, and it covers "
            f"{share_text(own['ball_coverage'], own['held_out'])}"
        )
    help = "The root mean square distance to the response, beside the strongest simple rival's."
    cards[2].metric("Error", distance_text(analysis, own["rms_error"]), help=help)
    cards[2].caption(f"{str(rival.name).capitalize()}: {distance_text(analysis, rival.rms_error)}")
    cards[3].metric("Rows to predict", f"{to_predict:,}", help="Those whose response is empty.")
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
    shown = shown[[*shown.columns[first:], *shown.columns[:first]]]
    dates = {  # as text, times at midnight show as plain dates
        name: column.dt.tz_localize(None).astype(str)
        for name, column in shown.select_dtypes("datetimetz").items()
    }
    st.dataframe(shown.assign(**dates))


def predictions(analysis: TableAnalysis, alpha: float, simulated: bool) -> None:
    st.subheader("Predictions", anchor=False)
    table = analysis.predictions(alpha)
    if table.empty:
        st.info("Every row has a response. To have rows predicted, leave theirs empty.")
    else:
        shown_predictions(analysis, table)
    with st.container(horizontal=True):
        if len(table):
            shell.download("Predictions", lambda: table, "predictions.csv", simulated)
        shell.download("Held-out rows", lambda: analysis.held_out(alpha), "held_out.csv", simulated)
