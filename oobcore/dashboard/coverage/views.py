"""The Coverage page's figures, and the study that runs while it is watched."""

from collections.abc import Iterable

import pandas as pd
import streamlit as st

from oobcore.dashboard.chart import chart
from oobcore.dashboard.scenarios import symbol
from oobcore.dashboard.waiting import working
from oobcore.figures.coverage import coverage_figure, excess_figure
from oobcore.simulation import Study, summarize
from oobcore.simulation.live import LiveStudy
from oobcore.simulation.results import to_bytes
from oobcore.simulation.summary import with_paper

MAX_SECONDS = 300
_MEANINGS = {
    "type_i": "Conditions on nothing: a new sample and a new pair each time.",
    "type_iii": "Conditions on x, fixed at its lower quartile: a new sample each time.",
    "type_ii": "Conditions on the sample: one coverage for each sample, over new pairs.",
    "type_iv": "Conditions on both the sample and x.",
    "radius": "The radius that each sample gives.",
}
_FORMS = {"n": "%d", "replicates": "%d", "volume": "%.5g"}
_TABLE = {
    "n": "n",
    "balls": "Balls",
    "replicates": "Replicates",
    "type_i": "Type I",
    "type_i_sd": "Its SD",
    "type_i_paper": "Paper's I",
    "type_iii": "Type III",
    "type_iii_paper": "Paper's III",
    "radius_mean": "Radius",
    "volume": "Volume",
    "mse": "MSE",
    "mse_paper": "Paper's MSE",
    "seconds": "Fit (s)",
}


def show(summary: pd.DataFrame, name: str, value: float, alpha: float) -> None:
    """One scenario's cells. All of its values go into the comparison by dimension."""
    family = with_paper(summary[(summary.scenario == name) & (summary.alpha == alpha)])
    rows = family[family.value == value]
    if rows.empty:
        st.info("There are no results for this scenario yet.")
        return
    places = [*st.columns(2), *st.columns(3)]
    for place, (what, meaning) in zip(places, _MEANINGS.items(), strict=True):
        with place:
            chart(coverage_figure(rows, what), what)
            st.caption(meaning)
    measures = [
        what for what in ("radius", "volume") if family[f"{what}_excess_median"].notna().any()
    ]
    for place, what in zip(st.columns(2), measures, strict=False):
        with place:
            chart(excess_figure(family, what, symbol(name)), f"extra_{what}")
    st.caption(
        "Bars are 95% Wilson intervals, whiskers reach 5% and 95%, and the dashed line is the "
        "level aimed at."
    )
    table = (
        rows[list(_TABLE)]
        .dropna(axis=1, how="all")
        .replace({"oob": "Out-of-bag", "split": "Split-conformal"})
    )
    shares = table.filter(like="type_").columns
    table[shares] *= 100
    forms = {
        column: st.column_config.NumberColumn(
            label, format="%.1f%%" if column in shares else _FORMS.get(column, "%.3f")
        )
        for column, label in _TABLE.items()
    }
    st.dataframe(table, hide_index=True, placeholder="", column_config=forms | {"balls": "Balls"})


def command(study: Study) -> str:
    def listed(values: Iterable[object]) -> str:
        return ",".join(map(str, values))

    scenarios = listed([f"{name}={value:.10g}" for name, value in study.scenarios])
    return (
        f"oobcore coverage --scenarios {scenarios} --sizes {listed(study.sizes)} --replicates "
        f"{study.replicates} --balls {listed(study.balls)} --tuning {study.tuning} --method "
        f"{study.method} --seed {study.seed}"
    )


def code(study: Study, alpha: float) -> str:
    changed = ", ".join(
        f"{name}={value!r}"
        for name, value in vars(study).items()
        if value != getattr(Study(), name)
    )
    return (
        "from oobcore.simulation import Study, run_study, summarize\n\n"
        f"study = Study({changed})\n"
        f'result = summarize(run_study(study)).query("alpha == {alpha}")\n'
        'print(result[["n", "balls", "type_i", "type_iii", "radius_mean", "mse"]])'
    )


def watch(study: Study, name: str, value: float, alpha: float) -> None:
    """Run the study in short turns, redrawing after each. New settings start it afresh."""
    live: LiveStudy | None = st.session_state.get("_live")
    if live is None or live.study != study:
        live = st.session_state["_live"] = LiveStudy(study)
        with working("Starting…"):
            live.advance(0.25)
    ticking = live.running
    first = [True]

    @st.fragment(run_every=0.2 if ticking else None)
    def turn() -> None:
        if not first:
            live.advance(0.8)
        first.clear()
        if live.running != ticking:
            st.rerun()
        with st.container(horizontal=True, vertical_alignment="center"):
            st.progress(live.done / len(study), f"{live.done:,} of {len(study):,} replicates")
            label, icon = ("Continue", "play_arrow") if live.stopped else ("Stop", "stop")
            st.button(
                label,
                on_click=live.toggle,
                icon=f":material/{icon}:",
                disabled=live.done == len(study),
                help="What has finished is kept.",
            )
            st.download_button(
                "Save results",
                lambda: to_bytes(study, live.results),
                "simulated_coverage.csv",
                "text/csv",
                on_click="ignore",
                icon=":material/download:",
                help="Opens here again, and `oobcore coverage` resumes it.",
            )
        results = live.results
        show(summarize(results[results.alpha == alpha]), name, value, alpha)

    turn()
