"""Ridge regression of the responses' normal coordinates on the predictors."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from oobcore.estimators.blend._member import Member, MemberInputs, MemberTraining
from oobcore.estimators.blend._ridge import Ridge, SplineBasis, fit_ridge
from oobcore.inputs.features import Features
from oobcore.resampling import Sampling, cross_fitting_folds
from oobcore.runtime.arrays import Array
from oobcore.spaces import Space


@dataclass(frozen=True, eq=False)
class LinearMember(Member):
    """Predicts exp(origin, a + B'x), where the origin is the responses' Fréchet mean."""

    linear_model: Ridge

    names = ("linear",)

    @classmethod
    def fit(cls, training: MemberTraining) -> tuple[Self, list[Array]]:
        model, cross_fitted = fit_ridge(
            training.terms[:, : training.n_linear_terms],
            training.chart.vectors(training.y),
            training.sampling.row_weights,
            training.folds,
        )
        return cls(model), [training.from_base(training.chart.points(cross_fitted))]

    def predict(self, inputs: MemberInputs) -> list[Array]:
        vectors = self.linear_model.predict(inputs.terms)
        return [inputs.from_base(inputs.chart.points(vectors))]


def linear_predictions(
    space: Space, X: Features, starts: Array | None, y: Array, sampling: Sampling
) -> Array:
    """Predict every row of X by a ridge regression of log(start, y) on the first len(y) rows.

    Those rows are cross-fitted. Without `starts`, each is the Fréchet mean.
    """
    n = len(y)
    y = y.reshape(n, *space.point_shape)
    if starts is None:
        starts = np.broadcast_to(space.mean(y), (len(X), *space.point_shape))
    else:
        X = X.beside(space.embed(space.to_coordinates(starts)))
    terms = SplineBasis.fit(X[:n]).without_knots().terms(X)
    displacements = space.log_map(starts[:n], y)
    model, cross_fitted = fit_ridge(
        terms[:n], displacements, np.ones(n), cross_fitting_folds(sampling)
    )
    return space.exp_map(starts, np.r_[cross_fitted, model.predict(terms[n:])])
