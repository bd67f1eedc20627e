"""The lesson's step on clustered data, simulated with a high intra-cluster correlation."""

import numpy as np
from scipy.stats import beta

from oobcore.estimators import MetricForest, bootstrap_counts
from oobcore.runtime.arrays import Array

CLUSTERS = 40
_SIZE = 8


def _sample(rng: np.random.Generator, clusters: int, size: int) -> tuple[Array, Array, Array]:
    labels = np.repeat(np.arange(clusters), size)
    x = rng.uniform(0.02, 0.98, clusters)[labels] + rng.normal(0, 0.002, len(labels))
    y = (
        np.sin(2 * np.pi * x)
        + rng.normal(0, 0.45, clusters)[labels]
        + rng.normal(0, 0.07, len(labels))
    )
    return x, y, labels


class ClusterLesson:
    """Two forests of the same rows. `forests[True]` resamples whole clusters."""

    ROW = 0

    def __init__(self) -> None:
        rng = np.random.default_rng(0)
        x, y, labels = _sample(rng, CLUSTERS, _SIZE)
        # The cluster furthest from the curve comes first, since it shows the effect best.
        order = np.argsort(-np.abs(y - np.sin(2 * np.pi * x)))
        self.x, self.y, labels = x[order], y[order], labels[order]
        self.mates = labels == labels[self.ROW]
        self._new = _sample(rng, 2000, 1)
        self.forests = {
            cured: MetricForest(min_samples_leaf=3, random_state=0).fit(
                self.x[:, None], self.y, clusters=labels if cured else None
            )
            for cured in (False, True)
        }

    def drawn(self, cured: bool) -> Array:
        """The rows in the bag of the first tree that left `ROW` out."""
        counts = bootstrap_counts(self.forests[cured])
        return counts[np.argmin(counts[:, self.ROW])] > 0

    def usual_coverage(self) -> Array:
        """The range of coverage in 19 of 20 samples, when whole clusters are left out.

        A cluster's rows have nearly one error, so the radius is about the k-th smallest of m
        errors, for m clusters and k = 0.9 m. Its coverage is then Beta(k, m + 1 - k).
        """
        rank = round(0.9 * CLUSTERS)
        return beta.ppf([0.025, 0.975], rank, CLUSTERS + 1 - rank)

    def radius_and_coverage(self, cured: bool) -> tuple[float, float]:
        """Of 90% balls, on rows of new clusters."""
        balls = self.forests[cured].predict_balls(self._new[0][:, None])
        return float(balls.radii[0]), float(balls.contains(self._new[1]).mean())
