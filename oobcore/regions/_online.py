"""Rules that correct a model's thresholds from its outcomes, by a factor.

An outcome is a normalized score: the response's score over the model's own threshold. It comes
with a stamp, the number of outcomes that had been received when its region was issued.
"""

from dataclasses import dataclass, field

import numpy as np
from scipy.special import ndtri
from scipy.stats import rankdata

from oobcore.regions._calibration import calibration_quantile
from oobcore.runtime.arrays import Array

# Lengths of the window, in expected misses and in batches
_MAX_MISSES = 50
_MIN_MISSES = 10
_PADDED_MISSES = 25
_MAX_BATCHES = 8
_MIN_BATCHES = 2
_CRITICAL_VALUE = 5.5  # standard errors: steady noise reaches this about once in ten million looks
_CORRELATED = 3  # the variance inflation from which feedback is used
_MAX_FEEDBACK = np.log(2)
_MAX_LOG_FACTOR = 200.0  # keeps a factor finite when no region can ever hit, or miss


@dataclass(eq=False)
class RecentQuantile:
    """The factor is a quantile of the latest outcomes, back to the last change in their size.

    An outcome does not depend on the factor that it was issued with. So there is no feedback, and
    no delay can make the factor swing. Only where neighbouring outcomes are strongly correlated
    does a window hold too little to go by. There a bounded `feedback` evens out the misses.
    """

    alpha: float
    factor: float = 1.0
    count: int = 0
    window: Array = field(default_factory=lambda: np.zeros((2, 0)))  # outcomes over their stamps
    waiting: list[Array] = field(default_factory=list)
    count_at_update: int = 0
    variance_inflation: float = 1.0  # of the window's mean rank, from autocorrelation
    feedback: float = 0.0  # is added to the logarithm of the factor
    step: float = 0.02

    def add(self, outcomes: Array, stamp: int, issued_with: float, batch: int) -> None:
        """Record outcomes from a batch of `batch` regions, which had the factor `issued_with`."""
        self.waiting.append(np.stack([outcomes, np.full(len(outcomes), stamp)]))
        self.count += len(outcomes)
        self.step = min(self.step, 0.5 / max(self.count - stamp, 1), 0.05 / max(batch, 1))
        if self.variance_inflation > _CORRELATED:
            change = self.step * np.sum((outcomes > issued_with) - self.alpha)
            self.feedback = float(np.clip(self.feedback + change, -_MAX_FEEDBACK, _MAX_FEEDBACK))
        else:
            self.feedback *= (1 - self.step) ** len(outcomes)

    def current(self) -> float:
        """Return the factor: the window's quantile times exp(feedback)."""
        if (
            self.count - self.count_at_update > self.window.shape[1] // 200
        ):  # fewer could hardly move it
            self.window = self._trimmed(np.hstack([self.window, *self.waiting]))
            self.waiting = []
            self.count_at_update = self.count
            self.factor = self._quantile(self.window[0])
        return self.factor * float(np.exp(self.feedback))

    def _length(self, misses: int) -> int:
        """The number of outcomes in which this many misses are expected."""
        return int(misses / min(self.alpha, 0.1))

    def _trimmed(self, window: Array) -> Array:
        """Keep the latest outcomes, back to a change point if Pettitt's test finds one.

        The statistic is max over t of |U_t| / sd(U_t), where U_t is Wilcoxon's rank sum of the
        first t outcomes, less its mean. The critical value is 5.5 sqrt(variance inflation).
        """
        # Rows that are issued together may be dependent, so a window holds several batches.
        batch_size = np.unique(window[1], return_counts=True)[1].max()
        window = window[:, -max(self._length(_MAX_MISSES), _MAX_BATCHES * batch_size) :]
        n = window.shape[1]
        shortest = max(self._length(_MIN_MISSES), _MIN_BATCHES * batch_size)
        if n <= shortest:
            return window
        ranks = rankdata(window[0])
        t = np.arange(1, n)
        rank_sums = np.cumsum(ranks - (n + 1) / 2)[:-1]
        statistics = np.abs(rank_sums) / np.sqrt(t * (n - t) * (n + 1) / 12)
        change_point = int(statistics.argmax()) + 1
        self.variance_inflation = _variance_inflation(np.split(ranks, [change_point]))
        if statistics.max() > _CRITICAL_VALUE * self.variance_inflation**0.5:
            return window[:, min(change_point, n - shortest) :]
        return window

    def _quantile(self, outcomes: Array) -> float:
        """Compute the 1 - alpha quantile, with the rank raised by the variance inflation.

        A short window is padded with half-normal pseudo-scores whose own such quantile is 1.
        """
        n_padding = max(0, self._length(_PADDED_MISSES) - self.count)
        half_normal = ndtri(0.5 + (np.arange(n_padding) + 0.5) / max(2 * n_padding, 1))
        outcomes = np.r_[outcomes, half_normal / ndtri(1 - self.alpha / 2)]
        rank_offset = min(self.variance_inflation, self.alpha * len(outcomes) / 2)
        quantile = calibration_quantile(outcomes, self.alpha, rank_offset=rank_offset)
        largest = outcomes[np.isfinite(outcomes)].max(initial=1)
        return float(np.clip(quantile, 1e-9, largest))


def _variance_inflation(segments: list[Array]) -> float:
    """Compute (1 + r) / (1 - r), the variance inflation of a mean under AR(1) dependence.

    r is the lag-1 autocorrelation within the segments, and counts as 0 below 3 / sqrt(n).
    Overlapping forecasts miss together, which is no change in the size of the errors.
    """
    deviations = np.concatenate([segment - segment.mean() for segment in segments])
    r = float(deviations[1:] @ deviations[:-1] / max(deviations @ deviations, 1e-300))
    return (1 + r) / (1 - r) if r > 3 / len(deviations) ** 0.5 else 1.0


@dataclass(eq=False)
class FixedStep:
    """Adaptive conformal inference on the log scale: log factor += step * (missed - alpha).

    The step is at most one over the most outcomes that were ever outstanding. None of those could
    profit from the others, so longer steps would overshoot.

    References
    ----------
    Gibbs and Candès (2021), Adaptive conformal inference under distribution shift.
    """

    alpha: float
    step: float
    log_factor: float = 0.0
    count: int = 0

    def add(self, outcomes: Array, stamp: int, issued_with: float, batch: int) -> None:
        self.step = min(self.step, 1 / max(batch, self.count - stamp + len(outcomes), 1))
        self.log_factor += self.step * float(np.sum((outcomes > issued_with) - self.alpha))
        self.count += len(outcomes)

    def current(self) -> float:
        return float(np.exp(np.clip(self.log_factor, -_MAX_LOG_FACTOR, _MAX_LOG_FACTOR)))


def outcomes_at_zero(scores: Array, unit: float) -> Array:
    """Give the outcomes under a threshold of 0: 1 + score / unit, and 0 for a score of 0.

    Such an outcome is at most the factor f if the score is at most unit * max(f - 1, 0).
    """
    return np.where(scores > 0, 1 + scores / unit, 0)


def replay_online(outcomes: Array, issued: Array, known: Array, alpha: float) -> Array:
    """Return the factors that `OnlineBalls` would have given to a finished series.

    Row i is predicted at time ``issued[i]``. Its outcome corrects the regions that are issued
    later, from time ``known[i]`` on.
    """
    times, codes = np.unique(issued, return_inverse=True)
    arrivals = np.maximum(np.searchsorted(times, known), codes + 1)
    order = np.lexsort((codes, arrivals))
    ends = np.searchsorted(arrivals[order], np.arange(len(times) + 1))
    rule = RecentQuantile(alpha)
    factors = np.empty(len(times))
    stamps = np.empty(len(times), int)
    for now in range(len(times)):
        arrived = order[ends[now] : ends[now + 1]]
        for then in np.unique(codes[arrived]):
            batch_rows = arrived[codes[arrived] == then]
            rule.add(outcomes[batch_rows], stamps[then], factors[then], len(batch_rows))
        factors[now] = rule.current()
        stamps[now] = rule.count
    return factors[codes]
