"""Prediction regions for a visitor's own table, in the order of that visitor's questions."""

from functools import partial
from typing import Any

import streamlit as st

from oobcore.dashboard import controls, shell
from oobcore.dashboard.navigation import page
from oobcore.dashboard.uploads import show_info_notes, show_warnings
from oobcore.dashboard.waiting import provisionally
from oobcore.dashboard.your_data import answer, fits, panels, saved, sidebar, tables, what_if
from oobcore.dashboard.your_data.pictures import Pictures
from oobcore.datasets import EXAMPLES
from oobcore.regression.report import lines_of, refuse_whole_space
from oobcore.regression.tuning import LARGE, default_trees
from oobcore.tables.schema.table_schema import open_table

with page("Your data", "Bring a table, and get a prediction and a region for each row."):
    older = sidebar.is_older_link()
    with st.sidebar:
        help = "Predict new rows with a model that was downloaded earlier."
        uses_model = controls.toggle(
            "Use a saved model", "saved", False, help, on_change=what_if.forget
        )
    if uses_model:
        saved.show()
        st.stop()
    with st.sidebar:
        upload, name = sidebar.choose_table()
        alpha = controls.level()
        style = sidebar.choose_style(older)

    # What was read?
    real = EXAMPLES.get(name or "")
    table = upload.read(open_table)
    simulated = bool(name) and not real
    tables.preview(table, real, simulated)
    fits.check_size(table)
    choices = upload.asking(
        lambda: sidebar.choose_columns(upload, table, real.options if real else {}, style)
    )
    fits.check_size(table, len(choices["response"]) + len(choices["predictors"]))
    tables.roles(choices)
    with st.sidebar, st.expander("Forest and seed"):
        help = "Larger leaves smooth more. Empty chooses by out-of-bag error."
        leaf = controls.number(
            "Least rows in a leaf", "leaf", 1, 10_000, None, help, placeholder="automatic"
        )
        settings: dict[str, Any] = {"method": controls.method()} | (
            {"min_samples_leaf": leaf} if leaf else {}
        )
        seed = controls.seed()
    if len(table.cells) > LARGE:
        settings["n_estimators"] = default_trees(table)

    # What is the prediction, can it be trusted, and what if?
    cache_key = upload, choices, settings, seed, style
    fetch = partial(fits.analyze, *cache_key)
    variables = real.variables if real else ()
    with provisionally(
        fits.is_quick(*cache_key),
        lambda: answer.show_provisional(
            Pictures(fits.provisional(upload, choices), alpha, simulated, variables)
        ),
        "Growing the forests…",
    ):
        analysis = upload.asking(fetch)
    refuse_whole_space(analysis, alpha)
    show_warnings(None if name else upload, analysis.notes, analysis.skipped)
    new, held = lines_of(analysis)
    pictures = Pictures(analysis, alpha, simulated, variables)
    send_frames = answer.show(
        pictures,
        partial(pictures.show, new, held, cache_key, upload.private_cache),
        what_if.Start(analysis.cleaned, int(new.append(held)[0]), cache_key, upload.private_cache),
    )
    panels.show(pictures, lambda: tables.predictions(analysis, analysis.predictions(alpha)))

    # How is it kept?
    tables.downloads(fetch, alpha, simulated)
    shell.show_python(fits.code(upload, choices, settings, seed, alpha, style))
    show_info_notes(analysis.notes)
    st.caption(shell.ON_AVERAGE + (f" Data: {real.credit}" if real else ""))
    send_frames()
