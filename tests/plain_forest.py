"""A slow, plain forest to hold the kernels to.

It shares only the spaces and the stream of random numbers with them. Bootstrap copies are real
copies, every candidate is scored from scratch, and medoids are found by trying every point.
"""

import numpy as np

from oobcore.spaces import Euclidean


def mix(seed, counter):
    z = (int(seed) + (counter + 1) * 0x9E3779B97F4A7C15) % 2**64
    z = (z ^ z >> 30) * 0xBF58476D1CE4E5B9 % 2**64
    z = (z ^ z >> 27) * 0x94D049BB133111EB % 2**64
    return (z ^ z >> 31) >> 11


def uniform(seed, counter):
    return mix(seed, counter) / 2**53


def middle_first(items):
    """The order in which tied thresholds are preferred."""
    half = len(items) // 2
    return items and [items[half], *middle_first(items[half + 1 :]), *middle_first(items[:half])]


class PlainForest:
    """Takes the settings of a MetricForest whose real predictors come first."""

    def __init__(self, forest, X, y):
        self.f, self.space, self.X, self.y, n = forest, forest.space, X, y, len(y)
        self.spaces = forest.predictors or [Euclidean(1)] * X.shape[1]
        self.edges = np.cumsum([0] + [np.prod(space.point_shape) for space in self.spaces])
        self.medoids = forest.method == "mrf" or forest.center == "medoid"
        self.table = np.array([self.space.distance(y, [point]) ** 2 for point in y])
        self.trees = []
        for seed in np.random.RandomState(forest.random_state).randint(
            2**62, size=forest.n_estimators, dtype=np.int64
        ):
            bag = np.array([int(uniform(seed, draw) * n) for draw in range(n)])
            self.trees.append((bag, self.grow(bag, bag, seed, 0)))

    def block(self, X, j):
        return X[:, self.edges[j] : self.edges[j + 1]].reshape(-1, *self.spaces[j].point_shape)

    def grow(self, rows, bag, seed, start):
        node_seed = mix(seed, len(self.y) * (start + 1) + start + len(set(rows)))
        order, drawn, best, limit = list(range(len(self.spaces))), 0, None, np.inf
        for k in range(len(order)):
            pick = k + int(uniform(node_seed, k) * (len(order) - k))
            order[k], order[pick] = order[pick], order[k]
            if (
                drawn == (self.f.max_features or len(order))
                or len(rows) < 2 * self.f.min_samples_leaf
            ):
                break
            real = self.spaces[order[k]] == Euclidean(1)
            if real and np.ptp(self.block(self.X[rows], order[k])) == 0:
                continue
            drawn += 1
            rules = (
                self.real_rules(rows, order[k])
                if real
                else self.voronoi(rows, order[k], mix(node_seed, len(order) + k))
            )
            for rule in rules:
                sides = [rows[rule(self.X[rows])], rows[~rule(self.X[rows])]]
                if min(map(len, sides)) >= self.f.min_samples_leaf:
                    loss = sum(self.spread(side, bag) for side in sides)
                    if loss < limit:
                        best, limit = (rule, *sides), loss * (1 - 1e-9) - 1e-20
        if best is None:
            return rows
        rule, left, right = best
        return (
            rule,
            self.grow(left, bag, seed, start),
            self.grow(right, bag, seed, start + len(set(left))),
        )

    def real_rules(self, rows, j):
        x = self.block(self.X[rows], j).ravel()
        values = np.unique(x)
        cuts = (values[1:] + values[:-1]) / 2
        if self.f.splitter == "best":
            sizes = np.array([[np.sum(x <= cut), np.sum(x > cut)] for cut in cuts])
            cuts = middle_first(list(cuts[sizes.min(axis=1) >= self.f.min_samples_leaf]))
        else:
            cut = min(cuts, key=lambda c: sum(len(s) * s.var() for s in (x[x <= c], x[x > c])))
            cuts = [(x[x <= cut].mean() + x[x > cut].mean()) / 2]
        return [lambda X, cut=cut: self.block(X, j).ravel() <= cut for cut in cuts]

    def voronoi(self, rows, j, seed):
        """k-means++, then Lloyd's algorithm: first with projected averages, then with means."""
        space = self.spaces[j]
        distinct, copies = np.unique(rows, return_counts=True)
        if self.spaces[0] == Euclidean(1):
            by_first = np.argsort(self.X[distinct, 0], kind="stable")
            distinct, copies = distinct[by_first], copies[by_first]
        pool, x = self.block(self.X[distinct], j), self.block(self.X[rows], j)

        def draw(weights, chance):
            return pool[np.searchsorted(np.cumsum(weights), chance * weights.sum(), "right")]

        first = draw(copies, uniform(seed, 0))
        chords = np.sum((pool - first) ** 2, axis=1)
        if not chords.any():
            return []
        centers = [first, draw(copies * chords, uniform(seed, 1))]

        def rule(X):
            return space.distance(self.block(X, j), centers[0]) <= space.distance(
                self.block(X, j), centers[1]
            )

        left = rule(self.X[rows])
        for center_of in (lambda p: space.project(p.mean(axis=0)[None])[0], space.mean):
            before = None
            while not np.array_equal(before, left):
                centers[:] = center_of(x[left]), center_of(x[~left])
                before, left = left, rule(self.X[rows])
        return [rule]

    def spread(self, rows, bag):
        if self.f.method == "mrf":
            return self.table[np.ix_(bag, rows)].sum(axis=1).min()
        return np.sum(self.space.distance(self.y[rows], [self.space.mean(self.y[rows])]) ** 2)

    def leaves(self, x, unseen=()):
        for bag, node in self.trees:
            if not set(unseen) & set(bag):
                while isinstance(node, tuple):
                    node = node[1] if node[0](x[None])[0] else node[2]
                yield bag, node

    def weights(self, x, unseen=()):
        shares = [
            np.bincount(leaf, minlength=len(self.y)) / len(leaf)
            for _, leaf in self.leaves(x, unseen)
        ]
        return np.mean(shares, axis=0)

    def medoid(self, weights, candidates):
        losses = self.table[candidates] @ weights
        return candidates[np.flatnonzero(losses <= losses.min() * (1 + 1e-12) + 1e-25)[0]]

    def predict(self, x, unseen=()):
        n, weights = len(self.y), self.weights(x, unseen)
        if self.f.method == "frf" and not self.medoids:
            return self.space.mean(
                [self.space.mean(self.y[leaf]) for _, leaf in self.leaves(x, unseen)]
            )
        if self.f.method == "frf":
            votes = [
                self.medoid(np.bincount(leaf, minlength=n), np.unique(bag))
                for bag, leaf in self.leaves(x, unseen)
            ]
            weights = np.bincount(votes, minlength=n)
        if self.medoids:
            return self.y[self.medoid(weights, np.setdiff1d(np.arange(n), unseen))]
        return self.space.mean(self.y, weights)
