"""Stacked regression in the tangent space at a forest's prediction.

    prediction(x) = exp(base(x), sum_k w_k v_k(x)),    w_k >= 0,    sum_k w_k = 1

Member k gives the tangent vector v_k. The weights minimize the squared error of predictions that
did not use their row's cluster, and are cross-fitted in turn for the out-of-bag errors.
"""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import nnls

from oobcore.estimators.blend._chart import TangentChart
from oobcore.estimators.blend._member import (
    Member,
    MemberInputs,
    MemberTraining,
    max_features,
    predict_out_of_bag,
)
from oobcore.estimators.blend._ridge import SplineBasis
from oobcore.inputs.features import Features
from oobcore.resampling import Sampling, cross_fitting_folds
from oobcore.runtime.arrays import Array
from oobcore.spaces import Euclidean, Space
from oobcore.trees import Aggregation, Ensemble, GrowthParams, Predictors, grow_ensemble

_BASE_MIN_LEAF = 5
_MAX_SEPARATE_COLUMNS = 10  # up to this many plain columns each have their own weights


@dataclass(frozen=True, eq=False)
class Blend:
    """The fitted members, and their `weights` of shape (number of predictions, d)."""

    chart: TangentChart
    basis: SplineBasis
    base_forest: Ensemble
    members: list[Member]
    weights: Array

    @property
    def names(self) -> list[str]:
        """One for each row of `weights`."""
        return [name for member in self.members for name in member.names]

    def predict(self, X: Features, regressors: Features, threads: int) -> Array:
        """Predict points. Trees split on X, and the `regressors` give the spline terms."""
        base = self.base_forest.predict(self.base_forest.new_rows(X.values), threads)
        base = _as_points(self.chart, base)
        inputs = MemberInputs(X, self.basis.terms(regressors), base, self.chart, threads)
        vectors = np.stack([v for member in self.members for v in member.predict(inputs)])
        return self.chart.space.exp_map(base, np.einsum("mnd,md->nd", vectors, self.weights))


def fit_blend(
    space: Space,
    X: Features,
    predictors: Predictors,
    regressors: Features,
    y: Array,
    sampling: Sampling,
    seeds: Array,
    threads: int,
    *,
    separate_units: bool,
    kinds: list[type[Member]],
) -> tuple[Blend, Array]:
    """Return the blend and its out-of-bag points, which are NaN for a row in every resample.

    `kinds` lists the members. The other arguments are as in `Blend.predict` and `MemberTraining`.
    """
    y = y.copy(order="K")
    y[~sampling.present] = y[sampling.present.argmax()]  # these must not set the chart's limits
    weights = sampling.row_weights
    chart = TangentChart.fit(space, y, weights, separate_units, np.zeros(space.dim, bool))
    basis = SplineBasis.fit(regressors[sampling.present])
    terms = basis.terms(regressors)

    base_forest = _grow_base_forest(chart, predictors, y, sampling, seeds[0], threads)
    base = predict_out_of_bag(base_forest, threads)
    has_base = ~np.isnan(base.reshape(len(y), -1)[:, 0])
    base[~has_base] = 0 if space.is_flat else chart.origin
    training = MemberTraining(
        X=X,
        terms=terms,
        base=_as_points(chart, base),
        chart=chart,
        threads=threads,
        y=y,
        sampling=sampling,
        folds=cross_fitting_folds(sampling),
        predictors=predictors,
        seeds=seeds,
        n_linear_terms=terms.shape[1] - len(basis.knots),
        separate_units=separate_units,
    )

    fits = [kind.fit(training) for kind in kinds]
    vectors = np.stack([v for _, held_out in fits for v in held_out])
    member_weights, blended = _stack(training, vectors, weights * has_base)
    points = space.exp_map(training.base, blended)
    points[~has_base] = np.nan
    members = [member for member, _ in fits]
    return Blend(chart, basis, base_forest, members, member_weights), points


def _grow_base_forest(
    chart: TangentChart,
    predictors: Predictors,
    y: Array,
    sampling: Sampling,
    seeds: Array,
    threads: int,
) -> Ensemble:
    """Grow a forest of the points or, in a flat space, of their coordinates in the chart."""
    space = chart.space
    if space.is_flat:
        splitter = "best"
        criterion = "means"
    elif space.splits_on_embedding:
        splitter = "best"
        criterion = "embedding"
    else:
        splitter = "auto"
        criterion = "means"
    params = GrowthParams(_BASE_MIN_LEAF, max_features(predictors), splitter, criterion, False)
    sample = Euclidean(space.dim).sample(chart.vectors(y)) if space.is_flat else space.sample(y)
    means = Aggregation(medoid_centers=False, per_tree=False)
    return grow_ensemble(predictors, sample, sampling, params, means, seeds, threads)


def _as_points(chart: TangentChart, predictions: Array) -> Array:
    """Turn the base forest's predictions into points."""
    return chart.points(predictions) if chart.space.is_flat else predictions


def _stack(training: MemberTraining, vectors: Array, row_weights: Array) -> tuple[Array, Array]:
    """Return the weights (m, d) and cross-fitted blend (n, d) of held-out `vectors` (m, n, d)."""
    targets = training.from_base(training.y)
    dim = targets.shape[1]
    separate = training.separate_units and dim <= _MAX_SEPARATE_COLUMNS
    weights = np.empty((len(vectors), dim))
    blended = np.empty(targets.shape)
    for columns in np.arange(dim)[:, None] if separate else np.arange(dim)[None]:
        predictions = vectors[..., columns]
        errors = (predictions - targets[:, columns]) * np.sqrt(row_weights)[:, None]
        by_fold = (errors[:, training.folds == fold] for fold in range(training.folds.max() + 1))
        grams = np.array([np.einsum("mnd,knd->mk", fold, fold) for fold in by_fold])
        weights[:, columns] = _simplex_least_squares(grams.sum(axis=0))[:, None]

        other_folds = (np.delete(grams, fold, 0).sum(axis=0) for fold in range(len(grams)))
        cross_fitted = np.array([_simplex_least_squares(gram) for gram in other_folds])
        blended[:, columns] = np.einsum("mnd,nm->nd", predictions, cross_fitted[training.folds])
    return weights, blended


def _simplex_least_squares(gram: Array) -> Array:
    """Minimize w'Gw over w >= 0 with sum 1, where G (m, m) is the Gram matrix of the errors.

    The solution is proportional to that of min w'Gw - 2 sum(w) over w >= 0, which with G = R R' is
    the non-negative least squares problem |R'w - R^-1 1|². A small ridge keeps G invertible.
    """
    gram = gram / max(np.trace(gram), 1e-300) + 1e-5 * np.eye(len(gram))
    root = np.linalg.cholesky(gram)
    weights = nnls(root.T, np.linalg.solve(root, np.ones(len(root))))[0]
    return weights / weights.sum()
