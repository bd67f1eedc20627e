"""Ridge regression on linear splines, with cross-fitted predictions."""

from dataclasses import dataclass, replace

import numpy as np

from oobcore.inputs.features import Features
from oobcore.runtime.arrays import Array

_PENALTIES = np.logspace(-5, 2, 15)
_KNOT_QUANTILES = (0.1, 0.3, 0.5, 0.7, 0.9)
_MAX_INDICATORS = 40  # for one categorical column: its commonest levels
_MAX_TERMS = 300  # with more numeric columns and knots than this, there are no knots


@dataclass(frozen=True, eq=False)
class SplineBasis:
    """The design matrix of X. Its columns, in order, are

        (x_j - median_j) / sd_j        for each numeric column,
        2 * 1{x_j is missing}          for each column that has gaps,
        2 * 1{x_j = level}             for each common level of a category,
        |x_j - knot| / (4 sd_j)        for each knot, which makes a linear spline.

    Attributes
    ----------
    numeric, incomplete : ndarray of int
        The numeric columns of X, and those that have gaps.
    limits : ndarray of shape (2, numeric)
        Values are clipped to these, a little beyond the training range. A gap takes the median.
    indicators : ndarray of shape (k, 2)
        Rows of (column, level).
    knots : ndarray of shape (k, 2)
        Rows of (position among the numeric columns, knot).
    """

    numeric: Array
    limits: Array
    medians: Array
    deviations: Array
    incomplete: Array
    indicators: Array
    knots: Array

    @classmethod
    def fit(cls, X: Features) -> "SplineBasis":
        """Place the knots at quantiles of the training rows."""
        missing = np.isnan(X.values)
        numeric = np.flatnonzero((X.n_levels == 0) & ~missing.all(axis=0))
        values = X.values[:, numeric]
        quantile = np.nanquantile if missing.any() else np.quantile
        levels = [0.005, *_KNOT_QUANTILES, 0.995]
        quantiles = quantile(values, levels, axis=0).reshape(len(levels), -1)
        low = quantiles[0]
        high = quantiles[-1]
        limits = np.array([low - (high - low) / 4, high + (high - low) / 4])
        deviations = np.nanstd(np.clip(values, *limits), axis=0)

        indicators = []
        for column in np.flatnonzero(X.n_levels):
            counts = np.bincount(X.values[~missing[:, column], column].astype(int))
            commonest = np.argsort(-counts, kind="stable")[:_MAX_INDICATORS]
            indicators += [(column, level) for level in commonest]
        knots = [
            (k, knot)
            for k in range(len(numeric))
            for knot in np.unique(quantiles[1:-1, k])
            if low[k] < knot < high[k]
        ]
        if len(numeric) + len(knots) > _MAX_TERMS:
            knots = []
        return cls(
            numeric=numeric,
            limits=limits,
            medians=quantiles[levels.index(0.5)],
            deviations=np.where(deviations > 0, deviations, 1),
            incomplete=np.flatnonzero(missing.any(axis=0)),
            indicators=np.array(indicators, int).reshape(-1, 2),
            knots=np.array(knots).reshape(-1, 2),
        )

    def without_knots(self) -> "SplineBasis":
        """Return the basis of a linear model."""
        return replace(self, knots=self.knots[:0])

    def terms(self, X: Features) -> Array:
        """Compute the design matrix, of shape (n, terms)."""
        values = np.clip(X.values[:, self.numeric], *self.limits)
        values = np.where(np.isnan(values), self.medians, values)
        knot_columns = self.knots[:, 0].astype(int)
        blocks = [
            (values - self.medians) / self.deviations,
            2.0 * np.isnan(X.values[:, self.incomplete]),
            2.0 * (X.values[:, self.indicators[:, 0]] == self.indicators[:, 1]),
            np.abs(values[:, knot_columns] - self.knots[:, 1])
            / (4 * self.deviations[knot_columns]),
        ]
        return np.hstack(blocks)


@dataclass(frozen=True, eq=False)
class Ridge:
    """A linear model with `intercepts` (d,) and `slopes` (k, d), on the first k terms."""

    intercepts: Array
    slopes: Array

    def predict(self, terms: Array) -> Array:
        """Compute intercepts + terms @ slopes, of shape (n, d)."""
        return self.intercepts + terms[:, : len(self.slopes)] @ self.slopes


def fit_ridge(terms: Array, targets: Array, weights: Array, folds: Array) -> tuple[Ridge, Array]:
    """Fit slopes = (Cov(terms) + penalty I)^-1 Cov(terms, targets), with weighted covariances.

    Each column of the `targets` (n, d) gets the penalty of least cross-validated squared error.
    Returns the model, and each row's prediction (n, d) from the other `folds`.
    """
    k = terms.shape[1]
    if k > max(len(terms), _MAX_TERMS):  # the slopes lie in the span of the rows, so work there
        basis = np.linalg.qr(terms.T)[0]
        model, cross_fitted = fit_ridge(terms @ basis, targets, weights, folds)
        return Ridge(model.intercepts, basis @ model.slopes), cross_fitted
    data = np.hstack([terms, targets])
    overall_mean = np.average(data, axis=0, weights=weights)
    data = data - overall_mean
    weighted = data * weights[:, None]
    cross_products = data.T @ weighted

    def ridge_path(products: Array, sums: Array, total: float) -> tuple[Array, Array, Array]:
        """Give the mean, the terms' eigenvectors, and the slopes (penalties, k, d) along those."""
        mean = sums / total
        covariance = products / total - np.outer(mean, mean)
        eigenvalues, eigenvectors = np.linalg.eigh(covariance[:k, :k])
        penalized = np.maximum(eigenvalues, 0)[:, None] + _PENALTIES[:, None, None]
        return mean, eigenvectors, eigenvectors.T @ covariance[:k, k:] / penalized

    fold_fits = []
    losses = np.zeros((len(_PENALTIES), targets.shape[1]))
    for fold in np.unique(folds):
        rows = np.flatnonzero(folds == fold)
        mean, eigenvectors, path = ridge_path(
            cross_products - data[rows].T @ weighted[rows],
            -weighted[rows].sum(0),
            max(weights.sum() - weights[rows].sum(), 1e-300),
        )
        components = (data[rows, :k] - mean[:k]) @ eigenvectors
        for loss, slopes in zip(losses, path, strict=True):
            loss += weights[rows] @ (mean[k:] + components @ slopes - data[rows, k:]) ** 2
        fold_fits.append((rows, mean[k:], components, path))

    best = losses.argmin(axis=0), slice(None), np.arange(targets.shape[1])
    cross_fitted = np.empty(targets.shape)
    for rows, intercepts, components, path in fold_fits:
        cross_fitted[rows] = overall_mean[k:] + intercepts + components @ path[best].T
    _, eigenvectors, path = ridge_path(cross_products, np.zeros(len(overall_mean)), weights.sum())
    slopes = eigenvectors @ path[best].T
    return Ridge(overall_mean[k:] - overall_mean[:k] @ slopes, slopes), cross_fitted
