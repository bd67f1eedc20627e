"""Ridge regression with cross-fitted predictions, on lines or on broken lines."""

from dataclasses import dataclass

import numpy as np

from oobcore.base import Features
from oobcore.jit import Array
from oobcore.resampling import Sampling

_FOLDS = 10
_PENALTIES = np.logspace(-5, 2, 15)  # for each unit of weight
_MOST_LEVELS, _MOST_TERMS = 40, 300
_KNOTS = (0.1, 0.3, 0.5, 0.7, 0.9)


def fold_numbers(sampling: Sampling) -> Array:
    """Deal whole clusters into folds: in runs if they are blocks of time, and else at random."""
    ranks = np.maximum(np.cumsum(np.bincount(sampling.codes, sampling.present) > 0) - 1, 0)
    if sampling.block_length is None:
        ranks = np.random.default_rng(0).permutation(sampling.n_clusters)[ranks]
    return (ranks * min(_FOLDS, sampling.n_clusters) // sampling.n_clusters)[sampling.codes]


@dataclass(frozen=True, eq=False)
class Design:
    """Terms made from the columns of X: their values, labels and gaps, and bends at `knots`."""

    numeric: Array
    limits: Array  # (2, numeric): a line is followed only a little way beyond the training data
    middles: Array
    spreads: Array
    gappy: Array
    labels: Array  # rows of (column, code)
    knots: Array  # rows of (position among the numeric columns, place)

    @classmethod
    def of(cls, X: Features) -> "Design":
        gaps = np.isnan(X.values)
        numeric = np.flatnonzero((X.n_levels == 0) & ~gaps.all(axis=0))
        values = X.values[:, numeric]
        quantile = np.nanquantile if gaps.any() else np.quantile
        places = quantile(values, [0.005, *_KNOTS, 0.995], axis=0).reshape(len(_KNOTS) + 2, -1)
        low, high = places[0], places[-1]
        limits = np.array([low - (high - low) / 4, high + (high - low) / 4])
        spreads = np.nanstd(np.clip(values, *limits), axis=0)
        labels = []
        for column in np.flatnonzero(X.n_levels):
            counts = np.bincount(X.values[~gaps[:, column], column].astype(int))
            labels += [(column, code) for code in np.argsort(-counts, kind="stable")[:_MOST_LEVELS]]
        knots = [
            (k, place)
            for k in range(len(numeric))
            for place in np.unique(places[1:-1, k])
            if low[k] < place < high[k]
        ]
        return cls(
            numeric,
            limits,
            places[len(places) // 2],
            np.where(spreads > 0, spreads, 1),
            np.flatnonzero(gaps.any(axis=0)),
            np.array(labels, int).reshape(-1, 2),
            np.array(knots * (len(numeric) + len(knots) <= _MOST_TERMS)).reshape(-1, 2),
        )

    def terms(self, X: Features) -> Array:
        """The terms of each row, with the bends last."""
        values = np.clip(X.values[:, self.numeric], *self.limits)
        values, bent = (
            np.where(np.isnan(values), self.middles, values),
            self.knots[:, 0].astype(int),
        )
        return np.hstack(
            [
                (values - self.middles) / self.spreads,
                2.0 * np.isnan(X.values[:, self.gappy]),
                2.0 * (X.values[:, self.labels[:, 0]] == self.labels[:, 1]),
                np.abs(values[:, bent] - self.knots[:, 1]) / (4 * self.spreads[bent]),
            ]
        )


@dataclass(frozen=True, eq=False)
class Ridge:
    intercepts: Array
    slopes: Array

    def predict(self, terms: Array) -> Array:
        return self.intercepts + terms[:, : len(self.slopes)] @ self.slopes


def fit_ridge(terms: Array, targets: Array, masses: Array, folds: Array) -> tuple[Ridge, Array]:
    """Return the model, and each row's prediction from the other folds.

    Each column of the targets gets the penalty under which those predictions are best.
    """
    both, width = np.hstack([terms, targets]), terms.shape[1]
    origin = np.average(both, axis=0, weights=masses)
    both = both - origin
    weighted = both * masses[:, None]
    everyone = both.T @ weighted

    def solve(products: Array, sums: Array, total: float) -> tuple[Array, Array, Array]:
        """The mean, the terms' principal axes, and the slopes along those for each penalty."""
        mean = sums / total
        covariance = products / total - np.outer(mean, mean)
        values, axes = np.linalg.eigh(covariance[:width, :width])
        shrunk = np.maximum(values, 0)[:, None] + _PENALTIES[:, None, None]
        return mean, axes, axes.T @ covariance[:width, width:] / shrunk

    held, losses = [], np.zeros((len(_PENALTIES), targets.shape[1]))
    for rows in (np.flatnonzero(folds == fold) for fold in np.unique(folds)):
        rest = max(masses.sum() - masses[rows].sum(), 1e-300)
        mean, axes, slopes = solve(
            everyone - both[rows].T @ weighted[rows], -weighted[rows].sum(0), rest
        )
        turned = (both[rows, :width] - mean[:width]) @ axes
        for loss, own in zip(losses, slopes, strict=True):
            loss += masses[rows] @ (mean[width:] + turned @ own - both[rows, width:]) ** 2
        held.append((rows, mean[width:], turned, slopes))
    chosen = losses.argmin(axis=0), slice(None), np.arange(targets.shape[1])
    predictions = np.empty(targets.shape)
    for rows, intercepts, turned, slopes in held:
        predictions[rows] = origin[width:] + intercepts + turned @ slopes[chosen].T
    _, axes, slopes = solve(everyone, np.zeros(len(origin)), masses.sum())
    slopes = axes @ slopes[chosen].T
    return Ridge(origin[width:] - origin[:width] @ slopes, slopes), predictions
