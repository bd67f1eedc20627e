"""The Your data page's predictions, diagnostics and rivals. Only the panel on show is computed."""

from collections.abc import Callable

import pandas as pd
import streamlit as st

from oobcore.dashboard import controls
from oobcore.dashboard.chart import chart
from oobcore.dashboard.shell import escape_markdown
from oobcore.dashboard.waiting import working
from oobcore.dashboard.your_data.pictures import Pictures
from oobcore.figures.balls.errors import coverage_by_difficulty, error_histogram, importance_bars
from oobcore.figures.balls.tracks import running_coverage
from oobcore.figures.style import plain
from oobcore.regions import calibration_quantile
from oobcore.regression.report import range_saving_text, shuffling_misleads, weights_text
from oobcore.regression.rivals import LINEAR
from oobcore.regression.tabulation import UNITS, distance_text

_PANELS = {
    "predictions": "Predictions",
    "coverage": "Where it covers",
    "rivals": "Simpler rivals",
    "importance": "Which predictors matter",
}


def show(pictures: Pictures, show_predictions: Callable[[], None]) -> None:
    """A link with ``importance=1`` and no panel means that panel."""
    if st.query_params.pop("importance", None) == "1" and not controls.is_set("look"):
        st.query_params["look"] = "importance"
    help = "The table of predictions, and checks of the model."
    panel = controls.choice("Look closer", "look", _PANELS, "predictions", help, "buttons")
    if panel == "predictions":
        show_predictions()
        return
    place = st.container()
    with working("Checking the model…"), place:
        {"coverage": _coverage, "rivals": _rivals, "importance": _importance}[panel](pictures)


def _coverage(pictures: Pictures) -> None:
    analysis = pictures.analysis
    alpha = pictures.alpha
    simulated = pictures.simulated
    has_radius = analysis.shape in ("ball", "scaled")
    columns = iter(st.columns(1 + bool(analysis.time) + has_radius))
    with next(columns):
        name = None if analysis.is_paper else "Our regions"
        fifths = analysis.coverage_by_difficulty(alpha)
        chart(coverage_by_difficulty(fifths, 1 - alpha, name, simulated), "fifths")
    if analysis.time:
        with next(columns):
            table = analysis.running_coverage(alpha)
            chart(running_coverage(table, 1 - alpha, plain(analysis.time), simulated), "running")
    if has_radius:
        with next(columns):
            center = analysis.table_model.center
            errors = UNITS[analysis.unit] * center.oob_errors_
            is_quantile = analysis.shape == "ball" and analysis.model is center
            radius = calibration_quantile(errors, alpha) if is_quantile else None
            chart(error_histogram(errors, radius, simulated, 290, analysis.unit), "errors")
    if shuffling_misleads(summary := analysis.summary(alpha)):
        st.caption(
            f"Coverage on {escape_markdown(analysis.held_out_as)} is {summary['coverage']:.1%}. "
            f"Shuffled rows would report {summary['shuffled_coverage']:.1%}; do not rely on that."
        )


def _rivals(pictures: Pictures) -> None:
    analysis = pictures.analysis
    spec = analysis.region_spec()
    ours = analysis.evaluation.headline(spec, pictures.alpha, beside_paper=False)
    ours["rms_error"] = analysis.evaluation.rms_error(spec)
    rivals = analysis.rivals(pictures.alpha)
    rows = [
        (
            str(name).capitalize(),
            f"{scores['coverage']:.1%}",
            distance_text(scores["radius"], analysis.unit),
            distance_text(scores["rms_error"], analysis.unit),
        )
        for name, scores in [("this model", ours), *rivals.iterrows()]
    ]
    titles = ["Centre", "Coverage", "Radius", "Root mean square error"]
    st.dataframe(pd.DataFrame(rows, columns=titles), hide_index=True, width="content")
    said = [
        "All are judged on the same held-out rows. A region that is no ball has the radius of a "
        "ball of its size.",
        range_saving_text(analysis, pictures.alpha),
        weights_text(analysis),
    ]
    is_beaten = rivals.index[0] == LINEAR and ours["rms_error"] > 1.02 * rivals.rms_error.iloc[0]
    if is_beaten and not analysis.table_model.is_blend:
        said.append("A linear model beats the forest here, so try the blended centre.")
    st.caption(" ".join(filter(None, said)))


def _importance(pictures: Pictures) -> None:
    table = pictures.analysis.importance
    rises, spreads = UNITS[pictures.analysis.unit] ** 2 * table[["importance", "std"]].to_numpy().T
    chart(importance_bars(list(table.index), rises, spreads, pictures.simulated), "importance")
