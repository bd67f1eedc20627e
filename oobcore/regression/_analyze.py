"""`analyze_table`: roles, schema, models and held-out folds, in that order."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from numbers import Real
from typing import Any, Literal

import numpy as np

from oobcore.arrays import Array
from oobcore.estimators import MetricForest
from oobcore.notes import Note
from oobcore.regions import Bounds, shape_names
from oobcore.regression._analysis import TableAnalysis
from oobcore.regression._screening import mended
from oobcore.regression._training_table import read_training_table
from oobcore.regression.dataset import Dataset, ModelSpec, conformal_like
from oobcore.regression.evaluation import Evaluation, evaluation_folds
from oobcore.regression.roles import choose_roles, note_unused_columns
from oobcore.regression.table_model import TableModel
from oobcore.regression.tuning import default_trees, tuned_forests
from oobcore.spaces import Sphere
from oobcore.tables import Hints
from oobcore.tables.schema.table_schema import open_table
from oobcore.tables.table import Table
from oobcore.threads import stage
from oobcore.validation import check_choice, check_count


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
    blend: bool | str = False,
    bounds: Any = None,
    proved: bool = False,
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
    blend : bool or "all", default=False
        Whether the centres come from a `BlendedForest`, and with "all" from one with all its
        members. The plain forest is fitted beside it.
    proved : bool, default=False
        Whether the regions come from `ConformalRegions`, with a fifth of the rows to calibrate.

    Returns
    -------
    TableAnalysis
        The model, the regions, their coverage, and notes on all that was assumed.
    """
    check_choice(shape, "shape", shape_names())
    if isinstance(blend, str) and blend != "all":
        raise ValueError(f"blend is {blend!r}. Use False, True or 'all'.")
    seed = check_count(seed, "seed", 0)
    if not isinstance(delay, Real) or not 0 <= float(delay) < np.inf:
        raise ValueError(f"delay is {delay!r}. Use a number of days or steps, zero or more.")

    # The roles of the columns, and the schema
    table = path.copy() if isinstance(path, Table) else open_table(path, hints or Hints())
    roles, role_notes = choose_roles(table, response, predictors, space, cluster, time, start)
    roles.check()
    table.log.notes += role_notes
    schema, data, cleaned, labelled, unlabelled = read_training_table(
        table, roles, kinds or {}, metric
    )
    if predictors is None:
        note_unused_columns(table, roles)
    if kilometers and data.space != Sphere(2):
        raise ValueError("Kilometres need a response that is a position on the sphere.")
    Bounds.read(bounds, data.space, data.y[labelled], schema.response.columns)

    # The settings, and the models of all the labelled rows
    settings = forest or MetricForest(n_estimators=default_trees(table))
    template = data.template(settings, seed % 2**32)
    tunes = forest is None if tune is None else tune
    spec = ModelSpec(template, blend)
    if proved:
        spec = spec._replace(conformal=conformal_like(template, blend, tunes))

    def fit(data: Dataset, labelled: Array) -> tuple[TableModel, Evaluation, list[Note]]:
        trusted = replace(data, is_unscreened=False)
        final = tested = template
        folds = evaluation_folds(trusted, labelled, delay, seed)
        if tunes:
            with stage("choosing the leaf size", 1, 4):
                final, tested = tuned_forests(trusted, template, labelled, labelled[folds[0][0]])
        final_spec = spec._replace(template=final)
        tested_spec = spec._replace(template=tested)
        with stage("fitting every row", 2, 4):
            fitted, notes = TableModel.fit(schema, data, labelled, unlabelled, final_spec)
        evaluation = Evaluation.of(trusted, labelled, folds, tested_spec, delay, seed)
        return replace(fitted, data=trusted), evaluation, notes

    # If the first fit finds copies or gross errors, everything is done again without their harm.
    table_model, evaluation, fit_notes = fit(replace(data, is_unscreened=True), labelled)
    if rows := mended(table_model, table, cleaned):
        found = [note for note in fit_notes if note.kind in ("copies", "near copies")]
        table_model, evaluation, fit_notes = fit(*rows)
        fit_notes = found + fit_notes
    if len(unlabelled):
        fit_notes += table_model.unlabelled_rows(cleaned).log.notes

    analysis = TableAnalysis(
        roles=roles,
        table_model=table_model,
        evaluation=evaluation,
        shape=shape,
        bounds=None,
        unit="km" if kilometers else schema.response.unit,
        cleaned=cleaned,
        skipped=table.log.skipped,
        fit_notes=list(dict.fromkeys(table.log.notes + fit_notes)),
        notes=[],
    )
    return analysis.with_shape(shape, bounds)
