"""The Your data page with a saved model, which predicts every row of a new table."""

from typing import Any

import numpy as np
import streamlit as st

import oobcore
from oobcore.dashboard import controls, shell
from oobcore.dashboard.caching import cached
from oobcore.dashboard.uploads import Upload, show_warnings, upload_box
from oobcore.dashboard.your_data import answer, panels, tables, what_if
from oobcore.dashboard.your_data.pictures import Pictures, choose_line
from oobcore.regression import TableAnalysis
from oobcore.regression.report import as_analysis, refuse_whole_space
from oobcore.tables import Hints
from oobcore.tables.sources import Source

_MOST_BYTES = 600 * 2**20  # unpacked; a server has other visitors too
_MOST_CHOICES = 500


def _load(files: list[Source], _: Hints) -> TableAnalysis:
    return as_analysis(files[0].name, oobcore.storage.from_bytes(*files[0], _MOST_BYTES))


def _forget() -> None:
    controls.forget("line")
    what_if.forget()


@cached(1)
def _rows(table: Upload, model: Upload) -> tuple[Any, Any]:
    analysis = model.read(_load)
    rows = analysis.read_rows(table.sources, table.hints)
    return rows, analysis.calibrated_regions(rows)


def _level_of(model: Upload, analysis: TableAnalysis) -> float:
    """Show the slider of the level, which a newly uploaded model sets to its own."""
    nearest = int(
        np.clip(round(100 * (1 - analysis.alpha)), controls.LEVELS[0], controls.LEVELS[-1])
    )
    if st.session_state.get("_leveled") != repr(model):
        st.session_state["_leveled"] = repr(model)
        if analysis.alpha != 0.1:
            st.session_state["level"] = nearest
    alpha = controls.level()
    st.caption(f"The model was saved at {100 * (1 - analysis.alpha):g}%.")
    return analysis.alpha if alpha == controls.alpha_of(nearest) else alpha


def show() -> None:
    with st.sidebar:
        help = "A file from this page's button “The model”, or from oobcore predict --save."
        model = upload_box("model", "The saved model", help, on_change=_forget)
        help = "CSV or Excel, with the model's predictors in any order."
        table = upload_box("new_rows", "The new rows", help, on_change=_forget)
    if model is None:
        st.info("Upload a saved model, and a table of the rows to predict.")
        return
    analysis = model.read(_load)
    with st.sidebar:
        alpha = _level_of(model, analysis)
    needed = shell.escape_markdown(", ".join(dict.fromkeys(analysis.predictors + analysis.start)))
    st.markdown(
        f"This model predicts **{shell.escape_markdown(', '.join(analysis.response))}** "
        f"from {needed}."
    )
    refuse_whole_space(analysis, alpha)
    pictures = Pictures(analysis, alpha, model.names[0].startswith("simulated_"))
    if table is None:
        st.info("Now upload the new rows. They need the columns above.")
        first = int(analysis.cleaned.index[0])
        start = what_if.Start(analysis.cleaned, first, model, model.private_cache)
        answer.show(pictures, None, start)()
        return
    rows, regions = table.asking(lambda: _rows(table, model))
    show_warnings(table, rows.log.notes, rows.log.skipped)
    found = analysis.tabulate_new(rows, regions.at(alpha))
    if note := analysis.new_coverage(found, alpha):
        (st.warning if note.level == "warning" else st.info)(shell.escape_markdown(note))
    lines = rows.cleaned.index

    def show_row() -> answer.Sender:
        words = dict.fromkeys(lines[:_MOST_CHOICES].tolist(), "to predict")
        place = lines.get_loc(line := choose_line(words, int(lines[0])))
        pictures.ranges(regions.at(alpha)[place], rows.cautions[place])
        return pictures.follow_level(
            lambda at_level: at_level.of_scene(
                at_level.scene(regions.at(at_level.alpha)[place], None, None), f"Line {line}"
            ),
            pictures.in_words(regions.at(alpha)[place]),
            (table, model, line),
            table.private_cache,
        )

    start = what_if.Start(rows.cleaned, int(lines[0]), (table, model), table.private_cache)
    send_frames = answer.show(pictures, show_row, start)
    panels.show(pictures, lambda: tables.predictions(analysis, found))
    shell.download("Predictions", lambda: found, "predictions.csv", pictures.simulated)
    shell.show_python(
        f"import oobcore\n{'from oobcore.tables import Hints' * bool(table.hint_code)}\n"
        f"analysis = oobcore.load({model.names[0]!r})\n"
        f"result = analysis.predict({table.names[0]!r}, {alpha}{table.hint_code})\nprint(result)"
    )
    st.caption(shell.ON_AVERAGE)
    send_frames()
