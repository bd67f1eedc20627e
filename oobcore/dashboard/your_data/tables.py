"""The Your data page's tables: what was read, what is predicted, and what can be saved."""

from collections.abc import Callable
from typing import Any

import pandas as pd
import streamlit as st

import oobcore
from oobcore.dashboard import shell
from oobcore.dashboard.shell import escape_markdown
from oobcore.datasets import Example
from oobcore.regression import TableAnalysis
from oobcore.regression.report import in_file_units, without_empty_standing
from oobcore.spaces.registry import KINDS
from oobcore.tables.table import Table

_MOST_NAMES = 6


def preview(table: Table, example: Example | None, simulated: bool) -> None:
    size = f"{len(table.cells):,} {'simulated ' * simulated}rows"
    about = example.about if example else f"Preview of {escape_markdown(table.name)}:"
    expander = st.expander(f"{about} {size}", key="_preview", on_change="rerun")
    if expander.open:
        expander.dataframe(table.cells.head(50).rename_axis("line"))


def roles(choices: dict[str, Any]) -> None:
    """Say in one line which columns have which role."""

    def listed(names: list[str]) -> str:
        more = f" and {len(names) - _MOST_NAMES} more" * (len(names) > _MOST_NAMES)
        return escape_markdown(", ".join(names[:_MOST_NAMES])) + more

    columns = {
        "Response": choices["response"],
        "Predictors": choices["predictors"],
        "Starting point": choices["start"],
        "Cluster": [choices["cluster"]] * bool(choices["cluster"]),
        "Time": [choices["time"]] * bool(choices["time"]),
    }
    texts = {role: listed(names) for role, names in columns.items() if names}
    if "Response" in texts:
        texts["Response"] += f" ({escape_markdown(KINDS[choices['space']].label)})"
    st.caption(" ".join(f"**{role}:** {text}." for role, text in texts.items()))


def predictions(analysis: TableAnalysis, table: pd.DataFrame) -> None:
    """The predictions first, and the rows' own columns after them."""
    if table.empty:
        st.info("Every row has a response. To have rows predicted, leave theirs empty.")
        return
    shown = in_file_units(analysis, without_empty_standing(table)).head(1000)
    if "hit" not in shown:
        shown = shown.drop(columns=analysis.response, errors="ignore")
    first = shown.columns.get_loc(f"predicted_{analysis.response[0]}")
    standing = [name for name in ("caution", "hit") if name in shown]
    order = dict.fromkeys([*standing, *shown.columns[first:], *shown.columns[:first]])
    show_rows(shown[list(order)])


def show_rows(shown: pd.DataFrame, formats: Any = None) -> None:
    dates = {  # as text, times at midnight show as plain dates
        name: column.dt.tz_localize(None).astype(str)
        for name, column in shown.select_dtypes("datetimetz").items()
    }
    st.dataframe(shown.assign(**dates), column_config=formats)


def downloads(fetch: Callable[[], TableAnalysis], alpha: float, simulated: bool) -> None:
    """The buttons `fetch` the analysis, or every session would keep its own past the cache."""
    st.subheader("Keep it", anchor=False)
    with st.container(horizontal=True):
        if len(fetch().table_model.unlabelled):
            shell.download(
                "Predictions", lambda: fetch().predictions(alpha), "predictions.csv", simulated
            )
        shell.download("Held-out rows", lambda: fetch().held_out(alpha), "held_out.csv", simulated)
        shell.download_file(
            "The model",
            lambda: _model_file(fetch().at_level(alpha)),
            "model.oob",
            "application/zip",
            simulated,
            ", to predict new rows later. It holds this whole table.",
        )


def _model_file(analysis: TableAnalysis) -> bytes:
    analysis.summary()  # so that the file holds all of its figures, and needs no fit for them
    return oobcore.storage.to_bytes(analysis)
