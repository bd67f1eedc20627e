"""The Your data page's headline figures."""

import streamlit as st

from oobcore.dashboard.chart import headline
from oobcore.dashboard.shell import coverage_note, escape_markdown
from oobcore.regression import TableAnalysis
from oobcore.regression.report import (
    saving_text,
    share_text,
    weights_text,
)
from oobcore.regression.tabulation import distance_text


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


def cards(analysis: TableAnalysis, alpha: float) -> None:
    """Show the coverage and the size, and say what stands behind them."""
    evaluation = analysis.evaluation
    texts = headlines(analysis, alpha)
    columns = st.container(key="cards").columns([5, 6], gap="xsmall")
    first, second = (
        column.container(border=True, gap=None, height="stretch") for column in columns
    )
    with first:
        help = f"Of {len(evaluation.rows):,} rows, each judged by a model that never saw it."
        headline("card_coverage", "Held-out coverage", texts["card_coverage"], help)
    with second:
        label = "Radius"
        help = "The held-out balls' mean radius."
        if not _has_radius(analysis):
            label = "Beside the paper's ball"
            help = "A region's width is the root of its volume. These are means over held-out rows."
        headline("card_size", label, texts["card_size"], help)
    said = [analysis.guarantee]
    if evaluation.shuffled:
        said.append(f"Coverage is measured on {escape_markdown(analysis.held_out_as)}.")
    if analysis.time:
        online = evaluation.online_coverage(analysis.region_spec(), alpha)
        said.append(
            f"Corrected as outcomes arrive, it is {share_text(online, len(evaluation.rows))}."
        )
    if getattr(analysis.table_model.center, "members", "") == "all":
        said.append(weights_text(analysis))
    st.caption(" ".join(said))
