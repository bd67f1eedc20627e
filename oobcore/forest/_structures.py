"""The flat arrays that the forest's kernels pass to each other."""

from typing import NamedTuple

import numpy as np

from oobcore._jit import Array, inlined_helper
from oobcore.spaces._geometry import Geometry, scratch
from oobcore.spaces._medoids import Candidates


class Blocks(NamedTuple):
    """Rows of predictors. Predictor j is real if j < len(real), else metric block j - len(real)."""

    real: Array  # (real predictors, rows)
    coordinates: Array  # each block's (rows, width) matrix, flattened, one after the other
    offsets: Array  # where each block starts in `coordinates`, and where the last ends
    functions: Array  # (blocks, 4): the distance, pull, project and chordal of each `Geometry`
    params: Array  # their params, one after the other
    param_offsets: Array


@inlined_helper
def metric_block(blocks: Blocks, block: int) -> tuple[Geometry, Array]:
    """A metric block's geometry and points."""
    functions, n = blocks.functions[block], blocks.real.shape[1]
    params = blocks.params[blocks.param_offsets[block] : blocks.param_offsets[block + 1]]
    flat = blocks.coordinates[blocks.offsets[block] : blocks.offsets[block + 1]]
    geometry = Geometry(functions[0], functions[1], functions[2], params, functions[3] != 0, np.inf)
    return geometry, flat.reshape(n, len(flat) // n)


class Responses(NamedTuple):
    geometry: Geometry
    points: Array
    candidates: Candidates
    medoids: bool  # the criterion measures spread around medoids, not means


class Settings(NamedTuple):
    min_leaf: int  # bootstrap copies counted
    max_features: int
    exhaustive: bool  # try every threshold of a real column, not only the 2-means one


class Trees(NamedTuple):
    """The first axis counts trees. Node 0 is the root; siblings are nodes 2k + 1 and 2k + 2."""

    counts: Array  # (rows): each row's copies in the bootstrap sample
    child: Array  # (nodes): the left child, or ~leaf number for a leaf
    predictor: Array  # (nodes)
    threshold: Array  # (nodes): a real predictor goes left up to and including it
    centres: Array  # (k, 2, width): a metric one goes to sibling pair k's nearer centre, ties left
    n_leaves: Array
    leaf_starts: Array  # (leaves + 1): leaf l holds members[leaf_starts[l] : leaf_starts[l + 1]]
    members: Array  # (rows): the distinct in-bag rows, leaf by leaf
    copies: Array  # (rows): their counts, in the same order

    def part(self, trees: slice) -> "Trees":
        return Trees(*(array[trees] for array in self))


def empty_trees(n_trees: int, n: int, min_leaf: int, centre_width: int) -> Trees:
    leaves = max(1, n // min_leaf)
    return Trees(
        counts=np.zeros((n_trees, n), np.uint8),
        child=np.zeros((n_trees, 2 * leaves - 1), np.int32),
        predictor=np.zeros((n_trees, 2 * leaves - 1), np.uint32),
        threshold=np.zeros((n_trees, 2 * leaves - 1)),
        centres=np.zeros((n_trees, leaves - 1, 2, centre_width)),
        n_leaves=np.zeros(n_trees, np.int64),
        leaf_starts=np.zeros((n_trees, leaves + 1), np.int64),
        members=np.zeros((n_trees, n), np.int32),
        copies=np.zeros((n_trees, n), np.uint8),
    )


class Workspace(NamedTuple):
    """One thread's buffers. A node is one range of positions in every row of `order`."""

    order: Array  # (real predictors or 1, rows): the in-bag rows, sorted by each within each node
    copies: Array  # by row, as floats
    centred: Array  # (rows, width), by row: copies * (response - the node's mean), in flat spaces
    goes_left: Array  # by row
    arranged: Array  # a candidate split's rows, left child first
    chosen: Array  # the same for the best candidate so far
    shares: Array  # weights that sum to 1, by position
    centres: Array  # (2, width): a candidate's two centres
    point: Array
    scratch: Array
    predictors: Array  # a permutation of the predictors, drawn from the front
    pending: Array  # (depth, 4): node, start, end and total copies of the nodes still to split
    intervals: Array  # (depth, 4): the stack of the exhaustive search in curved spaces


def workspace(blocks: Blocks, responses: Responses, centre_width: int) -> Workspace:
    (n_real, n), width = blocks.real.shape, responses.points.shape[1]
    flat = responses.geometry.distance == 0 and not responses.medoids
    return Workspace(
        order=np.empty((max(1, n_real), n + 1), np.int32),
        copies=np.empty(n),
        centred=np.empty((n, width if flat else 0)),
        goes_left=np.empty(n, np.uint8),
        arranged=np.empty(n + 1, np.int32),
        chosen=np.empty(n, np.int32),
        shares=np.empty(n),
        centres=np.empty((2, centre_width)),
        point=np.empty(max(width, centre_width)),
        scratch=scratch(max(width, centre_width)),
        predictors=np.empty(n_real + len(blocks.functions), np.int64),
        pending=np.empty((n + 1, 4), np.int64),
        intervals=np.empty((128, 4)),
    )
