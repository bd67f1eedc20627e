"""The Your data page's choice of a table, and of its columns' roles."""

from typing import Any

import streamlit as st

from oobcore.dashboard import controls
from oobcore.dashboard.shell import escape_markdown
from oobcore.dashboard.uploads import Upload, upload_box
from oobcore.dashboard.your_data import fits, what_if
from oobcore.datasets import EXAMPLES
from oobcore.spaces import SPD
from oobcore.spaces.registry import KINDS
from oobcore.tables.hints import parse_bounds
from oobcore.tables.schema.kinds import COLUMN_KINDS
from oobcore.tables.table import Table

_SIMULATED = {
    "lonlat": "positions of drifters",
    "numbers": "crop yields",
    "angle": "wind directions",
    "unit_vectors": "unit vectors",
    "hyperboloid": "points on a hyperboloid",
    "spd": "covariance matrices",
    "quantiles": "distributions",
    "torus": "pairs of angles",
    "rotations": "rotations",
    "correlation": "correlations",
    "networks": "networks",
}
_NONE = "(none)"
_ROLES = (
    "predictors",
    "space",
    "metric",
    "cluster",
    "time",
    "start",
    "delay",
    "km",
    "line",
    "track",
    "bounds",
)
_MOST_KINDS = 30


def _forget_roles() -> None:
    what_if.forget()
    controls.forget(*_ROLES, *(key for key in st.session_state if str(key).startswith("kind_")))  # type: ignore[misc]


def _forget_columns() -> None:
    controls.forget("response")
    _forget_roles()


def choose_table() -> tuple[Upload, str | None]:
    """The upload, or else an example with its name."""
    help = "CSV or Excel. Leave the response empty in the rows to be predicted."
    upload = upload_box("table", "Your table", help, on_change=_forget_columns)
    if upload and upload.names[0].lower().endswith(".oob"):
        raise ValueError("That is a saved model. Remove it, and switch on “Use a saved model”.")
    if upload:
        return upload, None
    names = {name: example.title for name, example in EXAMPLES.items()}
    names |= {name: f"Simulated {title}" for name, title in _SIMULATED.items()}
    # A link that has a table's settings, and names no example, means the drifters.
    older = controls.is_set("response", "predictors", "space", "leaf", "line")
    name = controls.choice(
        "Or an example",
        "example",
        names,
        "lonlat" if older else "cyclones",
        "Each doubles as a template.",
        linked=True,
        on_change=_forget_columns,
    )
    upload = fits.example(name)
    st.download_button(
        "Save it as a template",
        lambda: upload.sources[0].content,
        upload.names[0],
        "text/csv",
        on_click="ignore",
        icon=":material/download:",
        help="Replace its rows with yours.",
    )
    return upload, name


def is_older_link() -> bool:
    """Whether the page's link has settings but no shape. Ask before any widget is drawn."""
    if "_older_link" not in st.session_state:
        st.session_state["_older_link"] = not controls.is_set("shape", "blend") and controls.is_set(
            "example",
            "response",
            "level",
            "seed",
            "method",
            "adaptive",
            "leaf",
            *_ROLES,
            *(key for key in st.query_params if key.startswith("kind_")),
        )
    return st.session_state["_older_link"]


def choose_style(older: bool) -> dict[str, Any]:
    """The shape and the centre. Both always enter the address, which tells it from an older one."""
    shape = controls.shape("table_shape", "ball" if older else "auto", linked=True)
    help = "Blend forests with linear models, by their out-of-bag errors."
    blend: bool | str = controls.toggle("Blended centre", "blend", not older, help, linked=True)
    help = "Add a Gaussian process and boosting. They are slower, and help if the truth is smooth."
    if blend and controls.toggle("All members", "blend_all", False, help):
        blend = "all"
    help = "Keep a fifth of the rows to set the threshold, which proves the level in any shape."
    proved = controls.toggle("Proved level", "proved", False, help)
    return {"shape": shape, "blend": blend, "proved": proved, "bounds": None}


def _bounds(space: str) -> Any:
    if space not in ("numbers", "quantiles"):
        return None
    help = "Where regions are cut, as LOW:HIGH. Leave an end empty, or give a pair for each column."
    return parse_bounds(
        controls.text("Bounds", "bounds", help, placeholder="such as 0: or 0:100"), "Bounds"
    )


def choose_columns(
    upload: Upload, table: Table, preset: dict[str, Any], style: dict[str, Any]
) -> dict[str, Any]:
    """Arguments for `analyze_table`, starting from its guesses. The bounds go into `style`."""
    first = fits.guesses(upload, preset)["response"]
    box = st.sidebar.container()
    with box:
        response = controls.multiselect(
            "Response",
            "response",
            table.columns,
            first,
            "The columns to predict, in order.",
            on_change=_forget_roles,
        )
    choices = dict(fits.guesses(upload, preset, response))
    others = [column for column in table.columns if column not in response]
    with box:
        choices["space"] = controls.choice(
            "Its space",
            "space",
            {name: kind.label for name, kind in KINDS.items()},
            choices["space"],
            "This sets the distance, and so a ball's shape. A hyperboloid's time-like coordinate "
            "comes first; a matrix is its upper triangle, row by row.",
        )
        if choices["space"] == "spd":
            choices["metric"] = controls.choice(
                "Metric", "metric", SPD.METRICS, choices["metric"], "The distance between matrices."
            )
        help = "Give distances in kilometres, and draw coastlines."
        choices["kilometers"] = choices["space"] == "lonlat" and controls.toggle(
            "On the Earth", "km", choices["kilometers"], help
        )
        style["bounds"] = _bounds(choices["space"])
        _dependence(choices, others)
        default = [column for column in choices["predictors"] if column != choices["cluster"]]
        choices["predictors"] = controls.multiselect(
            "Predictors",
            "predictors",
            others,
            default,
            "Numbers, dates, categories, angles, positions or matrices.",
        )
        choices["kinds"] = _kinds(upload, table, choices)
    return choices


def _dependence(choices: dict[str, Any], columns: list[str]) -> None:
    for name, label, help in (
        ("cluster", "Cluster", "Rows that share it, such as one storm's, are left out together."),
        ("time", "Time", "Coverage is then measured on later rows than those trained on."),
    ):
        chosen = controls.choice(label, name, [_NONE, *columns], choices[name] or _NONE, help)
        choices[name] = chosen != _NONE and chosen
    if choices["time"]:
        help = "The days, or steps, until a row's response is known."
        choices["delay"] = float(
            controls.number(
                "Delay", "delay", 0.0, 1e9, float(choices["delay"]), help, step=1.0, format="%g"
            )
        )
    help = "Columns laid out as the response's. The forest then learns the move from that point."
    choices["start"] = controls.multiselect(
        "Starting point", "start", columns, choices["start"], help, placeholder="none"
    )


def _kinds(upload: Upload, table: Table, choices: dict[str, Any]) -> dict[str, str]:
    """The kinds that differ from the guess."""
    columns = choices["predictors"] + choices["response"] * (choices["space"] == "product")
    guessed = fits.kinds_of(upload, columns)
    kinds = {}
    with st.expander("What each column holds"):
        for column in columns[:_MOST_KINDS]:
            default = choices["kinds"].get(column, guessed[column])
            key = f"kind_{table.columns.index(column) + 1}"
            kinds[column] = controls.choice(
                escape_markdown(column),
                key,
                COLUMN_KINDS,
                default,
                "This was guessed from its header and cells.",
            )
    return {column: kind for column, kind in kinds.items() if kind != guessed[column]}
