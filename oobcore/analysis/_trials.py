"""Fitting the models of all the rows, and setting up the trials that measure them."""

import warnings
from dataclasses import replace

import numpy as np
from sklearn.base import clone

from oobcore.analysis._fitting import Data, Fitter, Prediction, Trial
from oobcore.analysis._folds import Fold, forward_folds, random_folds
from oobcore.analysis._held_out import HeldOut
from oobcore.forest import MetricForest
from oobcore.jit import Array
from oobcore.tables.table import Table

LARGE = 10_000  # rows; above this, settings are chosen on a subsample, and trials are smaller
_SUBSAMPLE, _SEARCH_TREES, _TRIAL_TREES, _LARGE_PARTS = 6000, 40, 60, 10


def default_trees(table: Table) -> int:
    """In a large table, twice as many would lower the squared error by half a percent."""
    return 100 if len(table.cells) > LARGE else 200


def _with(forest: MetricForest, **settings: object) -> MetricForest:
    return clone(forest).set_params(**settings)


def _tuned(data: Data, template: MetricForest, rows: Array) -> MetricForest:
    with warnings.catch_warnings(action="ignore"):
        return _with(template, min_samples_leaf=data.best_leaf_size(template, rows)[0])


def _tuned_on_subsample(
    data: Data, template: MetricForest, rows: Array, count: int
) -> MetricForest:
    """Choose the leaf size, and how to split, for `count` rows like these."""
    rng = np.random.default_rng(template.random_state)
    rows = np.sort(rng.permutation(rows)[:_SUBSAMPLE])
    quick = _with(template, n_estimators=min(template.n_estimators, _SEARCH_TREES))
    with warnings.catch_warnings(action="ignore"):
        (leaf, error), splitter = data.best_leaf_size(quick, rows), template.splitter
        if (
            splitter == "auto"
            and (data.space.is_flat or data.space.splits_on_embedding)
            and template.method != "mrf"
        ):
            exact = data.fit(quick, rows, min_samples_leaf=leaf, splitter="best")
            splitter = "best" if np.nanmean(exact.oob_errors_**2) < error else splitter
    if leaf > template.min_samples_leaf:  # where noise rules, leaves should grow with the rows
        leaf = round(leaf * (count / len(rows)) ** 0.4)
    return _with(template, min_samples_leaf=leaf, splitter=splitter)


def _folds(data: Data, known: Array, delay: float, seed: int) -> list[Fold]:
    clusters = None if data.clusters is None else data.clusters[known]
    if data.times is not None:
        return forward_folds(data.times[known], clusters, delay, seed)
    parts = _LARGE_PARTS if len(known) > LARGE and clusters is None else 4
    return list(random_folds(len(known), clusters, seed, parts))


def fit_and_hold_out(
    data: Data, fitter: Fitter, known: Array, new: Array, tune: bool, delay: float, seed: int
) -> tuple[Prediction, list[str], HeldOut, HeldOut | None]:
    """Return the models of all the `known` rows, the warnings of the one in use, trials on rows as
    the user will meet them and, if those differ, trials on shuffled rows."""
    folds, final = _folds(data, known, delay, seed), fitter.template
    tested, earliest = final, known[folds[0][0]]
    if len(known) > LARGE:
        final = _tuned_on_subsample(data, final, earliest, len(known)) if tune else final
        tested = _with(final, n_estimators=min(final.n_estimators, _TRIAL_TREES)) if tune else final
    elif tune:
        final, tested = _tuned(data, final, known), _tuned(data, final, earliest)
    with warnings.catch_warnings(record=True, action="always", category=UserWarning) as caught:
        forest = model = data.fit(final, known)
        if fitter.blend:
            caught.clear()
            model = data.fit_blend(final, known)  # type: ignore[assignment]
    notes = [str(own.message) for own in caught if issubclass(own.category, UserWarning)]

    def trials(rows: Data, own: list[Fold]) -> HeldOut:
        return HeldOut(
            [
                Trial(
                    data=rows,
                    fitter=Fitter(tested, fitter.blend),
                    training=known[fold[0]],
                    rows=known[fold[1]],
                    quiet=fold is not folds[-1],
                )
                for fold in own
            ]
        )

    plain, shuffled = replace(data, clusters=None, times=None), None
    if data.clusters is not None or data.times is not None:
        shuffled = trials(plain, _folds(plain, known, 0, seed))
    result = Prediction(data=data, forest=forest, model=model, training=known, rows=new)
    return result, notes, trials(data, folds), shuffled
