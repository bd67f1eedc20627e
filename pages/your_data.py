"""Prediction balls for a visitor's own table."""

import streamlit as st

from oobcore.analysis import in_file_units, open_table
from oobcore.dashboard import controls, shell
from oobcore.dashboard.uploads import report
from oobcore.dashboard.your_data import fits, sidebar
from oobcore.dashboard.your_data.results import Results
from oobcore.datasets import EXAMPLES

MAX_ROWS = 50_000

with shell.page(
    "Your data",
    "Bring a table, say which columns are the response and what kind of thing it is, and get a "
    "ball for each row.",
):
    with st.sidebar:
        upload, name = sidebar.choose_table()
        alpha = controls.level()
    real = EXAMPLES.get(name or "")
    table, simulated = upload.read(open_table), bool(name) and not real
    size = f"{len(table.cells):,} {'simulated ' * simulated}rows"
    with st.expander(
        f"{real.about} {size}" if real else f"Preview of {shell.literal(table.name)}: {size}"
    ):
        st.dataframe(table.cells.head(50).rename_axis("line"))
    if len(table.cells) > MAX_ROWS:
        raise ValueError(
            f"This page fits up to {MAX_ROWS:,} rows. For more, run: oobcore predict "
            f"{table.name} --output predictions.csv"
        )
    choices = upload.asking(
        lambda: sidebar.choose_columns(upload, table, real.options if real else {})
    )
    with st.sidebar:
        adaptive = controls.adaptive()
        with st.expander("Forest and seed"):
            help = "Larger leaves smooth more. Empty chooses by out-of-bag error."
            leaf = controls.number(
                "Least rows in a leaf", "leaf", 1, 10_000, None, help, placeholder="automatic"
            )
            settings = {"method": controls.method()} | ({"min_samples_leaf": leaf} if leaf else {})
            seed = controls.seed()
    with shell.working("Growing the forests…"):
        analysis = upload.asking(lambda: fits.analyze(upload, choices, settings, seed))
    if not name:
        report(upload, analysis.notes, analysis.skipped)

    results = Results(analysis, alpha, adaptive, simulated)
    predictions, held = analysis.predictions(alpha, adaptive), analysis.held_out(alpha, adaptive)
    results.scores(len(predictions))
    shell.warn_if_too_few(int(0.75 * len(analysis.forest.oob_errors_)), alpha)
    results.figures(predictions.index, held.index)

    st.subheader("Predictions", anchor=False)
    if predictions.empty:
        st.info("Every row has a response. To have rows predicted, leave theirs empty.")
    else:
        shown = in_file_units(analysis, predictions).head(1000)
        shown = shown.drop(columns=analysis.response, errors="ignore")
        dates = {  # as text, times at midnight show as plain dates
            name: column.dt.tz_localize(None).astype(str)
            for name, column in shown.select_dtypes("datetimetz").items()
        }
        st.dataframe(shown.assign(**dates))
    with st.container(horizontal=True):
        if len(predictions):
            shell.download("Predictions", lambda: predictions, "predictions.csv", simulated)
        shell.download("Held-out rows", lambda: held, "held_out.csv", simulated)
    if name:
        report(None, analysis.notes, analysis.skipped, expanded=False)
    shell.show_python(fits.code(upload, choices, settings, seed, alpha, adaptive))
    st.caption(shell.GUARANTEE + (f" Data: {real.credit}" if real else ""))
