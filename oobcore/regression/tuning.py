"""Choosing the forest's settings for a table, by out-of-bag mean squared error."""

import numpy as np
from sklearn.base import clone

from oobcore.estimators import MetricForest
from oobcore.regression.dataset import Dataset
from oobcore.runtime.arrays import Array
from oobcore.runtime.notes import collect_notes
from oobcore.tables.table import Table

LARGE = 10_000  # rows; above this, settings are chosen on a subsample, and fewer rows are held out
_MIN_LEAF = 5
_LEAF_FACTOR = 3
_TUNING_TREES = 60
_LARGE_SUBSAMPLE = 6000
_LARGE_TUNING_TREES = 40
_LARGE_FOLD_TREES = 60


def default_trees(table: Table) -> int:
    """In a large table, twice as many would lower the squared error by half a percent."""
    return 100 if len(table.cells) > LARGE else 200


def oob_mse(errors: Array) -> float:
    """Compute the mean squared out-of-bag error over the rows that have one."""
    return np.nan if np.isnan(errors).all() else float(np.nanmean(errors**2))


def tuned_forests(
    data: Dataset, template: MetricForest, labelled: Array, first_training: Array
) -> tuple[MetricForest, MetricForest]:
    """Return the unfitted forests for all the `labelled` rows, and for the held-out folds.

    The second is tuned only on the first fold's training rows.
    """
    with collect_notes():  # they would repeat those of the final fit
        if len(labelled) > LARGE:
            final = _tuned_on_subsample(data, template, first_training, len(labelled))
            return final, _with(final, n_estimators=min(final.n_estimators, _LARGE_FOLD_TREES))
        final_leaf = _best_leaf_size(data, template, labelled)[0]
        tested_leaf = _best_leaf_size(data, template, first_training)[0]
    return _with(template, min_samples_leaf=final_leaf), _with(
        template, min_samples_leaf=tested_leaf
    )


def _with(forest: MetricForest, **settings: object) -> MetricForest:
    return clone(forest).set_params(**settings)


def _best_leaf_size(data: Dataset, template: MetricForest, rows: Array) -> tuple[int, float]:
    """Try 5, 15, 45, ... while the out-of-bag MSE falls. Returns the leaf size and its MSE."""
    n_trees = min(template.n_estimators, _TUNING_TREES)
    leaf = _MIN_LEAF
    best_mse = np.inf
    while True:
        forest = data.fit_forest(template, rows, min_samples_leaf=leaf, n_estimators=n_trees)
        mse = oob_mse(forest.oob_errors_)
        if not mse < best_mse:
            return max(_MIN_LEAF, leaf // _LEAF_FACTOR), best_mse
        if 2 * leaf > len(rows):
            return leaf, mse
        best_mse = mse
        leaf *= _LEAF_FACTOR


def _tuned_on_subsample(
    data: Dataset, template: MetricForest, rows: Array, n_final: int
) -> MetricForest:
    """Choose the leaf size and the splitter on m rows, for a forest of `n_final` like them.

    A leaf size above the template's shows that noise rules, and is multiplied by (n_final / m)^0.4.
    """
    rng = np.random.default_rng(template.random_state)
    rows = np.sort(rng.permutation(rows)[:_LARGE_SUBSAMPLE])
    quick = _with(template, n_estimators=min(template.n_estimators, _LARGE_TUNING_TREES))
    leaf, mse = _best_leaf_size(data, quick, rows)
    splitter = template.splitter
    flat_criterion = data.space.is_flat or data.space.splits_on_embedding
    if splitter == "auto" and flat_criterion and template.method != "mrf":
        exhaustive = data.fit_forest(quick, rows, min_samples_leaf=leaf, splitter="best")
        if oob_mse(exhaustive.oob_errors_) < mse:
            splitter = "best"
    if leaf > template.min_samples_leaf:
        leaf = round(leaf * (n_final / len(rows)) ** 0.4)
    return _with(template, min_samples_leaf=leaf, splitter=splitter)
