"""Prediction balls for a visitor's own table."""

import streamlit as st

from oobcore.analysis import open_table
from oobcore.dashboard import controls, shell
from oobcore.dashboard.uploads import report
from oobcore.dashboard.your_data import views

with shell.page(
    "Your data",
    "Bring a table, say which columns are the response and what kind of thing it is, and get a "
    "ball for each row.",
):
    with st.sidebar:
        upload, simulated = views.choose_table()
    table = upload.read(open_table)
    with st.expander(
        f"Preview of {shell.literal(table.name)}: {len(table.cells):,} "
        f"{'simulated ' * simulated}rows",
        expanded=False,
    ):
        st.dataframe(table.cells.head(50).rename_axis("line"))
    if len(table.cells) > views.MAX_ROWS:
        raise ValueError(
            f"This page fits up to {views.MAX_ROWS:,} rows. For more, run: oobcore predict "
            f"{table.name} --output predictions.csv"
        )
    choices = upload.asking(lambda: views.choose_columns(table))
    with st.sidebar:
        alpha, adaptive = controls.level(), controls.adaptive()
        with st.expander("Forest and seed"):
            leaf = controls.slider(
                "Least rows in a leaf", "leaf", 1, 100, 5, "Larger leaves smooth more."
            )
            settings, seed = (
                {"method": controls.method(), "min_samples_leaf": leaf},
                controls.seed(),
            )
    with shell.working("Growing the forests…"):
        analysis = upload.asking(lambda: views.analyze(upload, choices, settings, seed))
    report(upload, analysis.notes, analysis.skipped)

    summary, predictions, held = (
        analysis.summary(alpha, adaptive),
        analysis.predictions(alpha, adaptive),
        analysis.held_out(alpha, adaptive),
    )
    cards = st.columns(4)
    cards[0].metric(
        "Held-out coverage",
        f"{summary['coverage']:.1%}",
        help=f"Of {summary['held_out']:,} rows, each judged by a forest that never saw it.",
    )
    cards[0].caption(f"95% interval: {shell.coverage_note(summary)}")
    cards[1].metric(
        "Radius",
        views.distance_text(summary["radius"], analysis.space),
        help="The held-out balls' mean radius, in the space's own distance.",
    )
    cards[2].metric(
        "Error",
        views.distance_text(summary["rms_error"], analysis.space),
        help="The root mean square distance from prediction to response.",
    )
    cards[3].metric(
        "Rows to predict", f"{len(predictions):,}", help="Those whose response is empty."
    )
    shell.warn_if_too_few(int(0.75 * summary["rows"]), alpha)
    views.figures(analysis, predictions.index, held.index, alpha, adaptive, simulated)

    st.subheader("Predictions", anchor=False)
    if predictions.empty:
        st.info(
            "Every row has a response. Add rows with the response left empty to have them "
            "predicted."
        )
    else:
        st.dataframe(predictions.drop(columns=analysis.response, errors="ignore").head(1000))
        st.caption(
            "The radius is in the space's own distance, which for angles and positions is radians."
        )
    with st.container(horizontal=True):
        if len(predictions):
            shell.download("Predictions", lambda: predictions, "predictions.csv", simulated)
        shell.download("Held-out rows", lambda: held, "held_out.csv", simulated)
    shell.show_python(views.code(upload, choices, settings, seed, alpha, adaptive))
    st.caption(shell.GUARANTEE)
