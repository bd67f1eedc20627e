"""Coverage studies: stored, run live, or from a file."""

import streamlit as st

from oobcore.dashboard import shell
from oobcore.dashboard.coverage import answer, live, panels
from oobcore.dashboard.coverage.keys import TUNINGS, CoverageView, summary_of
from oobcore.dashboard.navigation import page
from oobcore.dashboard.scenarios import described
from oobcore.dashboard.uploads import upload_box
from oobcore.dashboard.widgets import control, row, tabs
from oobcore.simulation import Study
from oobcore.simulation.summary import stored_summary

CODE = """from oobcore.simulation import Study, run_study, summarize

study = Study({})
result = summarize(run_study(study)).query("alpha == {}")
print(result[["n", "balls", "type_i", "type_iii", "radius_mean", "mse"]])"""

with page(CoverageView, "Does 90% mean 90%?", wide=True) as (view, screen):
    screen.introduce(
        "Forests are fitted to many simulated samples. Coverage is how often a new response Y then "
        "falls in the out-of-bag ball around its prediction, whose radius comes from the errors "
        "on rows that a tree left out. It can be counted in four ways."
    )
    family = study = None
    with screen.controls:
        if view.results == "file":
            control(view, "results")
            upload_box(view, "file", lambda upload: upload.read(summary_of), many=False)
        else:
            row(view, "scenario", "value", "alpha", "results")
        if view.results == "live":
            row(view, "sizes", "replicates", "tuning", "split")
    if view.results == "live":
        family, study = live.watch(view, screen), view.study
    elif view.results == "file" and view.loaded is None:
        screen.say(
            "Upload a results file. This page saves them, and `oobcore coverage` writes them."
        )
    else:
        if view.loaded is not None:
            with screen.controls:
                row(view, "cell", "alpha")
        stored = answer.family_of(stored_summary() if view.loaded is None else view.loaded, view)
        if view.chosen[1] in set(stored.value):
            family = stored
            with screen.picture:
                answer.show(family, view, screen.top)
        else:
            studied = " and ".join(f"{value:.3g}" for value in stored.value.unique())
            screen.say(
                f"{described(*view.chosen)} is not in the stored study, which has {studied}. "
                "Choose one of those, or “Run your own”."
            )
    panel = tabs(view, "panel")
    if panel == "guarantees":
        panels.guarantees(view)
    elif family is not None:
        (panels.table if panel == "table" else panels.size)(family, view)
    if family is not None and view.results == "full":
        tuning = family.tuning.iloc[0]
        study = Study([view.chosen], balls=family.balls, tuning=tuning)
        st.caption(f"The stored study has 200 trees a forest. Tuning: {TUNINGS[tuning].lower()}.")
        shell.download(
            "The whole table",
            lambda: stored_summary().assign(simulated=True),
            "coverage_summary.csv",
            True,
        )
    if view.results == "live":
        with st.expander("More settings", icon=":material/tune:"):
            row(view, "method", "seed")
    if study is not None:
        changed = {n: value for n, value in vars(study).items() if value != getattr(Study(), n)}
        arguments = ", ".join(f"{name}={value!r}" for name, value in changed.items())
        shell.show_python(CODE.format(arguments, view.alpha))
    st.caption(
        "The guarantees hold for large samples. Types III and IV also need errors that do not "
        "depend on x. The paper's figures stand only beside a study that is tuned as theirs was."
    )
