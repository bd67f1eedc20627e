"""Prediction balls for a visitor's own table."""

import contextlib
from functools import partial
from typing import Any

import streamlit as st

from oobcore.dashboard import controls, shell
from oobcore.dashboard.uploads import show_info_notes, show_warnings
from oobcore.dashboard.your_data import fits, saved, scores, sidebar, what_if
from oobcore.dashboard.your_data.pictures import Pictures
from oobcore.datasets import EXAMPLES
from oobcore.regression.report import lines_of, refuse_whole_space
from oobcore.regression.tuning import LARGE, default_trees
from oobcore.tables.schema.table_schema import open_table

with shell.page(
    "Your data",
    "Bring a table, say which columns are the response and what kind of thing it is, and get a "
    "region for each row.",
):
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
    real = EXAMPLES.get(name or "")
    table = upload.read(open_table)
    simulated = bool(name) and not real
    size = f"{len(table.cells):,} {'simulated ' * simulated}rows"
    with st.expander(
        f"{real.about} {size}"
        if real
        else f"Preview of {shell.escape_markdown(table.name)}: {size}"
    ):
        st.dataframe(table.cells.head(50).rename_axis("line"))
    fits.check_size(table)
    choices = upload.asking(
        lambda: sidebar.choose_columns(upload, table, real.options if real else {}, style)
    )
    fits.check_size(table, len(choices["response"]) + len(choices["predictors"]))
    with st.sidebar, st.expander("Forest and seed"):
        help = "Larger leaves smooth more. Empty chooses by out-of-bag error."
        leaf = controls.number(
            "Least rows in a leaf", "leaf", 1, 10_000, None, help, placeholder="automatic"
        )
        settings: dict[str, Any] = {"method": controls.method()} | (
            {"min_samples_leaf": leaf} if leaf else {}
        )
        seed = controls.seed()
    if large := len(table.cells) > LARGE:
        settings["n_estimators"] = default_trees(table)
    cache_key = upload, choices, settings, seed, style
    progress = st.container()
    waiting = st.empty()
    if large and st.session_state.get("_fitted") != repr(cache_key[:4]):
        with waiting.container(), contextlib.suppress(ValueError):  # the full fit reports these
            Pictures(fits.provisional(table, choices), alpha, simulated).show_provisional()
    with progress, shell.working("Growing the forests…"):
        analysis = upload.asking(fetch := partial(fits.analyze, *cache_key))
    st.session_state["_fitted"] = repr(cache_key[:4])
    waiting.empty()
    refuse_whole_space(analysis, alpha)
    show_warnings(None if name else upload, analysis.notes, analysis.skipped)

    new, held = lines_of(analysis)
    scores.cards(analysis, alpha, len(new))
    shell.warn_if_too_few(int(0.75 * len(analysis.forest.oob_errors_)), alpha)
    pictures = Pictures(analysis, alpha, simulated, real.variables if real else ())
    send_levels = pictures.show(new, held, cache_key, upload.private_cache)
    scores.predictions(fetch, alpha, simulated)
    first = int(new.append(held)[0])
    send_values = what_if.show(pictures, analysis.cleaned, first, cache_key, upload.private_cache)
    show_info_notes(analysis.notes)
    shell.show_python(fits.code(upload, choices, settings, seed, alpha, style))
    st.caption(shell.ON_AVERAGE + (f" Data: {real.credit}" if real else ""))
    send_values()
    send_levels()
