"""Several centre models, and the weights that blend them.

Every member has a prediction of each training row that did not use that row's cluster. The weights
are fitted to those, and are cross-fitted in turn.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import nnls

from oobcore.base import Features
from oobcore.forest._ridge import Design, Ridge, fit_ridge, fold_numbers
from oobcore.jit import Array
from oobcore.resampling import Sampling
from oobcore.spaces import Euclidean, Space
from oobcore.trees import (
    Aggregation,
    Ensemble,
    Predictors,
    Recipe,
    grow_ensemble,
    grow_on_vectors,
)

MEMBERS = ("forest", "forest and its residuals", "linear", "additive", "additive and its residuals")
_LEAF, _SECOND_LEAF = 5, 10
_FEATURE_SHARE = 0.5
_LOG_GAIN = 0.02  # the gain in log likelihood for each row that earns a column the log scale
_MOST_SEPARATE = 10  # up to this many columns each have their own weights


@dataclass(frozen=True, eq=False)
class Chart:
    """Vectors for the linear members: tangent ones at `origin`, in `units`, some as logarithms."""

    space: Space
    origin: Array
    units: Array
    logged: Array
    limits: Array  # (2, dim) of the vectors: an exponential must not run away
    smearing: Array  # the mean of a logged column, over the exponential of its mean logarithm

    def vectors(self, y: Array) -> Array:
        v = self.space.log_map(np.broadcast_to(self.origin, y.shape), y)
        if self.logged.any():
            v[:, self.logged] = np.log(y[:, self.logged] / self.origin[self.logged])
        return v / self.units

    def points(self, vectors: Array) -> Array:
        v = np.clip(vectors, *self.limits) * self.units
        y = self.space.exp_map(np.broadcast_to(self.origin, (len(v), *self.origin.shape)), v)
        if self.logged.any():
            y[:, self.logged] = (self.smearing * self.origin)[self.logged] * np.exp(
                v[:, self.logged]
            )
        return y


@dataclass(frozen=True, eq=False)
class Blend:
    """`X` is what the trees split on, and `linear` what the linear members see."""

    plain: Chart
    chart: Chart
    design: Design
    forest: Ensemble
    second: Ensemble
    line: Ridge
    curve: Ridge
    residual: Ensemble
    weights: Array  # (members, dim)

    def predict(self, X: Features, linear: Features, threads: int) -> Array:
        forests = self.forest, self.second, self.residual
        first, second, residual = (f.predict(f.new_rows(X.values), threads) for f in forests)
        terms = self.design.terms(linear)
        fits = self.line.predict(terms), self.curve.predict(terms)
        base = _forest_points(self.plain, first)
        return self.plain.space.exp_map(
            base, np.einsum("mnd,md->nd", self._steps(base, second, *fits, residual), self.weights)
        )

    def _steps(
        self, base: Array, second: Array, line: Array, curve: Array, residual: Array
    ) -> Array:
        """The members' predictions, as tangent vectors at the forest's."""
        others = self.plain.points(line), *map(self.chart.points, (curve, curve + residual))
        steps = [self.plain.space.log_map(base, points) for points in others]
        return np.stack([0 * second, second * self.plain.units, *steps])


def _forest_points(plain: Chart, predictions: Array) -> Array:
    return plain.points(predictions) if plain.space.is_flat else predictions


def _out_of_bag(trees: Ensemble, threads: int) -> Array:
    """From here on the trees meet only new rows, so they drop their samples if they can."""
    held = trees.predict(trees.out_of_bag(), threads)
    if trees.narrow:
        trees.forget_samples()
    return held


def _chart(space: Space, y: Array, masses: Array, scaled: bool, logged: Array) -> Chart:
    origin, ones = space.mean(y, masses), np.ones(space.dim)
    chart = Chart(space, np.reshape(origin, y.shape[1:]), ones, logged, np.zeros(0), ones)
    vectors = chart.vectors(y)
    squares = np.average(vectors**2, axis=0, weights=masses)
    units = np.sqrt(squares if scaled else squares.mean() * ones)
    units = np.where(units > 0, units, 1)
    low, high = vectors.min(axis=0) / units, vectors.max(axis=0) / units
    margin = np.where(logged, 0.1, 1) * (high - low)
    return replace(chart, units=units, limits=np.array([low - margin, high + margin]))


def _shares(steps: Array, wanted: Array, masses: Array, folds: Array) -> tuple[Array, Array]:
    """Weights of zero or more that sum to 1, and each row's weights from the other folds.

    `steps` is (members, rows, coordinates). With such weights, the blend's error is the weighted
    mean of the members' errors, so the problem is one of non-negative least squares.
    """
    errors = (steps - wanted) * np.sqrt(masses)[:, None]
    parts = np.array(
        [np.einsum("mnd,knd->mk", *[errors[:, folds == f]] * 2) for f in range(folds.max() + 1)]
    )

    def solve(products: Array) -> Array:
        system = products / max(np.trace(products), 1e-300) + 1e-5 * np.eye(len(products))
        root = np.linalg.cholesky(system)
        weights = nnls(root.T, np.linalg.solve(root, np.ones(len(root))))[0]
        return weights / weights.sum()

    total = parts.sum(axis=0)
    return solve(total), np.array(
        [solve(np.delete(parts, f, 0).sum(axis=0)) for f in range(len(parts))]
    )[folds]


def fit_blend(
    space: Space,
    predictors: Predictors,
    linear: Features,
    y: Array,
    sampling: Sampling,
    seeds: Array,
    threads: int,
    *,
    own_units: bool,
) -> tuple[Blend, Array]:
    """Return the blend and its out-of-bag points, which are NaN for a row in every resample.

    With `own_units` each coordinate has its own unit, and may be modelled by its logarithm.
    """
    masses = np.ones(len(y)) if sampling.weights is None else sampling.weights
    present, folds, dim = sampling.present, fold_numbers(sampling), space.dim
    y = np.where(np.expand_dims(present, tuple(range(1, y.ndim))), y, y[present.argmax()])
    features = int(np.ceil(_FEATURE_SHARE * len(predictors.layout)))

    def grown(targets: Array, own: Array, leaf: int) -> tuple[Ensemble, Array]:
        trees = grow_on_vectors(
            predictors, targets, sampling, own, threads, leaf=leaf, features=features
        )
        return trees, np.nan_to_num(_out_of_bag(trees, threads))

    plain = chart = _chart(space, y, masses, own_units, np.zeros(dim, bool))
    vectors, design = plain.vectors(y), Design.of(linear[present])
    terms = design.terms(linear)
    line, on_line = fit_ridge(
        terms[:, : terms.shape[1] - len(design.knots)], vectors, masses, folds
    )
    chart, curve, on_curve = _additive(plain, terms, y, masses, folds, own_units)

    criterion = "embedding" if space.splits_on_embedding and not space.is_flat else "means"
    recipe = Recipe(
        _LEAF,
        features,
        "auto" if criterion == "means" and not space.is_flat else "best",
        criterion,
        False,
    )
    sample = Euclidean(dim).sample(vectors) if space.is_flat else space.sample(y)
    forest = grow_ensemble(
        predictors, sample, sampling, recipe, Aggregation(False, False), seeds[0], threads
    )
    first = _out_of_bag(forest, threads)
    seen = ~np.isnan(first.reshape(len(y), -1)[:, 0])
    first[~seen] = 0 if space.is_flat else plain.origin
    base = _forest_points(plain, first)
    wanted = space.log_map(base, y)
    second, on_second = grown(wanted / plain.units, seeds[1], _SECOND_LEAF)
    residual, on_residual = grown(chart.vectors(y) - on_curve, seeds[2], _LEAF)

    blend = Blend(plain, chart, design, forest, second, line, curve, residual, np.zeros(0))
    steps = blend._steps(base, on_second, on_line, on_curve, on_residual)
    weights, moves = np.empty((len(steps), dim)), np.empty(wanted.shape)
    for columns in (
        np.arange(dim)[:, None] if own_units and dim <= _MOST_SEPARATE else [np.arange(dim)]
    ):
        own = steps[..., columns]
        shares, held = _shares(own, wanted[:, columns], masses * seen, folds)
        weights[:, columns], moves[:, columns] = shares[:, None], np.einsum("mnd,nm->nd", own, held)
    points = space.exp_map(base, moves)
    points[~seen] = np.nan
    return replace(blend, weights=weights), points


def _additive(
    plain: Chart, terms: Array, y: Array, masses: Array, folds: Array, own_units: bool
) -> tuple[Chart, Ridge, Array]:
    """Fit broken lines, to the logarithm of each positive column that is likelier that way."""
    dim = plain.space.dim
    positive = y.min(axis=0) > 0 if own_units else np.zeros(dim, bool)
    if not positive.any():
        return plain, *fit_ridge(terms, plain.vectors(y), masses, folds)
    logs = _chart(plain.space, y, masses, True, positive)
    targets = np.hstack([plain.vectors(y), logs.vectors(y)])
    ridge, held = fit_ridge(terms, targets, masses, folds)
    errors = (
        np.average(np.abs(targets - held), axis=0, weights=masses) * np.r_[plain.units, logs.units]
    )
    sizes = np.log(errors + 1e-300)
    jacobians = np.average(np.log(np.where(positive, y, 1)), axis=0, weights=masses)
    logged = positive & (sizes[dim:] + jacobians < sizes[:dim] - _LOG_GAIN)
    kept, chart = np.arange(dim) + dim * logged, _chart(plain.space, y, masses, True, logged)
    smearing = np.where(
        logged, masses @ y / np.where(logged, masses @ chart.points(held[:, kept]), 1), 1
    )
    return (
        replace(chart, smearing=smearing),
        Ridge(ridge.intercepts[kept], ridge.slopes[:, kept]),
        held[:, kept],
    )


def linear_predictions(
    space: Space, X: Features, starts: Array | None, y: Array, sampling: Sampling
) -> Array:
    """Predict by the linear member alone, fitted to the first ``len(y)`` rows of X.

    Those rows are predicted from the other folds. With `starts`, the move from there is modelled.
    """
    count, y = len(y), y.reshape(len(y), *space.point_shape)
    if starts is None:
        starts = np.broadcast_to(space.mean(y), (len(X), *space.point_shape))
    else:
        X = X.beside(space.embed(space.to_coordinates(starts)))
    design = Design.of(X[:count])
    terms = replace(design, knots=design.knots[:0]).terms(X)
    moves = space.log_map(starts[:count], y)
    line, held = fit_ridge(terms[:count], moves, np.ones(count), fold_numbers(sampling))
    return space.exp_map(starts, np.r_[held, line.predict(terms[count:])])
