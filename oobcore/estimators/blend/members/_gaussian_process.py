"""Gaussian process regression of the responses' normal coordinates.

The kernel is Matérn 5/2, with a length scale l_j for each column:

    k(x, x') = (1 + r + r² / 3) exp(-r),    r² = 5 sum_j (x_j - x'_j)² / l_j².

scikit-learn's has no landmarks and no leave-one-out formula, and its gradient takes n² p memory.

References
----------
Rasmussen and Williams (2006), Gaussian processes for machine learning, sections 5.4 and 8.3.
"""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
import pandas as pd
from scipy.linalg import cho_solve, cholesky, lapack, solve_triangular
from scipy.optimize import minimize

from oobcore.estimators.blend._member import Member, MemberInputs, MemberTraining
from oobcore.runtime.arrays import Array
from oobcore.runtime.threads import in_slices

_LIKELIHOOD_ROWS = 500
_FEW_ROWS = 600  # below this, half of them would be too few for the length scales
_MAX_STEPS = 30
_MAX_LANDMARKS = 1500
_MIN_LANDMARKS = 500
_KERNEL_CELLS = 30_000_000  # rows times landmarks, beyond which there are fewer landmarks
_BATCH = 2000
_JITTER = 1e-9
_PRIOR_DEVIATION = 2.0  # of each log length scale, around its starting value
_TASK = "Fitting a Gaussian process"


class PosteriorMean(NamedTuple):
    """f(x) = k(x, landmarks) @ coefficients, for `landmarks` (m, p) and `coefficients` (m, d)."""

    length_scales: Array
    landmarks: Array
    coefficients: Array

    def predict(self, X: Array) -> Array:
        """Compute f at the rows of X, of shape (n, d)."""
        return matern(X, self.landmarks, self.length_scales) @ self.coefficients


@dataclass(frozen=True, eq=False)
class GaussianProcessMember(Member):
    """Predicts the average of two or four posterior means.

    The rows are parted into that many groups of whole clusters. A row's held-out prediction has the
    length scales and noise of the other groups, and the responses of the other clusters, so nothing
    in it has seen the row's own response.
    """

    posteriors: list[PosteriorMean]

    names = ("Gaussian process",)

    @classmethod
    def fit(cls, training: MemberTraining) -> tuple[Self, list[Array]]:
        rows = np.flatnonzero(training.sampling.present)
        X = training.linear_terms(training.n_linear_terms)[rows]
        Y = training.chart.vectors(training.y)[rows]
        weights = training.sampling.row_weights[rows]
        clusters = training.sampling.codes[rows]
        rng = np.random.default_rng(training.seeds[0, 0])
        n_groups = 4 if len(rows) < _FEW_ROWS else 2
        groups = rng.permutation(clusters.max() + 1)[clusters] % n_groups
        shuffled = rng.permutation(len(rows))
        n_landmarks = np.clip(_KERNEL_CELLS // len(rows), _MIN_LANDMARKS, _MAX_LANDMARKS)
        landmarks = np.unique(X[shuffled[:n_landmarks]], axis=0)

        def fit_kernel(part: slice) -> tuple[Array, float]:
            others = shuffled[groups[shuffled] != part.start][:_LIKELIHOOD_ROWS]
            return fit_hyperparameters(X[others], Y[others])

        posteriors = []
        held_out = np.zeros((len(training.y), Y.shape[1]))
        for group, (scales, noise) in enumerate(in_slices(fit_kernel, n_groups, 1, 1, task=_TASK)):
            regression = LandmarkRegression(
                X, Y, weights / weights.mean(), landmarks, scales, noise
            )
            scored = np.flatnonzero(groups == group)
            held_out[rows[scored]] = regression.leave_cluster_out(scored, clusters[scored])
            posteriors.append(regression.posterior_mean())
        return cls(posteriors), [training.from_base(training.chart.points(held_out))]

    def predict(self, inputs: MemberInputs) -> list[Array]:
        X = inputs.linear_terms(self.posteriors[0].landmarks.shape[1])

        def average(part: slice) -> Array:
            return np.mean([posterior.predict(X[part]) for posterior in self.posteriors], axis=0)

        vectors = np.concatenate(in_slices(average, len(X), 1, _BATCH, task="Predicting"))
        return [inputs.from_base(inputs.chart.points(vectors))]


def _scaled_distances(A: Array, B: Array, length_scales: Array) -> Array:
    """Compute r between the rows of A (n, p) and of B (m, p), of shape (n, m)."""
    A = A * (np.sqrt(5) / length_scales)
    B = B * (np.sqrt(5) / length_scales)
    squares = -2 * A @ B.T
    squares += np.sum(A**2, axis=1)[:, None]
    squares += np.sum(B**2, axis=1)
    return np.sqrt(np.maximum(squares, 0, out=squares), out=squares)


def matern(A: Array, B: Array, length_scales: Array) -> Array:
    """Compute k between the rows of A (n, p) and of B (m, p), of shape (n, m)."""
    r = _scaled_distances(A, B, length_scales)
    return (1 + r * (1 + r / 3)) * np.exp(-r)


def profile_loss(parameters: Array, X: Array, Y: Array) -> tuple[float, Array]:
    """Compute -log marginal likelihood, up to a constant, and its gradient.

    The `parameters` are the log length scales and the log of the noise ratio lambda. With
    C = K + lambda I, and the signal's variance profiled out, the loss for Y (n, d) is

        (n d / 2) log tr(Y' C^-1 Y) + (d / 2) log det C.
    """
    n, d = Y.shape
    length_scales = np.exp(parameters[:-1])
    noise = np.exp(parameters[-1])
    r = _scaled_distances(X, X, length_scales)
    decay = np.exp(-r)
    root = cholesky((1 + r * (1 + r / 3)) * decay + noise * np.eye(n), check_finite=False)
    upper = lapack.dpotri(root)[0]  # the upper triangle of C^-1, in a third of the time of a solve
    precision = upper + np.triu(upper, 1).T
    solved = precision @ Y
    quadratic = np.sum(Y * solved) + 1e-12
    loss = n * d / 2 * np.log(quadratic) + d * np.log(np.diag(root)).sum()

    # d loss = tr(W dC), and dk / d log l_j = (5 / 3)(1 + r) exp(-r) (x_j - x'_j)² / l_j².
    W = d / 2 * (precision - n / quadratic * solved @ solved.T)
    M = W * (1 + r) * decay
    squared_differences = 2 * (M.sum(axis=1) @ X**2 - np.sum(X * (M @ X), axis=0))
    gradient = np.r_[5 / 3 * squared_differences / length_scales**2, noise * np.trace(W)]
    return float(loss), gradient


def fit_hyperparameters(X: Array, Y: Array) -> tuple[Array, float]:
    """Return the length scales (p,) and the noise ratio at the mode of their posterior."""
    n_columns = X.shape[1]
    start = np.r_[np.full(n_columns, np.log(1.5 * np.sqrt(max(n_columns, 1)))), np.log(0.05)]
    prior_precision = np.r_[np.full(n_columns, _PRIOR_DEVIATION**-2), 0]

    def objective(parameters: Array) -> tuple[float, Array]:
        loss, gradient = profile_loss(parameters, X, Y)
        pull = prior_precision * (parameters - start)
        return (loss + pull @ (parameters - start) / 2) / Y.size, (gradient + pull) / Y.size

    best = start
    if len(X) > 1:
        limits = [(-3.0, 7.0)] * n_columns + [(np.log(1e-7), np.log(100))]
        options = {"maxfun": _MAX_STEPS, "ftol": 1e-4}
        best = minimize(
            objective, start, jac=True, method="L-BFGS-B", bounds=limits, options=options
        ).x
    return np.exp(best[:-1]), float(np.exp(best[-1]))


class LandmarkRegression:
    """The subset-of-regressors approximation, which is exact if every row is a landmark.

    It is ridge regression on phi(x) = L^-1 k(landmarks, x), where L L' = k(landmarks, landmarks):

        beta = A^-1 sum_i w_i phi(x_i) y_i',    A = lambda I + sum_i w_i phi(x_i) phi(x_i)'.
    """

    def __init__(
        self, X: Array, Y: Array, weights: Array, landmarks: Array, scales: Array, noise: float
    ) -> None:
        self.X = X
        self.Y = Y
        self.weights = weights
        self.landmarks = landmarks
        self.length_scales = scales
        identity = np.eye(len(landmarks))
        self.L = cholesky(matern(landmarks, landmarks, scales) + _JITTER * identity, lower=True)
        gram, self.moments = self._sums(np.arange(len(X)))
        self.A = gram + noise * identity
        self.root = cholesky(self.A, lower=True)
        self.beta = cho_solve((self.root, True), self.moments)

    def posterior_mean(self) -> PosteriorMean:
        """Express phi(x)' beta by the kernel."""
        coefficients = solve_triangular(self.L, self.beta, lower=True, trans="T")
        return PosteriorMean(self.length_scales, self.landmarks, coefficients)

    def leave_cluster_out(self, rows: Array, clusters: Array) -> Array:
        """Predict `rows`, which hold whole `clusters`, each without its own cluster: (n, d).

        With the hat matrix H = Phi A^-1 Phi' W, cluster I has the residuals (I - H_II)^-1 e_I.
        A cluster with more rows than a batch is taken out of the sums instead.
        """
        sizes = np.bincount(clusters)
        batches = (np.cumsum(sizes) // _BATCH * 2 + 1)[clusters]
        batches = np.where(sizes[clusters] > _BATCH, -clusters * 2, batches)
        parts = list(pd.Series(batches).groupby(batches).indices.values())
        predictions = np.empty((len(rows), self.Y.shape[1]))

        def fill(chosen: slice) -> None:
            for part in parts[chosen]:
                if sizes[clusters[part[0]]] > _BATCH:
                    predictions[part] = self._refitted_without(rows[part])
                else:
                    predictions[part] = self._by_hat_matrix(rows[part], clusters[part])

        in_slices(fill, len(parts), 1, 1, task=_TASK)
        return predictions

    def _by_hat_matrix(self, rows: Array, clusters: Array) -> Array:
        phi = self._features(rows)
        weights = self.weights[rows]
        residuals = self.Y[rows] - phi @ self.beta
        Z = solve_triangular(self.root, phi.T, lower=True, check_finite=False).T  # H = Z Z' W
        leverages = weights * np.sum(Z**2, axis=1)
        left_out = residuals / np.maximum(1 - leverages, 1e-12)[:, None]
        for members in pd.Series(clusters).groupby(clusters).indices.values():
            if len(members) > 1:
                hat = Z[members] @ Z[members].T * weights[members]
                left_out[members] = np.linalg.solve(np.eye(len(members)) - hat, residuals[members])
        return self.Y[rows] - left_out

    def _refitted_without(self, rows: Array) -> Array:
        gram, moments = self._sums(rows)
        beta = np.linalg.solve(self.A - gram, self.moments - moments)
        parts = np.array_split(rows, -(-len(rows) // _BATCH))
        return np.concatenate([self._features(part) @ beta for part in parts])

    def _features(self, rows: Array) -> Array:
        """Compute phi of these rows, of shape (n, m)."""
        kernel = matern(self.X[rows], self.landmarks, self.length_scales)
        return solve_triangular(self.L, kernel.T, lower=True, check_finite=False).T

    def _sums(self, rows: Array) -> tuple[Array, Array]:
        """Compute Phi' W Phi (m, m) and Phi' W Y (m, d) over these rows, a batch at a time."""
        gram = np.zeros(self.L.shape)
        moments = np.zeros((len(self.L), self.Y.shape[1]))

        def add(part: slice) -> None:
            roots = np.sqrt(self.weights[rows[part]])[:, None]
            phi = self._features(rows[part]) * roots
            gram[:] += phi.T @ phi
            moments[:] += phi.T @ (self.Y[rows[part]] * roots)

        in_slices(add, len(rows), 1, _BATCH, task=_TASK)
        return gram, moments
