"""The flat arrays that the forest's kernels pass to each other."""

from typing import NamedTuple

import numpy as np

from oobcore.runtime.arrays import Array
from oobcore.runtime.jit import inlined_helper
from oobcore.spaces.geometry import Geometry, scratch
from oobcore.spaces.means.medoids import Candidates


class Bundles(NamedTuple):
    """Rows of predictors.

    Predictor j is real if j < len(real), else metric bundle j - len(real).
    """

    real: Array  # (real predictors, rows)
    coordinates: Array  # each bundle's (rows, width) matrix, flattened, one after the other
    offsets: Array  # where each bundle starts in `coordinates`, and where the last ends
    functions: (
        Array  # (bundles, 4): the distance, mean_step, project and chordal of each `Geometry`
    )
    params: Array  # their params, one after the other
    param_offsets: Array
    incomplete: bool  # some value is NaN; a missing metric point is NaN in every coordinate


@inlined_helper
def metric_bundle(bundles: Bundles, bundle: int) -> tuple[Geometry, Array]:
    """A metric bundle's geometry and points."""
    functions = bundles.functions[bundle]
    n = bundles.real.shape[1]
    params = bundles.params[bundles.param_offsets[bundle] : bundles.param_offsets[bundle + 1]]
    flat = bundles.coordinates[bundles.offsets[bundle] : bundles.offsets[bundle + 1]]
    chordal = functions[3] != 0
    geometry = Geometry(functions[0], functions[1], functions[2], params, chordal, np.inf, 0)
    return geometry, flat.reshape(n, len(flat) // n)


class Responses(NamedTuple):
    geometry: Geometry
    points: Array
    candidates: Candidates
    medoids: bool  # the criterion measures spread around medoids, not means


class Settings(NamedTuple):
    min_leaf: int  # bootstrap copies counted
    max_features: int
    exhaustive: Array  # for each real column: try every threshold, not only the 2-means one
    untied: Array  # for each real column: it is complete, and no two of its values are equal
    persistent: bool  # in a large node, look further if 2-means leaves too few rows on one side
    n_rows: int  # those of positive weight


class Trees(NamedTuple):
    """The first axis counts trees. Node 0 is the root; siblings are nodes 2k + 1 and 2k + 2."""

    counts: Array  # (rows): each row's copies in the bootstrap sample
    child: Array  # (nodes): the left child, or ~leaf number for a leaf
    predictor: Array  # (nodes)
    threshold: Array  # (nodes): a real predictor goes left up to and including it
    missing_right: Array  # (nodes): whether a missing value goes right
    centers: Array  # (k, 2, width): a metric one goes to sibling pair k's nearer center, ties left
    n_leaves: Array
    leaf_starts: Array  # (leaves + 1): leaf l holds members[leaf_starts[l] : leaf_starts[l + 1]]
    members: Array  # (rows): the distinct in-bag rows, leaf by leaf
    masses: Array  # (rows): their counts times their sample weights, in the same order

    def part(self, trees: slice) -> "Trees":
        return Trees(*(array[trees] for array in self))


def empty_trees(counts: Array, min_leaf: int, center_width: int) -> Trees:
    # With clusters of unequal size, a bootstrap sample can be larger than the data.
    n_trees, n = counts.shape
    largest = int(counts.sum(axis=1, dtype=np.uint32).max())
    leaves = max(1, min(n, largest // min_leaf))
    return Trees(
        counts=counts,
        child=np.zeros((n_trees, 2 * leaves - 1), np.int32),
        predictor=np.zeros((n_trees, 2 * leaves - 1), np.uint32),
        threshold=np.zeros((n_trees, 2 * leaves - 1)),
        missing_right=np.zeros((n_trees, 2 * leaves - 1), np.uint8),
        centers=np.zeros((n_trees, leaves - 1, 2, center_width)),
        n_leaves=np.zeros(n_trees, np.int64),
        leaf_starts=np.zeros((n_trees, leaves + 1), np.int64),
        members=np.zeros((n_trees, n), np.int32),
        masses=np.zeros((n_trees, n), np.float32),
    )


class Workspace(NamedTuple):
    """One thread's buffers. A node is one range of positions in every row of `order`."""

    order: Array  # (real predictors or 1, rows): the in-bag rows, sorted by each within each node
    masses: Array  # by row: bootstrap copies times the sample weight
    centered: Array  # (rows, width), by row: mass * (response - the node's mean), in flat spaces;
    # and in those with `Geometry.tangents`, what that writes
    totals: Array  # the node's weighted sums of those tangents
    goes_left: Array  # by row
    arranged: Array  # a candidate split's rows, left child first
    spare: Array  # the same rows, with those that lack the predictor moved
    chosen: Array  # the best candidate's rows so far
    trimmed: Array  # the rows that are left when outliers have been set aside
    shares: Array  # weights that sum to 1, by position
    centers: Array  # (2, width): a candidate's two centers
    point: Array
    scratch: Array
    predictors: Array  # a permutation of the predictors, drawn from the front
    pending: Array  # (depth, 4): node, start, end and total copies of the nodes still to split
    sides: Array  # (splits, 3): each one's node, and the rows on either side of its cut
    intervals: Array  # (depth, 4): the stack of the exhaustive search in curved spaces
    stop: Array  # (1): set by another thread to end the growth early


def workspace(bundles: Bundles, responses: Responses, center_width: int, stop: Array) -> Workspace:
    n_real, n = bundles.real.shape
    width = responses.points.shape[1]
    flat = responses.geometry.distance == 0 and not responses.medoids
    return Workspace(
        order=np.empty((max(1, n_real), n + 1), np.int32),
        masses=np.empty(n),
        centered=np.empty((n, width if flat or responses.geometry.tangents else 0)),
        totals=np.empty(width + 1),
        goes_left=np.empty(n, np.uint8),
        arranged=np.empty(n + 1, np.int32),
        spare=np.empty(n, np.int32),
        chosen=np.empty(n, np.int32),
        trimmed=np.empty(n, np.int32),
        shares=np.empty(n),
        centers=np.empty((2, center_width)),
        point=np.empty(max(width, center_width)),
        scratch=scratch(max(width, center_width)),
        predictors=np.empty(n_real + len(bundles.functions), np.int64),
        pending=np.empty((n + 1, 4), np.int64),
        sides=np.empty((n, 3), np.int64),
        intervals=np.empty((128, 4)),
        stop=stop,
    )
