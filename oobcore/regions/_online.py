"""Rules that correct a model's thresholds from its outcomes.

An outcome is its score as a multiple of the model's own threshold. It comes with a stamp: the
number of outcomes that had been received when its region was issued.
"""

from dataclasses import dataclass, field

import numpy as np
from scipy.special import ndtri
from scipy.stats import rankdata

from oobcore.jit import Array
from oobcore.regions._calibration import radius

_LONGEST, _SHORTEST, _FIRST = 50, 10, 25  # lengths of the window, in expected misses
_BATCHES_IN_LONGEST, _BATCHES_IN_SHORTEST = 8, 2
_ALARM = 5.5  # standard errors: steady noise reaches this about once in ten million looks
_CORRELATED, _MOST_FEEDBACK = 3, np.log(2)
_LARGEST_LOG = 200.0  # keeps a factor finite when no region can ever hit, or miss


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
    counted: int = 0
    redundancy: float = 1.0  # how many of the window's outcomes are worth one independent one
    feedback: float = 0.0  # is added to the logarithm of the factor
    step: float = 0.02

    def add(self, outcomes: Array, stamp: int, issued_with: float, batch: int) -> None:
        self.waiting.append(np.stack([outcomes, np.full(len(outcomes), stamp)]))
        self.count += len(outcomes)
        self.step = min(self.step, 0.5 / max(self.count - stamp, 1), 0.05 / max(batch, 1))
        if self.redundancy > _CORRELATED:
            change = self.step * np.sum((outcomes > issued_with) - self.alpha)
            self.feedback = float(np.clip(self.feedback + change, -_MOST_FEEDBACK, _MOST_FEEDBACK))
        else:
            self.feedback *= (1 - self.step) ** len(outcomes)

    def current(self) -> float:
        if self.count - self.counted > self.window.shape[1] // 200:  # fewer could hardly move it
            self.window = self._trimmed(np.hstack([self.window, *self.waiting]))
            self.waiting, self.counted = [], self.count
            self.factor = self._quantile(self.window[0])
        return self.factor * float(np.exp(self.feedback))

    def _length(self, misses: int) -> int:
        return int(misses / min(self.alpha, 0.1))

    def _trimmed(self, window: Array) -> Array:
        # Rows that are issued together may share their luck, so a window holds several batches.
        batch = np.unique(window[1], return_counts=True)[1].max()
        window = window[:, -max(self._length(_LONGEST), _BATCHES_IN_LONGEST * batch) :]
        n, shortest = window.shape[1], max(self._length(_SHORTEST), _BATCHES_IN_SHORTEST * batch)
        if n <= shortest:
            return window
        # Wilcoxon's statistic for a change after each outcome (Pettitt, 1979).
        ranks = rankdata(window[0])
        before, sums = np.arange(1, n), np.cumsum(ranks - (n + 1) / 2)[:-1]
        evidence = np.abs(sums) / np.sqrt(before * (n - before) * (n + 1) / 12)
        change = int(evidence.argmax()) + 1
        self.redundancy = _redundancy(np.split(ranks, [change]))
        changed = evidence.max() > _ALARM * self.redundancy**0.5
        return window[:, min(change, n - shortest) :] if changed else window

    def _quantile(self, outcomes: Array) -> float:
        # At first the model is believed: normal errors of its own size fill the window up.
        lacking = max(0, self._length(_FIRST) - self.count)
        believed = ndtri(0.5 + (np.arange(lacking) + 0.5) / max(2 * lacking, 1))
        outcomes = np.r_[outcomes, believed / ndtri(1 - self.alpha / 2)]
        largest = outcomes[np.isfinite(outcomes)].max(initial=1)
        spare = min(self.redundancy, self.alpha * len(outcomes) / 2)
        return float(np.clip(radius(outcomes, self.alpha, warn=False, spare=spare), 1e-9, largest))


def _redundancy(stretches: list[Array]) -> float:
    """(1 + r) / (1 - r), where r is the correlation of neighbours within each stretch.

    Overlapping forecasts miss together. Their long runs are no change in the size of the errors.
    """
    gaps = np.concatenate([stretch - stretch.mean() for stretch in stretches])
    r = float(gaps[1:] @ gaps[:-1] / max(gaps @ gaps, 1e-300))
    return (1 + r) / (1 - r) if r > 3 / len(gaps) ** 0.5 else 1.0


@dataclass(eq=False)
class FixedStep:
    """Each outcome adds ``step * (missed - alpha)`` to the logarithm of the factor.

    The step is at most one over the most outcomes that were ever outstanding. None of those could
    profit from the others, so longer steps would overshoot.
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
        return float(np.exp(np.clip(self.log_factor, -_LARGEST_LOG, _LARGEST_LOG)))


def replay_online(outcomes: Array, issued: Array, known: Array, alpha: float) -> Array:
    """Return the factors that `OnlineBalls` would have given to a finished series.

    Row i is predicted at time ``issued[i]``. Its outcome corrects the regions that are issued
    later, from time ``known[i]`` on.
    """
    times, codes = np.unique(issued, return_inverse=True)
    arrivals = np.maximum(np.searchsorted(times, known), codes + 1)
    order = np.lexsort((codes, arrivals))
    ends = np.searchsorted(arrivals[order], np.arange(len(times) + 1))
    rule, factors, stamps = RecentQuantile(alpha), np.empty(len(times)), np.empty(len(times), int)
    for now in range(len(times)):
        arrived = order[ends[now] : ends[now + 1]]
        for then in np.unique(codes[arrived]):
            own = arrived[codes[arrived] == then]
            rule.add(outcomes[own], stamps[then], factors[then], len(own))
        factors[now], stamps[now] = rule.current(), rule.count
    return factors[codes]
