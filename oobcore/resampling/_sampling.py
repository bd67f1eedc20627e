"""The clusters and weights of a model's training rows."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from sklearn.model_selection import KFold, train_test_split

from oobcore.inputs.validation import check_labels, check_weights
from oobcore.resampling._blocks import block_length, time_steps
from oobcore.runtime.arrays import Array
from oobcore.runtime.notes import Note, report
from oobcore.spaces.means.sample import Eligible

MIN_CLUSTERS = 20
PilotErrors = Callable[[Array, "Sampling"], Array]


@dataclass(frozen=True, eq=False)
class Sampling:
    """Each row's cluster, numbered from 0, and its weight.

    Without `clustered`, each row is its own cluster. With a `block_length`, the clusters are blocks
    of that many consecutive times, numbered in order of time.
    """

    codes: Array
    weights: Array | None = None
    clustered: bool = False
    block_length: int | None = None

    @classmethod
    def from_arguments(
        cls,
        count: int,
        clusters: Any,
        times: Any,
        sample_weight: Any,
        errors: PilotErrors | None,
    ) -> "Sampling":
        """Check the arguments of `fit`.

        With `times`, ``errors(rows, sampling)`` gives a first model's out-of-bag error vectors,
        which set the length of the blocks. Without `errors`, each time is a block.
        """
        sampling = cls(np.arange(count), check_weights(sample_weight, count))
        if clusters is not None:
            codes = pd.factorize(check_labels(clusters, "clusters", count))[0]
            sampling = replace(sampling, codes=codes, clustered=True)
        if times is not None:
            sampling = sampling._in_blocks(time_steps(times, count), errors)
        if sampling.clustered:
            sampling._check_enough("clusters" if clusters is not None else "distinct times")
        return sampling

    def _in_blocks(self, times: Array, errors: PilotErrors | None) -> "Sampling":
        """Replace the clusters by non-overlapping blocks of consecutive `times`."""
        if self.clustered:  # a cluster stays whole, at its median time
            by_cluster = pd.Series(times).where(self.present).groupby(self.codes)
            times = by_cluster.transform("median").fillna(0).to_numpy()
        distinct = np.unique(times[self.present])
        n_times = len(distinct)
        steps = np.searchsorted(distinct, times).clip(max=n_times - 1)
        if self.clustered and n_times < min(MIN_CLUSTERS, self.n_clusters):
            return self  # the clusters run side by side, and have no order in time

        length = 1
        dependence = 0
        if errors and n_times > 2:
            rows = np.flatnonzero(self.present)
            rows = rows[np.argsort(steps[rows], kind="stable")]
            # With shorter blocks the pilot model could learn the errors that it is meant to show.
            longest = replace(self, codes=steps * MIN_CLUSTERS // n_times, clustered=True)
            pilot_errors = errors(rows, longest.take(rows))
            length, dependence = block_length(steps[rows], pilot_errors, MIN_CLUSTERS)
        if dependence > length:
            text = (
                f"The errors are correlated over {dependence:,} consecutive times, which is more "
                f"than a block of {length:,}. {MIN_CLUSTERS} blocks that long need "
                f"{MIN_CLUSTERS * dependence:,} times, and there are {n_times:,}. The regions may "
                "cover too little; OnlineBalls corrects them as outcomes arrive."
            )
            report(Note("long dependence", text))
        codes = np.minimum(steps // length, n_times // length - 1)
        return replace(self, codes=codes, clustered=True, block_length=length)

    def _check_enough(self, what: str) -> None:
        needed = f"At least {MIN_CLUSTERS} {what} are needed for a reliable radius"
        if self.n_clusters < 2:
            raise ValueError(f"{needed}, and with only one no row can be left out.")
        if self.n_clusters < MIN_CLUSTERS:
            text = f"{needed}, and there are {self.n_clusters}. The balls may cover too little."
            report(Note("few clusters", text))

    def __len__(self) -> int:
        return len(self.codes)

    @cached_property
    def present(self) -> Array:
        """Whether each row has a positive weight."""
        return np.ones(len(self), bool) if self.weights is None else self.weights > 0

    @property
    def row_weights(self) -> Array:
        """The weights, with 1 for each row if none were given."""
        return np.ones(len(self)) if self.weights is None else self.weights

    @property
    def is_simple(self) -> bool:
        """Whether the rows are a simple random sample: with no clusters, and equal weights."""
        return not self.clustered and np.ptp(self.row_weights[self.present]) == 0

    @cached_property
    def n_clusters(self) -> int:
        """The number of clusters that have any weight."""
        return int(np.count_nonzero(np.bincount(self.codes[self.present])))

    def take(self, rows: Array) -> "Sampling":
        """Return the sampling of these rows alone."""
        codes = np.unique(self.codes[rows], return_inverse=True)[1]
        weights = None if self.weights is None else self.weights[rows]
        return replace(self, codes=codes, weights=weights)

    def without(self, rows: Array) -> "Sampling":
        """Give the marked rows the weight 0."""
        return replace(self, weights=self.row_weights * ~rows) if rows.any() else self

    def joined(self, labels: Array) -> "Sampling":
        """Merge the clusters that hold rows of one label. The labels are whole numbers from 0."""
        offset = self.codes.max() + 1
        size = offset + labels.max() + 1
        links = coo_array((np.ones(len(self)), (self.codes, offset + labels)), (size, size))
        components = connected_components(links, directed=False)[1]
        return replace(self, codes=pd.factorize(components[self.codes])[0], clustered=True)

    def average(self, values: Array) -> float:
        """Return the weighted mean of one value a row, leaving NaN out."""
        known = ~np.isnan(values) & self.present
        weights = None if self.weights is None else self.weights[known]
        return float(np.average(values[known], weights=weights)) if known.any() else np.nan

    def expand(self, counts: Array) -> Array:
        """Turn counts of shape (resamples, n_clusters) into counts of shape (resamples, rows)."""
        if not self.clustered and self.present.all():
            return counts
        out = np.zeros((len(counts), len(self)), counts.dtype)
        out[:, self.present] = counts[:, self.take(self.present).codes]
        return out

    def eligible(self, out_of_bag: bool, without: int | None = None) -> Eligible:
        """Return the rows that may be medoids: never a training row's own cluster, if it is
        predicted `out_of_bag`, nor the cluster of row `without`."""
        allowed = self.present if without is None else self.present & ~self.same_cluster(without)
        return Eligible((self.codes + 1) * allowed, self.codes + 1 if out_of_bag else None)

    def same_cluster(self, row: int) -> Array:
        """Mark the rows in this row's cluster."""
        return self.codes == self.codes[row]

    def folds(self, count: int, random_state: Any) -> Iterator[tuple[Array, Array]]:
        """Yield (training rows, test rows) of whole clusters. Blocks of time are not shuffled."""
        units = np.unique(self.codes[self.present])
        if self.clustered and len(units) < count:
            raise ValueError(f"{count} folds need {count} clusters, and there are {len(units)}.")
        shuffle = self.block_length is None
        splitter = KFold(count, shuffle=shuffle, random_state=random_state if shuffle else None)
        for _, test in splitter.split(units):
            held = np.isin(self.codes, units[test])
            yield np.flatnonzero(~held), np.flatnonzero(held)

    def split(self, share: float, random_state: Any) -> tuple[Array, Array]:
        """Hold out a share of the clusters: the latest blocks of time, or else a random choice."""
        units = np.unique(self.codes[self.present])
        if len(units) < 2:
            raise ValueError("1 sample cannot be split in two. Give more rows.")
        size = int(np.clip(round(share * len(units)), 1, len(units) - 1))
        kept, held = train_test_split(
            units, test_size=size, random_state=random_state, shuffle=self.block_length is None
        )
        if not self.clustered:
            return kept, held
        return np.flatnonzero(np.isin(self.codes, kept)), np.flatnonzero(np.isin(self.codes, held))
