"""Regions that correct themselves as outcomes arrive."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from oobcore.inputs.validation import check_alpha, check_positive
from oobcore.regions import (
    FixedStep,
    PredictionBalls,
    PredictionRegions,
    RecentQuantile,
    outcomes_at_zero,
)
from oobcore.runtime.arrays import Array
from oobcore.runtime.notes import collect_notes
from oobcore.runtime.version import Stamped


class IssueRecord(NamedTuple):
    """How some regions were issued. A selection of them keeps this."""

    shape: str
    factor: float
    stamp: int  # the outcomes that had been received by then
    batch: int  # the number of regions that were issued together
    unit: float = 0.0  # where the model's threshold was 0, it became unit * max(factor - 1, 0)


class OnlineBalls(Stamped):
    """Prediction balls and regions whose size follows the outcomes.

    The model's thresholds are multiplied by a factor that starts at 1. It is the multiple that
    would have held a share ``1 - alpha`` of the latest 500 outcomes, or of eight batches if those
    are more. When a rank test finds that their size has changed, the earlier ones are forgotten.
    Every outcome counts equally, and no delay can make the factor swing. Each shape has its own
    factor. A threshold of 0 grows by addition instead.

    Parameters
    ----------
    model : object
        Any fitted model that has ``predict_balls``. It is not refitted.
    alpha : float, default=0.1
        The share of outcomes that the regions should miss.
    step : float, default=None
        A number, such as 0.02, asks for another rule: each outcome adds ``step * (missed - alpha)``
        to the logarithm of the factor. The step is cut to one over the most outcomes that were ever
        outstanding. This rule is slow to shrink, but its long-run rate of misses tends to `alpha`
        for any bounded sequence of outcomes.

    Attributes
    ----------
    factor_ : float
        The current multiple of the model's thresholds, for the shape of the last outcome.
    n_outcomes_ : int
        The number of outcomes received.
    coverage_ : float
        The share of those that were inside their regions, or NaN before the first.

    Notes
    -----
    Nothing is guaranteed for one region, for a short period, for a subgroup of rows, or for
    outcomes that are never reported. The centers do not improve.

    References
    ----------
    Pettitt (1979), A non-parametric approach to the change-point problem. For `step`, Gibbs and
    Candès (2021), Adaptive conformal inference under distribution shift.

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

    def __init__(self, model: Any, alpha: float = 0.1, *, step: float | None = None) -> None:
        if not hasattr(model, "predict_balls"):
            raise ValueError(
                f"{type(model).__name__} has no predict_balls. Give a fitted oobcore model, or "
                "wrap yours in OOBBalls or SplitConformalBalls."
            )
        self.model = model
        self.alpha = check_alpha(alpha)
        self.step = None if step is None else check_positive(step, "step")
        self.n_outcomes_ = 0
        self._hits = 0
        self._shape = "ball"  # of the last outcome
        self._rules: dict[str, RecentQuantile | FixedStep] = {}

    @property
    def factor_(self) -> float:
        """The current multiple of the model's radii."""
        return self._rule(self._shape).current()

    @property
    def coverage_(self) -> float:
        """The share of outcomes so far that were inside their balls."""
        return self._hits / self.n_outcomes_ if self.n_outcomes_ else np.nan

    def predict_balls(self, X: Any, alpha: float | None = None, **options: Any) -> PredictionBalls:
        """Predict balls with the current radii. This changes no state.

        Parameters
        ----------
        X : array-like or DataFrame of shape (n_samples, n_features)
            The rows to predict.
        alpha : float, default=None
            If it is given, it must be this object's.
        **options
            Further arguments for the model's ``predict_balls``, such as ``adaptive=True``.

        Returns
        -------
        PredictionBalls
            Keep them until their outcomes arrive, and pass them to `update`.
        """
        self._check_level(alpha)
        predict = partial(self.model.predict_balls, X, **options)
        return self._corrected(predict, "scaled" if options.get("adaptive") else "ball")

    def predict_regions(
        self,
        X: Any,
        alpha: float | None = None,
        shape: str = "auto",
        bounds: Any = None,
        **options: Any,
    ) -> PredictionRegions:
        """Predict regions of the current size. This changes no state.

        Parameters
        ----------
        X, shape, bounds
            As in the model's ``predict_regions``.
        alpha : float, default=None
            If it is given, it must be this object's.
        **options
            Further arguments for the model, such as a `TrackModel`'s ``days``.

        Returns
        -------
        PredictionRegions
            Keep them until their outcomes arrive, and pass them to `update`.
        """
        self._check_level(alpha)
        if not hasattr(self.model, "predict_regions"):
            raise ValueError(
                f"{type(self.model).__name__} has no predict_regions. Use predict_balls."
            )
        predict = partial(self.model.predict_regions, X, shape=shape, bounds=bounds, **options)
        return self._corrected(predict)

    def update(self, balls: PredictionRegions, y: Any) -> "OnlineBalls":
        """Report outcomes. They may come late and in any order, but each only once.

        Parameters
        ----------
        balls : PredictionRegions
            The balls or regions as they were issued, or a selection such as ``balls[arrived]``.
        y : array-like of shape (len(balls), *point_shape)
            One outcome for each of them.

        Returns
        -------
        OnlineBalls
            This object.
        """
        if not isinstance(balls, PredictionRegions) or balls.alpha != self.alpha:
            raise ValueError(f"balls is {balls!r:.80}. Pass what predict_balls returned.")
        if not len(balls) and not len(y):
            return self
        scores = balls.surprise(y)
        single = len(balls) > 1 and np.size(balls[0].contains(y)) == 1
        if single or scores.shape != (len(balls),):
            raise ValueError(
                f"Give one outcome for each of the {len(balls)} balls. If only some have arrived, "
                "select their balls first, as in balls[arrived]."
            )
        issue = balls.issue or self._issue(balls.shape, len(balls))
        outcomes = scores * issue.factor
        if issue.unit:
            was_zero = balls.thresholds == issue.unit * max(issue.factor - 1, 0)
            distances = balls.with_thresholds(np.ones(len(balls))).surprise(y)
            outcomes = np.where(was_zero, outcomes_at_zero(distances, issue.unit), outcomes)
        self._shape = issue.shape
        self._rule(issue.shape).add(outcomes, issue.stamp, issue.factor, issue.batch)
        self.n_outcomes_ += len(balls)
        self._hits += int(np.sum(scores <= 1))
        return self

    def _corrected(self, predict: Callable[..., Any], shape: str | None = None) -> Any:
        """Apply the factor to the model's regions. No factor can move a threshold of 0."""
        regions = predict(alpha=self.alpha)
        issue = self._issue(shape or regions.shape, len(regions))
        corrected = regions.scaled(issue.factor, issue=issue, alpha=self.alpha)
        is_zero = regions.thresholds == 0
        if not is_zero.any():
            return corrected
        issue = issue._replace(unit=self._least_positive_threshold(predict, is_zero))
        grown = np.where(is_zero, issue.unit * max(issue.factor - 1, 0), corrected.thresholds)
        return corrected.with_thresholds(grown).scaled(1, issue=issue)

    def _least_positive_threshold(self, predict: Callable[..., Any], rows: Array) -> float:
        """Find a scale for the scores of `rows` at a higher level, or 1 if all were 0."""
        with collect_notes():  # these are not the user's levels
            for halvings in (1, 3, 10):
                threshold = predict(alpha=self.alpha / 2**halvings).thresholds[rows].max()
                if 0 < threshold < np.inf:
                    return float(threshold)
        return 1.0

    def _check_level(self, alpha: float | None) -> None:
        if alpha not in (None, self.alpha):
            raise ValueError(
                f"These radii are kept for alpha={self.alpha:g}. Use another OnlineBalls."
            )

    def _rule(self, shape: str) -> RecentQuantile | FixedStep:
        fresh = (
            RecentQuantile(self.alpha) if self.step is None else FixedStep(self.alpha, self.step)
        )
        return self._rules.setdefault(shape, fresh)

    def _issue(self, shape: str, count: int) -> IssueRecord:
        rule = self._rule(shape)
        return IssueRecord(shape, rule.current(), rule.count, count)
