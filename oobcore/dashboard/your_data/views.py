"""The Your data page: choosing a table and its columns, and showing the balls."""

from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from oobcore import MetricForest, PredictionBalls
from oobcore.analysis import (
    TableAnalysis,
    analyze_table,
    guess_predictors,
    guess_response,
    guess_space,
)
from oobcore.dashboard import controls
from oobcore.dashboard.chart import chart
from oobcore.dashboard.uploads import Upload, upload_box
from oobcore.figures import ball_figure
from oobcore.figures.balls import matrices
from oobcore.figures.balls.bands import intervals
from oobcore.figures.balls.errors import error_histogram, importance_bars
from oobcore.figures.style import Figure
from oobcore.paths import DATA
from oobcore.spaces import SPD, Euclidean
from oobcore.spaces.registry import KINDS
from oobcore.tables.sources import Source
from oobcore.tables.table import Table

MAX_ROWS = 50_000
_EXAMPLES = {
    "lonlat": "Positions of drifters",
    "numbers": "Crop yields",
    "angle": "Wind directions",
    "unit_vectors": "Unit vectors",
    "hyperboloid": "Points on a hyperboloid",
    "spd": "Covariance matrices",
    "quantiles": "Distributions",
}


def _forget_columns() -> None:
    controls.forget("response", "predictors", "space", "line")


def choose_table() -> tuple[Upload, bool]:
    """The upload, or else an example; and whether it is the latter."""
    upload = upload_box(
        "table",
        "Your table",
        "CSV or Excel. Leave the response empty in the rows to be predicted.",
        on_change=_forget_columns,
    )
    if upload:
        return upload, False
    name = controls.choice(
        "Or a simulated example",
        "example",
        _EXAMPLES,
        "lonlat",
        "Each doubles as a template.",
        on_change=_forget_columns,
    )
    path = DATA / "examples" / f"simulated_{name}.csv"
    st.download_button(
        "Save it as a template",
        path.read_bytes(),
        path.name,
        "text/csv",
        on_click="ignore",
        icon=":material/download:",
        help="Replace its rows with yours.",
    )
    return Upload([Source(path.name, path.read_bytes())]), True


def choose_columns(table: Table) -> dict[str, Any]:
    """Arguments for `analyze_table`, starting from its guesses."""
    with st.sidebar:
        return _column_widgets(table)


def _column_widgets(table: Table) -> dict[str, Any]:
    response = controls.several(
        "Response",
        "response",
        table.columns,
        guess_response(table),
        "The columns to predict, in order.",
        on_change=lambda: controls.forget("predictors", "space"),
    )
    names = {kind: label for kind, (label, *_) in KINDS.items()}
    choices = {
        "response": response,
        "space": controls.choice(
            "Its space",
            "space",
            names,
            guess_space(table, response),
            "This sets the distance, and so the balls' shape. A hyperboloid's time-like coordinate "
            "comes first; a matrix is its upper triangle, row by row.",
        ),
    }
    if choices["space"] == "spd":
        choices["metric"] = controls.choice(
            "Metric", "metric", SPD.METRICS, SPD.METRICS[0], "The distance between matrices."
        )
    others = [column for column in table.columns if column not in response]
    return choices | {
        "predictors": controls.several(
            "Predictors",
            "predictors",
            others,
            guess_predictors(table, response),
            "Numbers, dates or categories.",
        )
    }


@st.cache_resource(
    max_entries=4, show_spinner=False, hash_funcs={Upload: lambda upload: upload.key}
)
def analyze(
    upload: Upload, choices: dict[str, Any], settings: dict[str, Any], seed: int
) -> TableAnalysis:
    forest = MetricForest(**settings, n_jobs=-1)
    return analyze_table(upload.sources, **choices, forest=forest, seed=seed, hints=upload.hints)


def distance_text(distance: float, space: str) -> str:
    """Tables hold angles in radians; people read degrees."""
    return (
        f"{np.degrees(distance):.3g}°"
        if space in ("lonlat", "angle", "unit-vectors")
        else f"{distance:.3g}"
    )


def code(
    upload: Upload,
    choices: dict[str, Any],
    settings: dict[str, Any],
    seed: int,
    alpha: float,
    adaptive: bool,
) -> str:
    def keywords(options: dict[str, Any]) -> str:
        return ", ".join(f"{name}={value!r}" for name, value in options.items())

    return (
        "from oobcore import MetricForest\nfrom oobcore.regression import analyze_table\n"
        + ("from oobcore.tables import Hints\n" if upload.hint_code else "")
        + f"\nforest = MetricForest({keywords(settings)})\n"
        f"analysis = analyze_table({upload.names[0]!r}, {keywords(choices)}, forest=forest, "
        f"seed={seed}{upload.hint_code})\nresult = analysis.summary({alpha}, adaptive={adaptive})\n"
        f"print(result, analysis.predictions({alpha}, adaptive={adaptive}))"
    )


def _against_predictor(
    analysis: TableAnalysis,
    line: int,
    ball: PredictionBalls,
    alpha: float,
    adaptive: bool,
    simulated: bool,
) -> Figure | None:
    """For one real response: intervals along the most important numeric predictor, if any."""
    ranked = analysis.importance.importance.sort_values(ascending=False).index
    numeric = [name for name in ranked if analysis.cleaned[name].dtype.kind == "f"]
    if ball.space != Euclidean(1) or not numeric:
        return None
    names, new = [numeric[0], analysis.response[0]], analysis.predictions(alpha, adaptive)
    x = analysis.cleaned[names[0]]
    others = np.column_stack([x[new.index], new[f"predicted_{names[1]}"], new.radius])
    chosen = np.array([[x[line], ball.centers.item(), ball.radii[0]]])
    return intervals(analysis.cleaned[names].to_numpy(), others, chosen, names, simulated)


def figures(
    analysis: TableAnalysis,
    new: pd.Index,
    held: pd.Index,
    alpha: float,
    adaptive: bool,
    simulated: bool,
) -> None:
    left, right = st.columns([5, 3], gap="medium")
    with left:
        lines = {
            int(line): f"Line {line}, {word}"
            for rows, word in ((new, "to predict"), (held, "held out"))
            for line in rows[:500]
        }
        line = controls.choice(
            "Row",
            "line",
            lines,
            next(iter(lines)),
            "The row whose ball is drawn, by its line in the file.",
        )
        ball, response = analysis._ball_of(line, alpha, adaptive)
        figure = _against_predictor(
            analysis, line, ball, alpha, adaptive, simulated
        ) or ball_figure(
            ball, analysis.forest._y, response, names=analysis.response, simulated=simulated
        )
        figure["layout"]["uirevision"] = str(analysis.response)
        chart(figure, "ball")
        if isinstance(ball.space, SPD) and ball.space.q == 2:
            chart(matrices.cone(ball, response, None, simulated), "cone")
    with right:
        table = analysis.importance
        chart(
            importance_bars(
                list(table.index), table.importance.to_numpy(), table["std"].to_numpy(), simulated
            ),
            "importance",
        )
        chart(
            error_histogram(
                analysis.forest.oob_errors_, None if adaptive else ball.radii[0], simulated, 290
            ),
            "errors",
        )
