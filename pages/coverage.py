"""Coverage studies: run live, at full size, or from a file."""

import streamlit as st

from oobcore.dashboard import controls, shell
from oobcore.dashboard.coverage import guarantees, views
from oobcore.dashboard.navigation import page
from oobcore.dashboard.scenarios import NAMES, PARAMETERS, choose_scenario
from oobcore.dashboard.uploads import upload_box
from oobcore.simulation import Study, read_results, scenario, summarize
from oobcore.simulation.live import rough_seconds
from oobcore.simulation.summary import stored_summary

# A link that has a study's settings, and names no source, means a live run.
LIVE_KEYS = ("scenario", "alpha", "sizes", "replicates", "split", "tuning", *PARAMETERS)
SOURCES = {"full": "Full size", "live": "Run now", "file": "A file"}
TUNINGS = {
    "none": "None (leaves of 5)",
    "oob": "By out-of-bag error",
    "cv": "By cross-validation (the paper's)",
}


def choose_level(alphas: tuple[float, ...]) -> float:
    names = {alpha: f"{100 * (1 - alpha):g}%" for alpha in sorted(alphas, reverse=True)}
    return controls.choice(
        "Coverage level", "alpha", names, max(alphas), "One fit serves every level.", "buttons"
    )


with page(
    "Do the balls cover?",
    "Fit forests to many simulated samples, and count how often fresh responses land inside.",
):
    with st.sidebar:
        source = controls.choice(
            "Results",
            "results",
            SOURCES,
            "live" if controls.is_set(*LIVE_KEYS) else "full",
            "Watch a study run, see the stored run of 1,000 replicates a cell, or open a saved "
            "one.",
            "buttons",
            linked=True,
        )
    if source == "live":
        with st.sidebar:
            name, value = choose_scenario()
            alpha = choose_level(tuple(Study().alphas))
            sizes = controls.multiselect(
                "Sample sizes",
                "sizes",
                (20, 50, 100, 200, 500, 1000, 5000),
                (50, 100, 200),
                "Each is one column of the figures.",
            )
            replicates = controls.choice(
                "Replicates",
                "replicates",
                (20, 50, 100, 200, 500, 1000, 5000),
                200,
                "Samples of each size.",
                "steps",
            )
            split = controls.toggle(
                "Split-conformal too",
                "split",
                True,
                "It fits on half the rows and calibrates on the other half.",
            )
            tuning = controls.choice(
                "Tuning",
                "tuning",
                TUNINGS,
                "none",
                "How leaf size and drawn predictors are chosen for each sample.",
            )
            method, seed = controls.method(), controls.seed()
        values = {value, *scenario(name).values} if name == "multivariate" and split else {value}
        study = Study(
            [(name, v) for v in values],
            sizes,
            replicates=replicates,
            balls=["oob", "split"][: 1 + split],
            tuning=tuning,
            method=method,
            seed=seed,
        )
        if rough_seconds(study) > views.MAX_SECONDS:
            st.warning(
                f"This would take about {rough_seconds(study) / 60:.0f} minutes, too long for a "
                "browser. Run it in a terminal, then open its coverage.csv here."
            )
            st.code(views.command(study), "bash", wrap_lines=True)
        else:
            views.watch(study, name, value, alpha)
        shell.show_python(views.code(study, alpha))
    elif source == "full":
        with st.sidebar:
            name, value = choose_scenario(studied_only=True)
            alpha = choose_level(tuple(Study().alphas))
        stored = stored_summary()
        rows = stored[stored.scenario == name]
        st.caption(
            "The stored run: 1,000 replicates a cell, 200 trees. Tuning: "
            f"{TUNINGS[rows.tuning.iloc[0]].lower()}."
        )
        views.show(stored, name, value, alpha)
        shell.download(
            "The whole table", lambda: stored.assign(simulated=True), "coverage_summary.csv", True
        )
        shell.show_python(
            views.code(Study([(name, value)], balls=rows.balls, tuning=rows.tuning.iloc[0]), alpha)
        )
    else:
        with st.sidebar:
            upload = upload_box(
                "results",
                "A results file",
                "Saved from this page, or written by `oobcore coverage`.",
            )
        if upload is None:
            st.info(
                "Choose a results file in the sidebar. This page saves them, and `oobcore "
                "coverage` writes them."
            )
            st.stop()
        study, results = upload.read(lambda sources, _: read_results(sources[0].content))
        if results.empty:
            raise ValueError("This results file holds no finished replicate yet.")
        with st.sidebar:
            cells = {f"{name}={value}": (name, value) for name, value in study.scenarios}
            labels = {key: f"{NAMES[name]}, {value:.3g}" for key, (name, value) in cells.items()}
            name, value = cells[
                controls.choice(
                    "Scenario", "cell", labels, next(iter(cells)), "One of those in the file."
                )
            ]
            alpha = choose_level(tuple(study.alphas))
        views.show(
            summarize(results[(results.scenario == name) & (results.alpha == alpha)]),
            name,
            value,
            alpha,
        )
        shell.show_python(views.code(study, alpha))
    st.caption(
        "The guarantees hold for large samples. Types III and IV also need errors that do not "
        "depend on x."
    )
    guarantees.show()
