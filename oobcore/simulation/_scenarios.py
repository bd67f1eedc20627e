"""Regression models with known truth. A new one is a class here and a line in `_REGISTRY`."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, ClassVar

import numpy as np
from scipy import stats

from oobcore.inputs.validation import check_choice, check_positive
from oobcore.runtime.arrays import Array
from oobcore.simulation._scenario import Scenario
from oobcore.simulation.distributions import VMF, HvMF, wishart_mean
from oobcore.spaces import SPD, Euclidean, Hyperboloid, Sphere, Wasserstein

_UNIFORM = stats.uniform()


class _Linear(Scenario):
    """Y = X1 - X2 + X3 + sigma e, with e standard normal."""

    parameter = "sigma"
    n_predictors = 3
    _splitter = "best"
    values: ClassVar[tuple[float, ...]] = (0.866025, 1.732051)
    _leaf_sizes: ClassVar[tuple[int, ...]] = (1, 5, 10)
    space = Euclidean(1)

    def _regression(self, X: Array) -> Array:
        return X @ [1, -1, 1]

    def _noise_sd(self, X: Array) -> Array:
        return np.full(len(X), self.value)

    def _respond(self, X: Array, rng: np.random.Generator) -> Array:
        return rng.normal(self._regression(X), self._noise_sd(X))

    def _radius(self, x: Array, alpha: float) -> float:
        return float(self._noise_sd(x)[0] * stats.norm.isf(alpha / 2))


class _Heteroscedastic(_Linear):
    """Y = sin(2 pi x) + 0.15 (1 + (ratio - 1) x) e. The error depends on x, against the paper."""

    parameter = "ratio"
    values = (4,)
    n_predictors = 1
    _x_distribution = _UNIFORM
    _homoscedastic = False
    _splitter = Scenario._splitter
    _leaf_sizes = Scenario._leaf_sizes

    def _regression(self, X: Array) -> Array:
        return np.sin(2 * np.pi * X[:, 0])

    def _noise_sd(self, X: Array) -> Array:
        return 0.15 * (1 + (self.value - 1) * np.clip(X[:, 0], 0, 1))


class _TwoModes(Scenario):
    """Y = sin(pi x) ± gap / 2 + 0.15 e, with either sign equally likely."""

    parameter = "gap"
    values = (2,)
    _x_distribution = _UNIFORM
    space = Euclidean(1)

    def _regression(self, X: Array) -> Array:
        return np.sin(np.pi * X[:, 0])

    def _respond(self, X: Array, rng: np.random.Generator) -> Array:
        return rng.normal(self._regression(X) + self.value * rng.choice([-0.5, 0.5], len(X)), 0.15)


class _Tilted(Scenario):
    """Y = (3x, sin(pi x)) + R(pi (x + 1/2) / 2) diag(1/2, 1 / (2 elongation)) e, R a rotation."""

    parameter = "elongation"
    values = (5,)
    _x_distribution = _UNIFORM
    space = Euclidean(2)

    def _regression(self, X: Array) -> Array:
        return np.hstack([3 * X, np.sin(np.pi * X)])

    def _respond(self, X: Array, rng: np.random.Generator) -> Array:
        along, across = rng.normal(0, [0.5, 0.5 / self.value], (len(X), 2)).T
        noise = (along + 1j * across) * np.exp(1j * np.pi / 2 * (0.5 + X[:, 0]))
        return self._regression(X) + np.column_stack([noise.real, noise.imag])


class _Multivariate(Scenario):
    """X B plus normal noise of covariance 0.75^|i - j|; B[j, k] = sqrt(j) sin(k pi / (q + 1))."""

    parameter = "q"
    values = (1, 5, 10)
    n_predictors = 3

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.value != int(self.value) or self.value > 100:
            raise ValueError(f"q is {self.value}. Use a whole number from 1 to 100.")

    @property
    def space(self) -> Euclidean:
        return Euclidean(int(self.value))

    def _regression(self, X: Array) -> Array:
        k = np.arange(1, self.space.q + 1)
        return X @ np.outer(np.sqrt([1, 2, 3]), np.sin(k * np.pi / (self.space.q + 1)))

    def _respond(self, X: Array, rng: np.random.Generator) -> Array:
        k = np.arange(self.space.q)
        factor = np.linalg.cholesky(0.75 ** np.abs(k[:, None] - k))
        return self._regression(X) + rng.standard_normal((len(X), len(k))) @ factor.T


class _Sphere(Scenario):
    """Y ~ vMF(m(x), kappa), m(x) = (cos x, sin x / sqrt(2), sin x / sqrt(2)), x von Mises."""

    parameter = "kappa"
    values = (50, 200)
    _x_distribution = stats.vonmises_line(1)
    space = Sphere(2)

    def _regression(self, X: Array) -> Array:
        return np.hstack([np.cos(X), np.sin(X) / np.sqrt(2), np.sin(X) / np.sqrt(2)])

    def _respond(self, X: Array, rng: np.random.Generator) -> Array:
        return VMF(self._regression(X), self.value).sample(random_state=rng)

    def _radius(self, x: Array, alpha: float) -> float:
        versine = -np.log1p((1 - alpha) * np.expm1(-2 * self.value)) / self.value
        return float(2 * np.arcsin(np.sqrt(versine / 2)))


class _UniformSphere(_Sphere):
    """As `_Sphere`, with x uniform on (0, 1)."""

    _x_distribution = _UNIFORM


class _Hyperboloid(Scenario):
    """Y ~ HvMF(m(x), kappa), m(x) = (cosh x, sinh x / sqrt(2), sinh x / sqrt(2))."""

    parameter = "kappa"
    values = (50, 200)
    _x_distribution = stats.norm(0, 0.25)
    space = Hyperboloid(2)

    def _regression(self, X: Array) -> Array:
        return np.hstack([np.cosh(X), np.sinh(X) / np.sqrt(2), np.sinh(X) / np.sqrt(2)])

    def _respond(self, X: Array, rng: np.random.Generator) -> Array:
        return HvMF(self._regression(X), self.value).sample(random_state=rng)

    def _radius(self, x: Array, alpha: float) -> float:
        return float(HvMF([1, 0, 0], self.value)._radial_quantile(1 - alpha))


@dataclass(frozen=True)
class _Matrices(Scenario):
    """Y ~ Wishart(df), with the affine-invariant mean cos²(pi x) A(x) + sin²(pi x) I.

    A(x) alternates between two fixed matrices.
    """

    metric: str = "affine-invariant"

    parameter = "df"
    values = (5, 15)

    def __post_init__(self) -> None:
        if check_positive(self.value, "df") < 3:
            raise ValueError(
                f"df is {self.value}. Use 3 or more, or some draws are all but singular."
            )

    @property
    def space(self) -> SPD:
        return SPD(2, self.metric)

    @property
    def _homoscedastic(self) -> bool:  # type: ignore[override]
        return self.metric == "affine-invariant"

    def _scales(self, X: Array) -> Array:
        x = X[:, :, None]
        outer = np.where(
            np.floor(x + 0.5) % 2 == 0, [[1, -0.6], [-0.6, 0.5]], [[0.5, 0.4], [0.4, 1]]
        )
        mean = np.cos(np.pi * x) ** 2 * outer + np.sin(np.pi * x) ** 2 * np.eye(2)
        return mean / wishart_mean(np.eye(2), self.value)[0, 0]

    def _wishart(self, scales: Array, first: Array, second: Array, off: Array) -> Array:
        """Bartlett's decomposition, from its two chi-squares and one normal."""
        lower = np.stack([np.sqrt(first), 0 * off, off, np.sqrt(second)], axis=-1).reshape(-1, 2, 2)
        factors = np.linalg.cholesky(scales) @ lower
        return factors @ factors.transpose(0, 2, 1)

    def _regression(self, X: Array) -> Array:
        if self.metric != "log-euclidean":
            return wishart_mean(self._scales(X), self.value, self.metric)
        # No formula is known, so integrate over Sobol points.
        u = stats.qmc.Sobol(3, seed=0).random(1024).T
        parts = (
            stats.chi2.ppf(u[0], self.value),
            stats.chi2.ppf(u[1], self.value - 1),
            stats.norm.ppf(u[2]),
        )
        return np.array(
            [self.space.mean(self._wishart(scale, *parts)) for scale in self._scales(X)]
        )

    def _respond(self, X: Array, rng: np.random.Generator) -> Array:
        first, second = (rng.chisquare(self.value - k, len(X)) for k in (0, 1))
        return self._wishart(self._scales(X), first, second, rng.standard_normal(len(X)))


class _Distributions(Scenario):
    """Normal laws of mean 3x + e and spread x + s, with e normal and s a gamma of mean 1.

    `noise` is the standard deviation of e, and twice that of s.
    """

    parameter = "noise"
    values = (0.25, 0.5)
    _x_distribution = _UNIFORM
    space = Wasserstein(50)

    def _quantiles(self, X: Array, shift: Any, spread: Any) -> Array:
        return 3 * X + shift + (np.abs(X) + spread) * stats.norm.ppf(self.space.levels)

    def _regression(self, X: Array) -> Array:
        return self._quantiles(X, 0, 1)

    def _respond(self, X: Array, rng: np.random.Generator) -> Array:
        variance = (self.value / 2) ** 2
        return self._quantiles(
            X, rng.normal(0, self.value, X.shape), rng.gamma(1 / variance, variance, X.shape)
        )


_REGISTRY: dict[str, Callable[[float], Scenario]] = {
    "linear": _Linear,
    "multivariate": _Multivariate,
    "sphere": _Sphere,
    "sphere-uniform": _UniformSphere,
    "hyperboloid": _Hyperboloid,
    "spd-ai": _Matrices,
    "spd-lc": partial(_Matrices, metric="log-cholesky"),
    "spd-le": partial(_Matrices, metric="log-euclidean"),
    "wasserstein": _Distributions,
    "heteroscedastic": _Heteroscedastic,
    "tilted": _Tilted,
    "two-modes": _TwoModes,
}
SCENARIOS = tuple(_REGISTRY)


def scenario(name: str, value: float | None = None) -> Scenario:
    """Look up a simulation scenario.

    Parameters
    ----------
    name : str
        One of `SCENARIOS`.
    value : float, default=None
        The value of its parameter. None is the first one studied.

    Returns
    -------
    Scenario
        The scenario.
    """
    check_choice(name, "The scenario", SCENARIOS)
    make = _REGISTRY[name]
    kind: Any = getattr(make, "func", make)
    return make(kind.values[0] if value is None else value)
