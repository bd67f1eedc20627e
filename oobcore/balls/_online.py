"""Radii that correct themselves as outcomes arrive."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from oobcore.balls._balls import PredictionBalls
from oobcore.jit import Array
from oobcore.validation import check_alpha, check_positive

STEP = 0.02
_LARGEST_LOG = 200.0  # keeps the factor finite when no radius can ever hit, or miss


def _step_for(step: float, batch: int) -> float:
    """The step for each of `batch` balls that were issued together.

    None of them can profit from the others' outcomes, so full steps would overshoot.
    """
    return min(step, 1 / max(batch, 1))


def _factor(log_factor: float) -> float:
    return float(np.exp(np.clip(log_factor, -_LARGEST_LOG, _LARGEST_LOG)))


@dataclass(frozen=True, eq=False, repr=False)
class _IssuedBalls(PredictionBalls):
    batch: int = 1  # how many were issued together; a selection of them keeps this


class OnlineBalls:
    """Prediction balls whose radii follow the observed rate of misses.

    The model's radii are multiplied by a factor that starts at 1. Each outcome adds
    ``step * (missed - alpha)`` to the logarithm of that factor.

    Parameters
    ----------
    model : object
        Any fitted model that has ``predict_balls``. It is not refitted.
    alpha : float, default=0.1
        The share of outcomes that the balls should miss.
    step : float, default=0.02
        The size of a correction. A larger step follows a drift sooner, and makes the radii
        noisier. For balls issued more than ``1 / step`` at a time, the step is one over their
        number, so that a large batch cannot overshoot.

    Attributes
    ----------
    factor_ : float
        The current multiple of the model's radii.
    n_outcomes_ : int
        The number of outcomes received.
    coverage_ : float
        The share of those that were inside their balls, or NaN before the first.

    Notes
    -----
    After T outcomes at the full step, the share of misses differs from `alpha` by exactly
    ``log(factor_) / (step * T)``. If the ratios of errors to the model's radii are bounded away
    from zero and infinity, and boundedly many outcomes are pending, the factor stays bounded. The
    long-run frequency of misses then tends to `alpha`, for any sequence of outcomes.

    Nothing is guaranteed for one ball, for a short period, for a subgroup of rows, or for outcomes
    that are never reported. The centres do not improve.

    References
    ----------
    Gibbs and Candès (2021), Adaptive conformal inference under distribution shift. Angelopoulos,
    Candès and Tibshirani (2023), Conformal PID control for time series prediction.

    Examples
    --------
    >>> import numpy as np
    >>> from oobcore import MetricForest, OnlineBalls
    >>> rng = np.random.default_rng(0)
    >>> forest = MetricForest(random_state=0).fit(rng.normal(size=(200, 1)), rng.normal(size=200))
    >>> online = OnlineBalls(forest, alpha=0.1)
    >>> for day in range(100):  # the simulated noise has doubled since training
    ...     balls = online.predict_balls(rng.normal(size=(10, 1)))
    ...     online = online.update(balls, 2 * rng.normal(size=10))
    >>> online.factor_ > 1.5
    True
    """

    def __init__(self, model: Any, alpha: float = 0.1, *, step: float = STEP) -> None:
        if not hasattr(model, "predict_balls"):
            raise ValueError(
                f"{type(model).__name__} has no predict_balls. Give a fitted oobcore model, or "
                "wrap yours in OOBBalls or SplitConformalBalls."
            )
        self.model, self.alpha, self.step = model, check_alpha(alpha), check_positive(step, "step")
        self.n_outcomes_, self._hits, self._log_factor = 0, 0, 0.0

    @property
    def factor_(self) -> float:
        """The current multiple of the model's radii."""
        return _factor(self._log_factor)

    @property
    def coverage_(self) -> float:
        """The share of outcomes so far that were inside their balls."""
        return self._hits / self.n_outcomes_ if self.n_outcomes_ else np.nan

    def predict_balls(self, X: Any, **options: Any) -> PredictionBalls:
        """Predict balls with the current radii. This changes no state.

        Parameters
        ----------
        X : array-like or DataFrame of shape (n_samples, n_features)
            The rows to predict.
        **options
            Further arguments for the model's ``predict_balls``, such as ``adaptive=True``.

        Returns
        -------
        PredictionBalls
            Keep them until their outcomes arrive, and pass them to `update`.
        """
        if options.pop("alpha", self.alpha) != self.alpha:
            raise ValueError(
                f"These radii are kept for alpha={self.alpha:g}. Use another OnlineBalls."
            )
        balls = self.model.predict_balls(X, alpha=self.alpha, **options)
        radii = balls.radii * self.factor_
        return _IssuedBalls(balls.space, balls.centers, radii, self.alpha, balls.names, len(balls))

    def update(self, balls: PredictionBalls, y: Any) -> "OnlineBalls":
        """Report outcomes. They may come late and in any order, but each only once.

        Parameters
        ----------
        balls : PredictionBalls
            The balls as they were issued, or a selection such as ``balls[arrived]``.
        y : array-like of shape (len(balls), *point_shape)
            One outcome for each of them.

        Returns
        -------
        OnlineBalls
            This object.
        """
        if not isinstance(balls, PredictionBalls) or balls.alpha != self.alpha:
            raise ValueError(f"balls is {balls!r:.80}. Pass what predict_balls returned.")
        if not len(balls) and not len(y):
            return self
        hits = balls.contains(y)
        single = len(balls) > 1 and np.size(balls[0].contains(y)) == 1
        if single or hits.shape != (len(balls),):
            raise ValueError(
                f"Give one outcome for each of the {len(balls)} balls. If only some have arrived, "
                "select their balls first, as in balls[arrived]."
            )
        step = _step_for(self.step, getattr(balls, "batch", len(balls)))
        self._log_factor += step * float(np.sum(~hits - self.alpha))
        self.n_outcomes_, self._hits = self.n_outcomes_ + len(hits), self._hits + int(hits.sum())
        return self


def replay_online(errors: Array, radii: Array, issued: Array, known: Array, alpha: float) -> Array:
    """Return the radii that `OnlineBalls` would have given to a finished series.

    Row i has the fixed radius ``radii[i]`` and is predicted at time ``issued[i]``. Its error
    corrects the balls that are issued later, from time ``known[i]`` on.
    """
    times, codes, sizes = np.unique(issued, return_inverse=True, return_counts=True)
    arrivals = np.maximum(np.searchsorted(times, known), codes + 1)
    changes, out, log_factor = np.zeros(len(times) + 1), np.empty(len(radii)), 0.0
    for now, rows in enumerate(np.split(np.argsort(codes, kind="stable"), sizes.cumsum()[:-1])):
        log_factor += changes[now]
        out[rows] = radii[rows] * _factor(log_factor)
        missed = errors[rows] > out[rows]
        np.add.at(changes, arrivals[rows], _step_for(STEP, len(rows)) * (missed - alpha))
    return out
