"""The lesson's small forest, with its resamples, cells and out-of-bag curves."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from oobcore.estimators import MetricForest, SplitConformalBalls, bootstrap_counts, thresholds
from oobcore.regions import PredictionBalls
from oobcore.runtime.arrays import Array
from oobcore.simulation._scenarios import scenario
from oobcore.spaces import Sphere, from_lonlat

GRID = np.linspace(0, 1, 301)
ROWS = 80
TREES = 200


class Means(NamedTuple):
    points: Array
    ordinary: Array
    frechet: Array


def means_on_sphere(spread: float) -> Means:
    """Thirty points scattered up to `spread` degrees from the north pole, and their two means."""
    rng = np.random.default_rng(0)
    points = from_lonlat(
        np.linspace(0, 360, 30, endpoint=False), 90 - spread * rng.uniform(0.6, 1, 30)
    )
    return Means(points, points.mean(axis=0), Sphere(2).mean(points))


class Lesson:
    """A forest on a noisy sine wave, its rows in the order of x.

    The noise grows `ratio` times along x.
    """

    def __init__(self, leaf: int = 5, ratio: float = 1, rows: int = ROWS, seed: int = 0) -> None:
        self._scenario = scenario("heteroscedastic", ratio)
        self._seed = seed
        X, y = self._scenario.sample(rows, seed)
        order = np.argsort(X[:, 0])
        self.x = X[order, 0]
        self.y = y[order]
        self.forest = MetricForest(
            n_estimators=TREES, min_samples_leaf=leaf, random_state=seed
        ).fit(self.x[:, None], self.y)

    @cached_property
    def curve(self) -> Array:
        return self.forest.predict(GRID[:, None])

    def counts(self, tree: int) -> Array:
        return bootstrap_counts(self.forest)[tree]

    def cells(self, tree: int) -> tuple[Array, Array]:
        """The boundaries of one tree's cells, from 0 to 1, and each cell's mean."""
        walls = thresholds(self.forest, tree)
        counts = self.counts(tree)
        cell = np.searchsorted(walls, self.x)
        return np.r_[0, walls, 1], np.bincount(cell, counts * self.y) / np.bincount(cell, counts)

    def trees_without(self, row: int) -> Array:
        return np.flatnonzero(bootstrap_counts(self.forest)[:, row] == 0)

    def curve_without(self, row: int) -> Array:
        """On `GRID`, the prediction of the trees that did not see this row."""
        cells = map(self.cells, self.trees_without(row))
        return np.mean(
            [means[np.searchsorted(walls[1:-1], GRID)] for walls, means in cells], axis=0
        )

    def fresh(self, count: int, adaptive: bool = False) -> tuple[Array, Array]:
        """The first `count` of a fixed stream of new (x, y), and which fall in their 90% balls."""
        X, y = (values[:count] for values in self._scenario.sample(5000, [self._seed, 1]))
        return np.column_stack([X, y]), self.forest.predict_balls(X, adaptive=adaptive).contains(y)

    def split_conformal(self) -> PredictionBalls:
        model = SplitConformalBalls(self.forest, random_state=self._seed)
        return model.fit(self.x[:, None], self.y).predict_balls(GRID[:, None])

    def coverage_by_fifth(self, adaptive: bool) -> Array:
        points, hits = self.fresh(5000, adaptive)
        fifth = (5 * points[:, 0]).astype(int)
        return np.bincount(fifth, hits) / np.bincount(fifth)
