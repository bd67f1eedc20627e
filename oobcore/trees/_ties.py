"""Out-of-bag means for large sets of rows that have equal predictors, and so share their leaves."""

import numpy as np

from oobcore.runtime.arrays import Array
from oobcore.spaces.means.sample import Sample
from oobcore.trees._structures import Bundles, Trees


def tied_sets(bundles: Bundles, least: float) -> list[Array]:
    """The sets of at least `least` rows whose predictors are all real and equal."""
    if len(bundles.functions) or not len(bundles.real):
        return []
    columns = np.ascontiguousarray(bundles.real.T)
    keys = columns.view(f"V{columns.shape[1] * columns.itemsize}").ravel()
    _, kinds, sizes = np.unique(keys, return_inverse=True, return_counts=True)
    return [np.flatnonzero(kinds == kind) for kind in np.flatnonzero(sizes >= least)]


def tied_means(sample: Sample, trees: Trees, leaves: Array, use: Array) -> Array:
    """The means' coordinates, or NaN, for rows that fall in leaf ``leaves[t]`` of each tree t.

    `use` is (trees, rows), and marks the trees that predict each row.
    """
    spans = [slice(*trees.leaf_starts[t, leaf : leaf + 2]) for t, leaf in enumerate(leaves)]
    weighed = np.zeros(len(sample), bool)
    for t, span in enumerate(spans):
        weighed[trees.members[t, span]] = True
    parts = np.zeros((len(spans), weighed.sum()))
    columns = weighed.cumsum() - 1
    for t, span in enumerate(spans):
        parts[t, columns[trees.members[t, span]]] = trees.masses[t, span]
    parts /= parts.sum(axis=1, keepdims=True)
    counts = use.sum(axis=0)
    means = np.full((len(counts), sample.points.shape[1]), np.nan)
    used = counts > 0
    if used.any():
        mixtures = (use[:, used] / counts[used]).T
        means[used] = sample.mixture_means(np.flatnonzero(weighed), parts, mixtures)
    return means
