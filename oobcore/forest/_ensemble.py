"""A grown forest: the Python side of the kernels. Its inputs are already checked."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, vstack

from oobcore._jit import Array, in_slices
from oobcore.forest._aggregation import average_leaves, fill_weights, leaf_means, leaf_shares
from oobcore.forest._growth import grow_trees
from oobcore.forest._predictors import Predictors
from oobcore.forest._routing import find_leaves
from oobcore.forest._structures import Blocks, Responses, Settings, empty_trees, workspace
from oobcore.spaces._geometry import scratch
from oobcore.spaces._sample import Sample, warn_unconverged

_BATCH = 5000  # rows routed together
_TILE = 256  # of which this many go down a tree in step
_BUFFER = 1 << 20  # weights held at once, so that huge leaves cannot make an n-by-n matrix
_NARROW = 10  # up to this many coordinates, keeping every leaf's mean beats forming weights


class Rule(NamedTuple):
    """How a forest scores splits and forms predictions."""

    medoid_splits: bool
    medoid_centres: bool
    per_tree: bool  # the centre of the trees' centres (FRF), not one centre of averaged weights


class Queries(NamedTuple):
    """Rows to predict. Taken in `order`, neighbours follow each other and share cached leaves."""

    order: Array
    blocks: Callable[[Array], Blocks]
    use: Array | None = None  # (trees, rows); given only when the rows are the training rows


class Ensemble:
    def __init__(
        self,
        predictors: Predictors,
        sample: Sample,
        settings: Settings,
        rule: Rule,
        seeds: Array,
        threads: int,
    ) -> None:
        self.predictors, self.sample, self.rule = predictors, sample, rule
        width = predictors.centre_width
        self.trees = empty_trees(len(seeds), len(sample), settings.min_leaf, width)
        blocks, sorted_rows = predictors.training(), predictors.sorted_rows()
        self._order = sorted_rows[0]
        responses = Responses(sample.geometry, sample.points, sample.candidates, rule.medoid_splits)

        def grow(part: slice) -> None:
            work = workspace(blocks, responses, width)
            grow_trees(
                blocks, sorted_rows, responses, settings, seeds[part], work, self.trees.part(part)
            )

        in_slices(grow, len(seeds), threads)
        self._narrow = (
            not rule.medoid_centres
            and sample.geometry.distance == 0
            and sample.points.shape[1] <= _NARROW
        )
        if rule.per_tree and rule.medoid_centres:
            self._leaf_centres = self._find_leaf_medoids()
        elif rule.per_tree or self._narrow:
            self._leaf_centres = self._find_leaf_means(threads)

    def new_rows(self, X: Array, use: Array | None = None) -> Queries:
        points = self.predictors.points(X)
        order = np.argsort(X[:, 0]) if len(X) > _BATCH else np.arange(len(X))
        return Queries(order, lambda rows: self.predictors.new(X, points, rows), use)

    def training_rows(self, use: Array) -> Queries:
        return Queries(self._order, self.predictors.training, use)

    def predict(self, queries: Queries, threads: int, without: int | None = None) -> Array:
        """One point a row; NaN where no tree is used. See `BaggedRegressor._predict_training`."""
        values = self.sample.values
        out = np.empty((len(queries.order), *values.shape[1:]), values.dtype)
        allowed = None if without is None else np.arange(len(values)) != without

        def predict_batch(part: slice) -> None:
            rows = queries.order[part]
            own = None if queries.use is None else rows
            out[rows] = self._centres(self.leaves(queries, rows), own, allowed)

        in_slices(predict_batch, len(out), threads, _BATCH)
        return out

    def weights(self, queries: Queries, threads: int) -> csr_array:
        def weigh_batch(part: slice) -> csr_array:
            leaves = self.leaves(queries, queries.order[part])
            return vstack([matrix.copy() for _, matrix in self._weight_runs(leaves)], format="csr")

        batches = in_slices(weigh_batch, len(queries.order), threads, _BATCH)
        matrix = vstack(batches, format="csr")[np.argsort(queries.order)]
        matrix.sort_indices()
        return matrix

    def leaves(self, queries: Queries, rows: Array) -> Array:
        """(trees, rows): the leaf that each row falls in, or -1 where the tree is not used."""
        if queries.use is None:
            leaves = np.zeros((len(self.trees.counts), len(rows)), np.int32)
        else:
            leaves = np.subtract(np.take(queries.use, rows, axis=1), 1, dtype=np.int32, order="C")
        work = scratch(self.predictors.centre_width)
        find_leaves(queries.blocks(rows), self.trees, np.empty(_TILE, np.uint32), work, leaves)
        return leaves

    def _centres(self, leaves: Array, own: Array | None, allowed: Array | None) -> Array:
        sample, medoids = self.sample, self.rule.medoid_centres
        if self._narrow:
            out = np.zeros((leaves.shape[1], sample.points.shape[1]))
            average_leaves(self._leaf_centres, leaves, np.empty_like(out), np.zeros(len(out)), out)
            return sample.decode(out)
        if not self.rule.per_tree:
            runs = self._weight_runs(leaves)
            return np.concatenate(
                [
                    sample.centres(w, medoids, None if own is None else own[at], allowed)
                    for at, w in runs
                ]
            )
        rows, trees = np.nonzero(leaves.T >= 0)
        columns = trees * self._leaf_centres.shape[1] + leaves[trees, rows]
        if medoids:
            columns = self._leaf_centres.ravel()[columns]
        else:
            sample = Sample(
                sample.space, sample.values, self._leaf_centres.reshape(-1, sample.points.shape[1])
            )
        used = np.bincount(rows, minlength=leaves.shape[1])
        votes = csr_array(
            (1 / used[rows], columns, np.r_[0, used.cumsum()]), (len(used), len(sample))
        )
        return sample.centres(votes, medoids, own, allowed)

    def _weight_runs(self, leaves: Array) -> Iterator[tuple[slice, csr_array]]:
        """The weights of successive runs of rows. Each matrix is overwritten by the next."""
        n, count = len(self.sample), leaves.shape[1]
        room = min(_BUFFER, n * count) + n + 1
        totals, starts = np.zeros(n), np.empty(count + 1, np.int32)
        rows, weights = np.empty(room, np.int32), np.empty(room)
        first = 0
        while first < count:
            done = fill_weights(self.trees, leaves, first, totals, starts, rows, weights)
            end = starts[done]
            yield (
                slice(first, first + done),
                csr_array((weights[:end], rows[:end], starts[: done + 1]), (done, n)),
            )
            first += done

    def _find_leaf_means(self, threads: int) -> Array:
        points, geometry = self.sample.points, self.sample.geometry
        out = np.zeros((len(self.trees.counts), self.trees.n_leaves.max(), points.shape[1]))

        def average(part: slice) -> int:
            shares, work = np.empty(len(points)), scratch(points.shape[1])
            return leaf_means(geometry, points, self.trees.part(part), shares, work, out[part])

        warn_unconverged(sum(in_slices(average, len(out), threads)))
        return out

    def _find_leaf_medoids(self) -> Array:
        """Each leaf's medoid among its tree's in-bag rows, so no unseen response can enter."""
        trees, n = self.trees, len(self.sample)
        out = np.zeros((len(trees.counts), trees.n_leaves.max()), np.int64)
        shares = np.zeros(n)
        for t, count in enumerate(trees.n_leaves):
            leaf_shares(trees, t, shares)
            starts = trees.leaf_starts[t, : count + 1]
            weights = csr_array(
                (shares[: starts[-1]], trees.members[t, : starts[-1]], starts), (count, n)
            )
            out[t, :count] = self.sample.medoid_rows(weights, allowed=trees.counts[t])
        return out
