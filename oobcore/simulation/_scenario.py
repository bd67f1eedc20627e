"""What every simulation scenario can do."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any, ClassVar

import numpy as np
from scipy import stats

from oobcore.inputs.validation import (
    as_numbers,
    check_alpha,
    check_count,
    check_finite,
    check_positive,
)
from oobcore.regions import PredictionBalls
from oobcore.runtime.arrays import Array
from oobcore.spaces import Space

_UNIT_BETA = stats.beta(2, 2, loc=-np.sqrt(5), scale=2 * np.sqrt(5))  # mean 0, variance 1
_RADIUS_DRAWS = 100_000


@dataclass(frozen=True)
class Scenario:
    """A joint distribution of predictors and response, with a known truth. `scenario` makes one.

    Parameters
    ----------
    value : float
        The value of its one `parameter`. `values` lists the ones that were studied.
    """

    value: float

    parameter: ClassVar[str]
    values: ClassVar[tuple[float, ...]]
    n_predictors: ClassVar[int] = 1
    _x_distribution: ClassVar[Any] = _UNIT_BETA
    _homoscedastic: ClassVar[bool] = True  # the distance from the truth is independent of x
    _splitter: ClassVar[str] = "2means"
    _leaf_sizes: ClassVar[tuple[int, ...]] = (2, 6, 11)

    def __post_init__(self) -> None:
        check_positive(self.value, self.parameter)

    @property
    def space(self) -> Space:
        """The responses' space."""
        raise NotImplementedError

    @property
    def fixed_x(self) -> Array:
        """Where Types III and IV are measured: each predictor's lower quartile."""
        return np.full((1, self.n_predictors), self._x_distribution.ppf(0.25))

    def sample(self, n: int, random_state: Any = None) -> tuple[Array, Array]:
        """Draw simulated rows.

        Parameters
        ----------
        n : int
            The number of rows.
        random_state : int, Generator or None, default=None
            Draws the sample.

        Returns
        -------
        X, y : ndarray
            Of shapes (n, n_predictors) and (n, *point_shape).
        """
        rng = np.random.default_rng(random_state)
        X = self._x_distribution.rvs((check_count(n, "n"), self.n_predictors), random_state=rng)
        return X, self._respond(X, rng)

    def respond(self, X: Any, random_state: Any = None) -> Array:
        """Draw one simulated response for each row of X.

        Parameters
        ----------
        X : array-like of shape (n, n_predictors)
            The predictors.
        random_state : int, Generator or None, default=None
            Draws the sample.

        Returns
        -------
        ndarray of shape (n, *point_shape)
            The responses.
        """
        return self._respond(self._rows(X), np.random.default_rng(random_state))

    def regression(self, X: Any) -> Array:
        """Compute the true conditional Fréchet mean.

        Parameters
        ----------
        X : array-like of shape (n, n_predictors)
            The predictors.

        Returns
        -------
        ndarray of shape (n, *point_shape)
            The mean at each row.
        """
        return self._regression(self._rows(X))

    def population_balls(self, X: Any, alpha: float = 0.1) -> PredictionBalls:
        """Compute the ideal balls, around the true mean.

        Parameters
        ----------
        X : array-like of shape (n, n_predictors)
            The predictors.
        alpha : float, default=0.1
            The share of responses that the balls may miss.

        Returns
        -------
        PredictionBalls
            Radii are exact where the distance has a known distribution, and otherwise come from
            100,000 draws.
        """
        X = self._rows(X)
        alpha = check_alpha(alpha)
        radii = [self._radius(x[None], alpha) for x in (X[:1] if self._homoscedastic else X)]
        return PredictionBalls(self.space, self._regression(X), np.resize(radii, len(X)), alpha)

    def _rows(self, X: Any) -> Array:
        X = as_numbers(X, "X")
        if X.ndim != 2 or X.shape[1] != self.n_predictors:
            raise ValueError(
                f"X has shape {X.shape}. This scenario needs (n, {self.n_predictors})."
            )
        check_finite(X, "X")
        return X

    def _regression(self, X: Array) -> Array:
        raise NotImplementedError

    def _respond(self, X: Array, rng: np.random.Generator) -> Array:
        raise NotImplementedError

    def _radius(self, x: Array, alpha: float) -> float:
        where = tuple((self.fixed_x if self._homoscedastic else x).ravel())
        return float(np.quantile(_drawn_distances(self, where), 1 - alpha))


@lru_cache(maxsize=16)
def _drawn_distances(source: Scenario, x: tuple[float, ...]) -> Array:
    draws = source._respond(np.tile(x, (_RADIUS_DRAWS, 1)), np.random.default_rng(0))
    return source.space.paired_distances(source._regression(np.array([x])), draws)
