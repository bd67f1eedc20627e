"""From a table and a choice of columns to balls and their held-out coverage."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from numbers import Real
from typing import Any, Literal

import numpy as np
import pandas as pd

from oobcore.analysis._bundles import column_bundles
from oobcore.analysis._cautions import listed, possible_start, unlike_training
from oobcore.analysis._columns import find_columns, is_identifier, labels_groups
from oobcore.analysis._dependence import Guess, guess_cluster, guess_time, read_clusters, read_times
from oobcore.analysis._fitting import Data, Fitter
from oobcore.analysis._guess import guess_predictors, guess_response, guess_space
from oobcore.analysis._predictors import Coding, read_predictors
from oobcore.analysis._reading import Reading, one_source
from oobcore.analysis._responses import read_response, read_start, usable_responses
from oobcore.analysis._result import TableAnalysis
from oobcore.analysis._trials import default_trees, fit_and_hold_out
from oobcore.forest import MetricForest
from oobcore.regions import SHAPES, Bounds
from oobcore.spaces import Sphere
from oobcore.tables import Hints
from oobcore.tables.sentinels import blank_sentinels
from oobcore.tables.table import Table, read_table
from oobcore.tables.text import Aside, Log
from oobcore.validation import check_choice, check_count


def open_table(path: Any, hints: Hints) -> Table:
    """Read one CSV or Excel table, with its codes for missing values emptied."""
    table = read_table(one_source(path), hints, Log())
    measured = [
        c for c in table.columns if not labels_groups(table, c) and not is_identifier(table, c)
    ]
    blank_sentinels(table, measured)
    return table


def analyze_table(
    path: Any,
    response: Sequence[str] | None = None,
    predictors: Sequence[str] | None = None,
    space: str | None = None,
    *,
    cluster: str | Literal[False] | None = None,
    time: str | Literal[False] | None = None,
    start: Sequence[str] | None = None,
    delay: float = 0,
    kinds: Mapping[str, str] | None = None,
    kilometers: bool = False,
    metric: str = "affine-invariant",
    forest: MetricForest | None = None,
    tune: bool | None = None,
    seed: int = 0,
    hints: Hints | None = None,
    shape: str = "ball",
    blend: bool = False,
    bounds: Any = None,
) -> TableAnalysis:
    """Fit a forest to a CSV or Excel table, and measure its coverage on held-out rows.

    Parameters
    ----------
    path : path-like
        The table. Rows whose response is empty are the ones to predict.
    response, predictors : sequence of str, default=None
        The columns in each role. None guesses them.
    space : str, default=None
        "numbers", "lonlat", "angle", "unit-vectors", "hyperboloid", "spd", "quantiles", "shares",
        "angles", "rotation", "correlation", "network" or "product". None guesses it.
    cluster : str or False, default=None
        The column that names each row's cluster. Coverage is then measured on new clusters. None
        looks for a repeating identifier, and False uses none.
    time : str or False, default=None
        The column of dates or numbers that orders the rows. Coverage is then measured on later
        rows. None looks for one, and False uses none.
    start : sequence of str, default=None
        The columns of a starting point, laid out as the response's. The forest then learns the
        displacement from it. They may be predictors too.
    delay : float, default=0
        How long after its time a row's response becomes known, in days if the times are dates.
    kinds : mapping of str to str, default=None
        What a predictor, or a column of a product, holds where the guess is wrong: "category",
        "date" or one of the spaces.
    kilometers : bool, default=False
        Whether to give distances on the sphere in kilometres on the Earth, and not in degrees.
    metric : str, default="affine-invariant"
        The metric of `SPD`, for "spd".
    forest : MetricForest, default=None
        Lends its settings. Without one there are 200 trees, or 100 above 10,000 rows.
    tune : bool, default=None
        Whether to choose the leaf size by out-of-bag error. None does unless `forest` is given.
        Above 10,000 rows it is chosen on a subsample, and so is `splitter` if that is "auto".
    seed : int, default=0
        Draws the trees and the folds.
    hints : Hints, default=None
        Answers to questions that the file leaves open.
    shape, bounds
        As in `MetricForest.predict_regions`, but the default is the paper's ball.
    blend : bool, default=False
        Whether the centres come from a `BlendedForest`. The plain forest is fitted beside it.

    Returns
    -------
    TableAnalysis
        The model, the regions, their coverage, and notes on all that was assumed.
    """
    check_choice(shape, "shape", SHAPES)
    seed = check_count(seed, "seed", 0)
    if not isinstance(delay, Real) or not 0 <= float(delay) < np.inf:
        raise ValueError(f"delay is {delay!r}. Use a number of days or steps, zero or more.")
    table = path.copy() if isinstance(path, Table) else open_table(path, hints or Hints())
    outputs = guess_response(table) if response is None else find_columns(table, response)
    chosen = None if predictors is None else find_columns(table, predictors)
    origin = [] if start is None else find_columns(table, start)
    cluster_column = _role(
        table, cluster, guess_cluster(table, outputs, chosen) if cluster is None else Guess()
    )
    time_column = _role(table, time, guess_time(table, outputs) if time is None else Guess())
    inputs = (
        guess_predictors(table, [*outputs, cluster_column or ""], outputs)
        if chosen is None
        else chosen
    )
    _check_roles(
        outputs,
        {
            "predictor": inputs,
            "starting point": origin,
            "cluster or time": [cluster_column, time_column],
        },
    )
    given = {find_columns(table, name)[0]: kind for name, kind in (kinds or {}).items()}

    if not space and (space := guess_space(table, outputs)) == "unit-vectors" and len(outputs) == 4:
        table.log.notes.append(
            f"{', '.join(outputs)} are read as unit vectors. If they are quaternions, for which q "
            "and -q are the same, choose the space rotation."
        )
    reader = read_response(table, outputs, space, metric, given)
    if kilometers and reader.space != Sphere(2):
        raise ValueError("Kilometres need a response that is a position on the sphere.")
    bundles = column_bundles(table, inputs, given)
    codings = [Coding.choose(table, bundle) for bundle in bundles]
    columns, cleaned, usable = read_predictors(table, codings)
    data = Data(reader.space, columns, np.full((len(usable), *reader.space.point_shape), np.nan))
    cleaned |= reader.shown
    if origin:
        points = read_start(table, origin, reader, outputs, space, metric, given)
        entries = points.entries(table, "the starting point")
        usable &= ~table.reject(np.isnan(entries[:, 0]), origin[0], "part of a starting point")
        data = replace(data, start=entries.reshape(data.y.shape))
        cleaned |= points.shown
    blank = np.all([table.missing(name) for name in outputs], axis=0)
    if cluster_column:
        data = replace(data, clusters=read_clusters(table, cluster_column))
    if time_column:
        cleaned[time_column], times = read_times(table, time_column)
        usable &= ~table.reject(np.isnan(times) & ~blank, time_column, "a time")
        data = replace(data, times=times)
    known, y = usable_responses(table, reader, usable & ~blank)
    data.y[known], new = y, np.flatnonzero(usable & blank)
    past = [column.values[known] for column in columns]
    table.log.notes += unlike_training(table, columns, past, new, time_column)
    others = [c for c in table.columns if c not in (*outputs, *origin, cluster_column)]
    if not origin and (hint := possible_start(table, reader, space, others, known)):
        table.log.notes.append(hint)
    unused = [c for c in others if c not in (*inputs, time_column) and not is_identifier(table, c)]
    if chosen is None and (unused := [c for c in unused if table.cells[c].nunique() > 1]):
        table.log.notes.append(
            Aside(f"Not used as predictors unless you choose them: {listed(unused)}.")
        )
    Bounds.read(bounds, data.space, y, reader.layout.columns)

    template = data.template(
        forest or MetricForest(n_estimators=default_trees(table)), seed % 2**32
    )
    tune = forest is None if tune is None else tune
    final, remarks, trials, shuffled = fit_and_hold_out(
        data, Fitter(template, blend), known, new, tune, delay, seed
    )
    notes = list(dict.fromkeys(table.log.notes + remarks))
    units = {column: table.unit(column) for column in [*inputs, *origin]}
    blanked = {column: sorted(cells) for column, cells in table.blanked.items()}
    analysis = TableAnalysis(
        inputs,
        reader.layout.columns,
        space,
        final.forest,
        table.log.skipped,
        notes,
        origin,
        cluster_column,
        time_column,
        delay,
        {column: bundle.kind for bundle in bundles for column in bundle.columns},
        "km" if kilometers else reader.layout.unit,
        pd.DataFrame(
            {c: cleaned[c] if c in cleaned else table.text(c) for c in table.columns},
            table.cells.index,
        ),
        data,
        final.model,
        shape,
        None,
        Reading(
            codings,
            reader.layout,
            points.layout if origin else None,
            units,
            blanked,
            table.habits(),
            notes,
        ),
        final,
        trials,
        shuffled,
    )
    return analysis.with_shape(shape, bounds)


def _role(table: Table, name: Any, guess: Guess) -> str | None:
    if guess.note:
        table.log.notes.append(guess.note)
    return find_columns(table, name)[0] if name else guess.column


def _check_roles(response: list[str], others: dict[str, list[Any]]) -> None:
    if not others["predictor"]:
        raise ValueError("No predictor is chosen. Choose at least one column beside the response.")
    for role, columns in others.items():
        if shared := set(columns) & set(response):
            raise ValueError(
                f"{shared.pop()} is both a {role} and a response. Choose one role for it."
            )
