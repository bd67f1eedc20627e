"""Gradient boosting of oblivious trees, for squared error in the responses' normal coordinates.

An oblivious tree makes one split at each depth, so it is three small arrays that can be saved and
checked. scikit-learn's boosted trees can be read only through its private parts.

References
----------
Friedman (2002), Stochastic gradient boosting. Prokhorenkova, Gusev, Vorobev, Dorogush and Gulin
(2018), CatBoost, for oblivious trees.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from oobcore.estimators.blend._member import Member, MemberInputs, MemberTraining
from oobcore.runtime.arrays import Array
from oobcore.runtime.jit import kernel
from oobcore.runtime.threads import in_slices

_DEPTH = 5
_N_BINS = 48
_LEARNING_RATE = 0.25
_PENALTY = 15.0  # a leaf's value is sum(w e) / (sum(w) + penalty), for weights of mean 1
_COLUMN_SHARE = 0.4  # of the columns, drawn anew at each depth
_MAX_COLUMNS = 12
_MAX_SPLIT_ROWS = 3000  # on which a tree's splits are chosen; its leaves use every row
_TREES_PER_ROUND = 40
_MAX_ROUNDS = 25
_MAX_LEAF_CELLS = 600_000  # in all the trees, which limits the rounds for a wide response
_MIN_GAIN = 0.002  # the relative fall of the held-out loss that earns another round
_MANY_ROWS = 2000  # above this there are five folds and not ten
_PREDICTED_CELLS = 2_000_000


@dataclass(frozen=True, eq=False)
class BoostingMember(Member):
    """Predicts sum_t leaf_values[t, sum_k 2^k 1{x[columns[t, k]] > thresholds[t, k]}].

    Attributes
    ----------
    columns, thresholds : ndarray of shape (trees, depth)
    leaf_values : ndarray of shape (trees, 2 ** depth, d)
    """

    columns: Array
    thresholds: Array
    leaf_values: Array

    names = ("boosting",)

    @classmethod
    def fit(cls, training: MemberTraining) -> tuple[Self, list[Array]]:
        """Boost without each fold, and on all the rows, until the held-out loss stops falling."""
        X = training.linear_terms(training.n_linear_terms)
        Y = training.chart.vectors(training.y)
        present = training.sampling.present
        weights = training.sampling.row_weights / training.sampling.row_weights[present].mean()
        levels = np.arange(1, _N_BINS) / _N_BINS
        edges = np.quantile(X[present], levels, axis=0, method="lower").T
        edges = _midpoints(edges, X[present])
        bins = np.array([np.searchsorted(*pair) for pair in zip(edges, X.T, strict=True)], np.uint8)

        folds = training.folds // 2 if len(X) > _MANY_ROWS else training.folds
        seeds = np.random.SeedSequence(int(training.seeds[0, 0])).spawn(folds.max() + 2)
        runs = [_Run(bins, Y, weights * (folds != k), seed) for k, seed in enumerate(seeds)]
        final = runs[-1]  # no fold has its number

        def advance(part: slice) -> None:
            for run in runs[part]:
                run.add_trees(keep=run is final)

        residuals = np.empty(Y.shape)
        previous_loss = np.inf
        round_cells = _TREES_PER_ROUND * 2**_DEPTH * Y.shape[1]
        for _ in range(np.clip(_MAX_LEAF_CELLS // round_cells, 2, _MAX_ROUNDS)):
            in_slices(advance, len(runs), training.threads, 1, task="Boosting")
            for fold, run in enumerate(runs):
                residuals[folds == fold] = run.residuals[folds == fold]
            loss = weights @ np.sum(residuals**2, axis=1)
            if not loss < (1 - _MIN_GAIN) * previous_loss:
                break
            previous_loss = loss

        columns, cuts, leaf_values = map(np.concatenate, zip(*final.rounds, strict=True))
        member = cls(columns, edges[columns, cuts], leaf_values)
        return member, [training.from_base(training.chart.points(Y - residuals))]

    def predict(self, inputs: MemberInputs) -> list[Array]:
        n_trees, depth = self.columns.shape
        X = inputs.linear_terms(self.columns.max() + 1)

        def total(part: slice) -> Array:
            leaves = (X[part][:, self.columns] > self.thresholds) @ 2 ** np.arange(depth)
            return self.leaf_values[np.arange(n_trees), leaves].sum(axis=1)

        batch = max(1, _PREDICTED_CELLS // (n_trees * (depth + self.leaf_values.shape[2])))
        vectors = np.concatenate(in_slices(total, len(X), inputs.threads, batch, task="Predicting"))
        return [inputs.from_base(inputs.chart.points(vectors))]


def _midpoints(edges: Array, X: Array) -> Array:
    """Move each of the `edges` (p, k), which are values of X (n, p), halfway to the next value."""
    moved = np.empty(edges.shape)
    for column, values in enumerate(map(np.unique, X.T)):
        following = np.searchsorted(values, edges[column], "right").clip(max=len(values) - 1)
        moved[column] = (edges[column] + values[following]) / 2
    return moved


class _Run:
    """Boosting on the rows of positive weight. The `residuals` of the others are held out."""

    def __init__(self, bins: Array, Y: Array, weights: Array, seed: np.random.SeedSequence) -> None:
        self.bins = bins
        self.weights = weights
        self.residuals = np.array(Y, order="C")
        self.rng = np.random.default_rng(seed)
        self.rounds: list[tuple[Array, Array, Array]] = []

    def add_trees(self, keep: bool) -> None:
        """Draw the rows and columns of one round, and grow its trees."""
        n_columns = len(self.bins)
        n_drawn = min(int(np.ceil(_COLUMN_SHARE * n_columns)), _MAX_COLUMNS)
        shape = _TREES_PER_ROUND, _DEPTH
        candidates = self.rng.random((*shape, n_columns)).argsort(axis=2)[..., :n_drawn].copy()
        rows = np.flatnonzero(self.weights)
        n_rows = min((len(rows) + 1) // 2, _MAX_SPLIT_ROWS)
        samples = rows[self.rng.integers(max(len(rows), 1), size=(_TREES_PER_ROUND, n_rows))]
        trees = (
            np.zeros(shape, np.int64),
            np.zeros(shape, np.int64),
            np.zeros((_TREES_PER_ROUND, 2**_DEPTH, self.residuals.shape[1])),
        )
        _boost(self.bins, self.weights, samples, candidates, self.residuals, *trees)
        if keep:
            self.rounds.append(trees)


@kernel
def _boost(
    bins: Array,
    weights: Array,
    samples: Array,
    candidates: Array,
    residuals: Array,
    columns: Array,
    cuts: Array,
    leaf_values: Array,
) -> None:
    """Fill `columns`, `cuts` and `leaf_values`, and subtract each tree from `residuals` (n, d).

    `bins` is (p, n). At depth k, tree t takes among ``candidates[t, k]`` the split that maximizes
    the sum over leaves of |sum(w e)|² / (sum(w) + penalty), on the rows ``samples[t]``.
    """
    n, d = residuals.shape
    leaves = np.zeros(n, np.int64)
    sums = np.zeros((2 ** (_DEPTH - 1), d + 1, _N_BINS))  # of w e by bin, and last of w
    gains = np.zeros(_N_BINS)
    for tree in range(len(samples)):
        leaves[:] = 0
        for depth in range(_DEPTH):
            best_gain = -1.0
            for column in candidates[tree, depth]:
                sums[: 2**depth] = 0
                for i in samples[tree]:
                    sums[leaves[i], d, bins[column, i]] += weights[i]
                    for j in range(d):
                        sums[leaves[i], j, bins[column, i]] += weights[i] * residuals[i, j]
                gains[:] = 0
                for leaf in range(2**depth):
                    for j in range(d, -1, -1):
                        for cut in range(1, _N_BINS):
                            sums[leaf, j, cut] += sums[leaf, j, cut - 1]
                        if sums[leaf, d, -1] == 0:
                            break
                        for cut in range(_N_BINS if j < d else 0):
                            left = sums[leaf, j, cut]
                            right = sums[leaf, j, -1] - left
                            left_weight = sums[leaf, d, cut]
                            right_weight = sums[leaf, d, -1] - left_weight
                            gains[cut] += left * left / (left_weight + _PENALTY)
                            gains[cut] += right * right / (right_weight + _PENALTY)
                for cut in range(_N_BINS - 1):
                    if gains[cut] > best_gain:
                        best_gain = gains[cut]
                        columns[tree, depth] = column
                        cuts[tree, depth] = cut
            for i in range(n):
                leaves[i] += (bins[columns[tree, depth], i] > cuts[tree, depth]) << depth

        leaf_weights = np.full(2**_DEPTH, _PENALTY)
        for i in range(n):
            leaf_weights[leaves[i]] += weights[i]
        for i in range(n):
            share = _LEARNING_RATE * weights[i] / leaf_weights[leaves[i]]
            for j in range(d):
                leaf_values[tree, leaves[i], j] += share * residuals[i, j]
        for i in range(n):
            for j in range(d):
                residuals[i, j] -= leaf_values[tree, leaves[i], j]
