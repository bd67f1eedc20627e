"""Trying, quickly, whether other settings would give smaller regions."""

import warnings

import numpy as np
from sklearn.base import clone

from oobcore.analysis._result import TableAnalysis
from oobcore.balls import smallest_shape

_WORTHWHILE = 0.05
_ROWS, _TREES = 2000, 60
_MOST_DIMENSIONS = 21  # beyond this a trial would not be quick


def advice(analysis: TableAnalysis) -> list[str]:
    """Say which flags of the command would help, judging by out-of-bag errors."""
    data, known, found = analysis.data, analysis._new.training, []
    if data.space.dim > _MOST_DIMENSIONS:
        return []
    rows = np.sort(np.random.default_rng(0).permutation(known)[:_ROWS])
    template = clone(analysis.forest).set_params(n_estimators=_TREES)
    with warnings.catch_warnings(action="ignore"):
        if analysis.shape == "ball":
            model, some = analysis.model, known
            if len(known) > _ROWS:  # the shapes' cost grows with the square of their rows
                some = rows[::2]
                fit = data.fit if model is analysis.forest else data.fit_blend
                model = fit(template, some)
            shape, saving = smallest_shape(model, data.inputs(some[:1], some))
            if saving > _WORTHWHILE * (1 if model is analysis.model else 2):  # a sample may mislead
                found.append(
                    f"--shape auto would give {shape} regions, about {saving:.0%} narrower."
                )
        if analysis.model is analysis.forest:
            blend = np.nanmean(data.fit_blend(template, rows).oob_errors_ ** 2)
            forest = analysis.forest.oob_errors_[np.isin(known, rows)]
            if blend < (1 - _WORTHWHILE) ** 2 * (plain := np.nanmean(forest**2)):
                cut = min(1 - (blend / plain) ** 0.5, 0.99)
                found.append(f"--blend would cut the error by about {cut:.0%}.")
    if any("bound of" in note for note in analysis.notes):
        found.append("--bounds LOW:HIGH cuts the regions, as in --bounds 0: or --bounds 0:100.")
    return found
