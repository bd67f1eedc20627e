"""Fitting the models of all the rows, and of the trials that measure them."""

import warnings
from dataclasses import replace

from sklearn.base import clone

from oobcore.analysis._fitting import Data, Fitter, Prediction, Trial
from oobcore.analysis._folds import Fold, forward_folds, random_folds
from oobcore.analysis._held_out import HeldOut
from oobcore.forest import MetricForest
from oobcore.jit import Array


def fit_all(
    data: Data, template: MetricForest, known: Array, new: Array, tune: bool, blend: bool
) -> tuple[Prediction, list[str]]:
    """The models of all the `known` rows, and the warnings of the one in use, as notes."""
    with warnings.catch_warnings(action="ignore"):
        leaf = data.best_leaf_size(template, known) if tune else template.min_samples_leaf
    with warnings.catch_warnings(record=True, action="always", category=UserWarning) as caught:
        forest = model = data.fit(template, known, min_samples_leaf=leaf)
        if blend:
            caught.clear()
            model = data.fit_blend(template, known)  # type: ignore[assignment]
    notes = [str(own.message) for own in caught if issubclass(own.category, UserWarning)]
    return Prediction(data=data, forest=forest, model=model, training=known, rows=new), notes


def hold_out(
    data: Data,
    template: MetricForest,
    known: Array,
    tune: bool,
    blend: bool,
    delay: float,
    seed: int,
) -> tuple[HeldOut, HeldOut | None]:
    """Trials on rows as the user will meet them; and, if those differ, on shuffled rows."""
    clusters = None if data.clusters is None else data.clusters[known]
    if data.times is None:
        folds = list(random_folds(len(known), clusters, seed))
    else:
        folds = forward_folds(data.times[known], clusters, delay, seed)

    def trial(rows: Data, fold: Fold) -> Trial:
        train, test = known[fold[0]], known[fold[1]]
        return Trial(
            data=rows, fitter=fitter, training=train, rows=test, quiet=fold is not folds[-1]
        )

    if tune:
        with warnings.catch_warnings(action="ignore"):
            leaf = data.best_leaf_size(template, known[folds[0][0]])
        template = clone(template).set_params(min_samples_leaf=leaf)
    fitter = Fitter(template, blend)
    trials = HeldOut([trial(data, fold) for fold in folds])
    if data.clusters is None and data.times is None:
        return trials, None
    plain = replace(data, clusters=None, times=None)
    return trials, HeldOut([trial(plain, fold) for fold in random_folds(len(known), None, seed)])
