"""An additive model of linear splines, alone and corrected by a forest on its residuals."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from oobcore.estimators.blend._chart import TangentChart
from oobcore.estimators.blend._member import Member, MemberInputs, MemberTraining
from oobcore.estimators.blend._ridge import Ridge, fit_ridge
from oobcore.runtime.arrays import Array
from oobcore.trees import Ensemble

_MIN_LEAF = 5
_MIN_LOG_GAIN = 0.02  # in log likelihood a row, for a column to be modelled by its logarithm


@dataclass(frozen=True, eq=False)
class AdditiveMember(Member):
    """Predicts f(x) = a + sum_j f_j(x_j), and f(x) + g(x), in the coordinates of `chart`.

    Each f_j is a linear spline, and g is a forest of the cross-fitted residuals of f.
    """

    chart: TangentChart
    spline_model: Ridge
    residual_forest: Ensemble

    names = ("additive", "additive and its residuals")

    @classmethod
    def fit(cls, training: MemberTraining) -> tuple[Self, list[Array]]:
        chart, spline_model, cross_fitted = _fit_splines(training)
        residuals = chart.vectors(training.y) - cross_fitted
        forest, corrections = training.grow_forest(residuals, training.seeds[2], _MIN_LEAF)
        member = cls(chart, spline_model, forest)
        return member, member._from_base(training, cross_fitted, corrections)

    def predict(self, inputs: MemberInputs) -> list[Array]:
        fitted = self.spline_model.predict(inputs.terms)
        return self._from_base(inputs, fitted, inputs.predict(self.residual_forest))

    def _from_base(self, inputs: MemberInputs, fitted: Array, corrections: Array) -> list[Array]:
        return [inputs.from_base(self.chart.points(v)) for v in (fitted, fitted + corrections)]


def _fit_splines(training: MemberTraining) -> tuple[TangentChart, Ridge, Array]:
    """Return the chart, the spline model and its cross-fitted coordinates (n, d).

    A positive column is logged if that raises its Laplace log likelihood, Jacobian included:

        log MAE(ln y) + mean(ln y) < log MAE(y) - 0.02.

    Its smearing factor is then mean(y) / mean(back-transformed prediction).
    """
    y = training.y
    weights = training.sampling.row_weights
    plain = training.chart
    dim = plain.space.dim
    positive = y.min(axis=0) > 0 if training.separate_units else np.zeros(dim, bool)
    if not positive.any():
        return plain, *fit_ridge(training.terms, plain.vectors(y), weights, training.folds)

    # Fit both scales at once: the first d targets are plain, and the last d logged.
    all_logged = TangentChart.fit(plain.space, y, weights, True, positive)
    targets = np.hstack([plain.vectors(y), all_logged.vectors(y)])
    model, cross_fitted = fit_ridge(training.terms, targets, weights, training.folds)
    mean_errors = np.average(np.abs(targets - cross_fitted), axis=0, weights=weights)
    log_errors = np.log(mean_errors * np.r_[plain.units, all_logged.units] + 1e-300)
    log_jacobians = np.average(np.log(np.where(positive, y, 1)), axis=0, weights=weights)
    logged = positive & (log_errors[dim:] + log_jacobians < log_errors[:dim] - _MIN_LOG_GAIN)

    kept = np.arange(dim) + dim * logged
    cross_fitted = cross_fitted[:, kept]
    chart = TangentChart.fit(plain.space, y, weights, True, logged)
    predicted_totals = np.where(logged, weights @ chart.points(cross_fitted), 1)
    chart = replace(chart, smearing=np.where(logged, weights @ y / predicted_totals, 1))
    return chart, Ridge(model.intercepts[kept], model.slopes[:, kept]), cross_fitted
