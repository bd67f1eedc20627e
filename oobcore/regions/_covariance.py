"""The local covariance of the residual, Sigma(x) = L(x) L(x)', which shapes start from.

    Sigma(x) = D(x) [lambda C(x) + (1 - lambda) C] D(x)

D(x) is diagonal, and estimates E|v_j| given x by a gamma regression with a log link. C(x) and C
are the proximity-weighted and the pooled scatter of the standardized residuals v / D(x). The
share lambda maximizes the out-of-bag likelihood of a multivariate t with 4 degrees of freedom,
whose weights also make both scatter matrices robust.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from oobcore.inputs.features import Features
from oobcore.regions._proximity import ProximityForest, ProximityWeights
from oobcore.regions._residuals import Residuals
from oobcore.runtime.arrays import Array
from oobcore.spaces import Euclidean

_T_DF = 4  # the degrees of freedom nu of the multivariate t
_POOLED_SHARE = 0.05  # in a local mean of sizes, so that its logarithm is finite
_LOCAL_SHARES = (0.0, 0.3, 0.6, 0.85, 0.97)  # the candidates for lambda
# The normal prior of the gamma regression. See `LocalCovarianceModel._covariates` for the order.
_PRIOR_MEAN = np.array([0, 0.4, 0.4, 0])
_PRIOR_PRECISION = np.array([1e-6, 8, 8, 8])
_MAX_CACHED_WEIGHTS = 4_000_000


def log_determinants(factors: Array) -> Array:
    """Compute log det L for triangular matrices: (n, d, d) -> (n,)."""
    return np.log(np.diagonal(factors, axis1=1, axis2=2)).sum(axis=1)


def whiten(vectors: Array, factors: Array) -> Array:
    """Compute L_i^-1 v_i for vectors (n, d) and Cholesky factors (n, d, d)."""
    return np.linalg.solve(factors, vectors[..., None])[..., 0]


@dataclass(eq=False)
class LocalCovariances:
    """Some rows with their proximity weights and the Cholesky factors L(x) of their covariances.

    Attributes
    ----------
    X : Features or None
        None stands for the training rows, whose weights are then out of bag.
    centers : ndarray of shape (m, *point_shape)
    units : ndarray of shape (d,)
        Each coordinate's mean absolute residual over all the training rows.
    factors : ndarray of shape (m, d, d)
    """

    proximity: ProximityForest
    X: Features | None
    centers: Array
    units: Array
    factors: Array = field(init=False)
    _cached_weights: list[ProximityWeights] = field(default_factory=list)

    def weights(self) -> Iterator[ProximityWeights]:
        """Yield the rows' weights in batches. They are kept if they are few."""
        if len(self.centers) * len(self.proximity.forest.sample) > _MAX_CACHED_WEIGHTS:
            return self.proximity.weights(self.X, self.centers)
        if not self._cached_weights:
            self._cached_weights = list(self.proximity.weights(self.X, self.centers))
        return iter(self._cached_weights)

    def means(self, values: Array) -> tuple[Array, Array]:
        """Compute the local and the pooled means, each (m, k), of training values (n, k)."""
        local, pooled = np.empty((2, len(self.centers), values.shape[1]))
        for batch in self.weights():
            pooled[batch.rows] = batch.pooled @ values
            no_weights = ~batch.local.any(axis=1, keepdims=True)
            local[batch.rows] = batch.local @ values + no_weights * pooled[batch.rows]
        return local, pooled


@dataclass(frozen=True, eq=False)
class LocalCovarianceModel:
    """The fitted map from (x, center) to L(x). The module's docstring has the formula.

    Attributes
    ----------
    units : ndarray of shape (d,)
        Each coordinate's mean absolute residual. Residuals are divided by these first.
    sizes : ndarray of shape (n, d + 1)
        The absolute residuals and the Mahalanobis distance, winsorized, and scaled to mean 1.
    response_means : ndarray of shape (d,)
        The mean of each Euclidean column that is never negative, and else 0.
    covariate_range : ndarray of shape (2, d, 4)
        The training range of the gamma regression's covariates, to which new ones are clipped.
    coefficients : ndarray of shape (d, 4)
    outer_products : ndarray of shape (n, d * d)
        w_i u_i u_i', for the standardized residuals u and their robust weights w.
    local_share : float
        lambda.
    """

    proximity: ProximityForest
    units: Array
    sizes: Array
    response_means: Array
    covariate_range: Array = field(default_factory=lambda: np.zeros(0))
    coefficients: Array = field(default_factory=lambda: np.zeros(0))
    outer_products: Array = field(default_factory=lambda: np.zeros(0))
    local_share: float = 0.0

    @classmethod
    def fit(
        cls, residuals: Residuals, threads: int
    ) -> tuple["LocalCovarianceModel", LocalCovariances]:
        """Return the model, and the out-of-bag covariances of its training rows."""
        weights = residuals.sampling.weights
        units, response_means = _coordinate_units(residuals)
        vectors = residuals.vectors / units

        # The proximity weights
        whitened = _robust_whitening(vectors, weights)[0]
        sizes = np.column_stack([np.abs(vectors), np.linalg.norm(whitened, axis=1)]) + 1e-9
        caps = np.maximum(np.quantile(sizes, 0.99, axis=0), sizes.mean(axis=0))
        sizes = np.minimum(sizes, caps)
        proximity = ProximityForest.fit(residuals, whitened, threads)
        model = cls(proximity, units, sizes / np.average(sizes, 0, weights), response_means)
        local = LocalCovariances(proximity, None, residuals.centers, units)

        # D(x)
        covariates = model._covariates(local)
        model = replace(
            model,
            covariate_range=np.array([covariates.min(axis=0), covariates.max(axis=0)]),
            coefficients=_gamma_regression(covariates, np.abs(vectors), weights),
        )
        scales = model._scales(covariates)

        # C(x) and C
        standardized = vectors / scales
        robust_weights = _robust_whitening(standardized, weights)[1]
        outer = standardized[:, :, None] * standardized[:, None] * robust_weights[:, None, None]
        model = replace(model, outer_products=outer.reshape(len(residuals), -1))
        scatters = local.means(model.outer_products)

        # lambda
        candidates = [replace(model, local_share=share) for share in _LOCAL_SHARES]
        factors = [candidate._factors(scales, *scatters) for candidate in candidates]
        losses = [_t_loss(residuals.vectors, cholesky) for cholesky in factors]
        best = int(np.argmin(np.average(losses, axis=1, weights=weights)))
        local.factors = factors[best]
        return candidates[best], local

    def predict(self, X: Features | None, centers: Array) -> LocalCovariances:
        """Compute L(x) for new rows or, with X of None, out of bag for the training rows."""
        local = LocalCovariances(self.proximity, X, centers, self.units)
        scales = self._scales(self._covariates(local))
        local.factors = self._factors(scales, *local.means(self.outer_products))
        return local

    def _covariates(self, local: LocalCovariances) -> Array:
        """Give the covariates (m, d, 4) of coordinate j's scale.

        They are 1, the log local mean of |v_j|, the log local mean of the Mahalanobis distance
        and, for a column that is never negative, log(center_j / mean of y_j + 0.05).
        """
        local_sizes, pooled_sizes = local.means(self.sizes)
        log_sizes = np.log((1 - _POOLED_SHARE) * local_sizes + _POOLED_SHARE * pooled_sizes)
        log_coordinates = log_sizes[:, :-1]
        log_distance = log_sizes[:, -1:]
        log_centers = np.zeros(log_coordinates.shape)
        positive = self.response_means > 0
        if positive.any():
            means = np.where(positive, self.response_means, np.inf)
            ratios = local.centers.reshape(log_coordinates.shape) / means
            log_centers = np.log(np.maximum(ratios, 0) + 0.05) * positive
        covariates = np.broadcast_arrays(1.0, log_coordinates, log_distance, log_centers)
        return np.stack(covariates, axis=2)

    def _scales(self, covariates: Array) -> Array:
        """Compute the diagonal of D(x) = exp(covariates . coefficients), of shape (m, d)."""
        clipped = np.clip(covariates, *self.covariate_range)
        return np.exp(np.sum(clipped * self.coefficients, axis=2))

    def _factors(self, scales: Array, local: Array, pooled: Array) -> Array:
        """Compute L(x) = D(x) chol(lambda C(x) + (1 - lambda) C), in the response's own units."""
        scatter = self.local_share * local + (1 - self.local_share) * pooled
        scatter = scatter.reshape(*scales.shape, scales.shape[1])
        factors = _regularized_cholesky(scatter, len(self.outer_products))
        return factors * (scales * self.units)[:, :, None]


def _coordinate_units(residuals: Residuals) -> tuple[Array, Array]:
    """Compute the model's `units` and `response_means`."""
    units = np.average(np.abs(residuals.vectors), axis=0, weights=residuals.sampling.weights)
    if isinstance(residuals.space, Euclidean):
        y = residuals.points
        units = np.maximum(units, 1e-12 * np.abs(y).max(axis=0))  # rounding error has no unit
        response_means = y.mean(axis=0) * (y.min(axis=0) >= 0)
    else:
        units = np.maximum(units, 1e-9 * units.max())
        response_means = np.zeros(residuals.space.dim)
    return np.where(units > 0, units, 1e-12), response_means


def _robust_whitening(vectors: Array, weights: Array | None) -> tuple[Array, Array]:
    """Whiten vectors (n, d) by the scatter matrix of a multivariate t that is centered at 0.

    Five EM steps alternate S = mean of w v v' and w = (nu + d) / (nu + v' S^-1 v).
    Returns the whitened vectors and the weights w.
    """
    n, dim = vectors.shape
    weights = np.ones(n) if weights is None else weights
    t_weights = np.ones(n)
    for _ in range(5):
        scatter = (vectors.T * t_weights * weights) @ vectors / weights.sum()
        factor = _regularized_cholesky(scatter[None], n)[0]
        whitened = vectors @ np.linalg.inv(factor).T
        t_weights = (_T_DF + dim) / (_T_DF + np.sum(whitened**2, axis=1))
    return whitened, t_weights


def _regularized_cholesky(covariances: Array, n: int) -> Array:
    """Compute chol(S + 0.03 (d / n) diag(S) + 1e-8 I), which exists even if S is singular."""
    dim = covariances.shape[1]
    ridge = 0.03 * dim / n * np.diagonal(covariances, axis1=1, axis2=2) + 1e-8
    return np.linalg.cholesky(covariances + ridge[:, :, None] * np.eye(dim))


def _t_loss(vectors: Array, factors: Array) -> Array:
    """Compute log det L + (nu + d) / 2 log(1 + |L^-1 v|² / nu): minus the t's log density."""
    squared_distances = np.sum(whiten(vectors, factors) ** 2, 1)
    exponent = (_T_DF + vectors.shape[1]) / 2
    return log_determinants(factors) + exponent * np.log1p(squared_distances / _T_DF)


def _gamma_regression(covariates: Array, sizes: Array, weights: Array | None) -> Array:
    """Fit log E[size_j] = covariates_j . beta_j for each coordinate j, under the normal prior.

    It takes six steps of Fisher scoring, in which size / fitted is capped at 4 against outliers.
    The covariates are (n, d, k), the sizes (n, d) and the result (d, k).
    """
    design = covariates.transpose(1, 0, 2)
    weighted = design if weights is None else design * (weights / weights.mean())[:, None]
    inverse_information = np.linalg.inv(weighted.mT @ design + np.diag(_PRIOR_PRECISION))
    beta = np.tile(_PRIOR_MEAN, (len(design), 1))[..., None]
    for _ in range(6):
        ratios = np.minimum(sizes.T[..., None] / np.exp(design @ beta), 4)
        prior_gradient = _PRIOR_PRECISION[:, None] * (beta - _PRIOR_MEAN[:, None])
        beta = beta + inverse_information @ (weighted.mT @ (ratios - 1) - prior_gradient)
    return beta[..., 0]
