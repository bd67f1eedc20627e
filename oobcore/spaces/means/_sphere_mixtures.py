"""Fréchet means on the sphere for many mixtures of a few large sets of weights.

`_mixtures.py` needs means that lie close together. Those of points all over the globe, as
sunspots' longitudes are, scatter widely and have many local minima.

The squared distance from a point is analytic except at that point's antipode. So on a small patch
of the sphere, the loss from all but a few points is matched by signed weights on fixed equivalent
sources, as in the kernel-independent fast multipole method (Ying, Biros and Zorin, 2004). A mean
then needs those sources and the few points alone. A grid over the sphere says where to start.
"""

from functools import cache

import numpy as np

from oobcore.runtime.arrays import Array, floats
from oobcore.runtime.jit import borrowed, kernel
from oobcore.spaces.coordinates import directions, east_and_north
from oobcore.spaces.geometry import Geometry, call_mean_step, copy, scratch, squared_euclidean
from oobcore.spaces.means.sample import Sample

_GRID = 400
_SLACK = 0.02  # the most by which the loss at the nearest grid point can exceed a minimum
_STARTS = 3
_NEAR = 3  # in patch radii: points whose antipodes are closer than this are kept as they are
_ROUNDS = 40
_STEPS = 300
_SETTLED = 1e-20  # about the squared length of the last step
_CHUNK = 4096


class SphereSample(Sample):
    def mixture_means(self, rows: Array, parts: Array, mixtures: Array) -> Array:
        return _means(self.geometry, self.points[rows], parts, mixtures)


def _means(geometry: Geometry, points: Array, parts: Array, mixtures: Array) -> Array:
    radius = min(0.125, 2.0 ** np.round(np.log2(2 / np.sqrt(len(mixtures)))))
    owners, x = _starts(points, parts, mixtures)
    losses = np.full(len(x), np.inf)
    active = np.arange(len(x))
    for _ in range(_ROUNDS):
        cells, cell_of = np.unique(np.round(x[active] / radius * 1.1), axis=0, return_inverse=True)
        for k, cell in enumerate(cells):
            in_cell = active[cell_of == k]
            center = cell / np.linalg.norm(cell)
            sources, weights = _equivalent_sources(
                points, parts, mixtures[owners[in_cell]], center, radius
            )
            found = x[in_cell]
            loss = np.empty(len(in_cell))
            rows = np.arange(len(sources), dtype=np.int32)
            _descend(geometry, sources, rows, weights, center, radius, scratch(3), found, loss)
            x[in_cell] = found
            losses[in_cell] = loss
        active = active[np.isinf(losses[active])]
        if not len(active):
            break
    order = np.lexsort((losses, owners))
    means = x[order[np.unique(owners[order], return_index=True)[1]]]
    means[owners[active]] = np.nan
    return means


@kernel
def _descend(
    geometry: Geometry,
    points: Array,
    rows: Array,
    weights: Array,
    center: Array,
    radius: float,
    work: Array,
    x: Array,
    losses: Array,
) -> None:
    """Move each row of `x` downhill. Its loss is infinite unless it comes to rest on the patch."""
    geometry, points, rows, weights, center, work, x, losses = borrowed(
        (geometry, points, rows, weights, center, work, x, losses)
    )
    target = work[:3]
    for i in range(len(x)):
        losses[i] = np.inf
        for _ in range(_STEPS):
            loss, slope = call_mean_step(
                geometry.mean_step,
                (geometry.params, points, rows, weights[i], x[i], target, work[3:]),
            )
            copy(target, x[i])
            gap = squared_euclidean(target, center) / radius**2
            if slope < _SETTLED and gap <= 1:
                losses[i] = loss
            if slope < _SETTLED or gap > 4:
                break


def _squared_arcs(first: Array, second: Array) -> Array:
    return np.arccos(np.clip(first @ second.T, -1, 1)) ** 2


def _losses(points: Array, parts: Array, at: Array, kept: Array) -> Array:
    """Each part's loss from the `kept` points, at each of the points `at`."""
    chunks = (slice(k, k + _CHUNK) for k in range(0, len(points), _CHUNK))
    return np.sum([parts[:, c] @ (kept[c, None] * _squared_arcs(points[c], at)) for c in chunks], 0)


@cache
def _grid() -> tuple[Array, Array]:
    """Fibonacci's lattice, and the six nearest neighbours of each of its points."""
    height = (2 * np.arange(_GRID) + 1) / _GRID - 1
    lon = np.pi * (3 - 5**0.5) * np.arange(_GRID)
    across = np.sqrt(1 - height**2)
    grid = np.column_stack([across * np.cos(lon), across * np.sin(lon), height])
    return grid, np.argsort(-grid @ grid.T, axis=1)[:, 1:7]


def _starts(points: Array, parts: Array, mixtures: Array) -> tuple[Array, Array]:
    """The deepest local minima on the grid: whose they are, and where."""
    grid, neighbors = _grid()
    losses = mixtures @ _losses(points, parts, grid, np.ones(len(points)))
    rows, at = np.nonzero(losses <= losses.min(axis=1, keepdims=True) + _SLACK)
    lowest = losses[rows, at] <= losses[rows[:, None], neighbors[at]].min(axis=1)
    order = np.lexsort((losses[rows, at][lowest], rows[lowest]))
    rows, at = rows[lowest][order], at[lowest][order]
    best = np.arange(len(rows)) - np.searchsorted(rows, rows) < _STARTS
    return rows[best], grid[at[best]]


def _rings(angles: Array, count: int) -> Array:
    """`count` points on each of the circles at these angles from the north pole."""
    angles = angles[:, None, None]
    around = directions(2, count + 1)[:-1]
    heights = np.broadcast_to(np.cos(angles), (len(angles), count, 1))
    return np.concatenate([np.sin(angles) * around, heights], axis=2).reshape(-1, 3)


@cache
def _pattern(radius: float) -> tuple[Array, Array, Array, Array]:
    """Give a polar patch's check points, its equivalent sources, and a pseudo-inverse.

    That comes as two factors. It turns losses at the check points, and the total weight, into the
    sources' weights.
    """
    checks = _rings(radius * np.cos(np.pi / 16 * np.arange(1, 8, 2)), 16)
    sources = _rings(np.pi - np.geomspace(0.8 * _NEAR * radius, 2.2, 6), 14)
    system = np.column_stack([_squared_arcs(sources, checks), np.ones(len(sources))])
    left, values, right = np.linalg.svd(system, full_matrices=False)
    kept = values > 1e-12 * values[0]
    return checks, sources, right[kept].T / values[kept], left[:, kept].T


def _equivalent_sources(
    points: Array, parts: Array, mixtures: Array, center: Array, radius: float
) -> tuple[Array, Array]:
    """A few points, and each mixture's weights on them, that give its loss on this patch."""
    checks, sources, first, second = _pattern(radius)
    frame = np.vstack([east_and_north(center[None])[0], center])
    far = points @ center > -np.cos(_NEAR * radius)
    matched = np.column_stack([_losses(points, parts, checks @ frame, far), parts @ far])
    weights = mixtures @ np.hstack([matched @ first @ second, parts[:, ~far]])
    return floats(np.vstack([sources @ frame, points[~far]])), floats(weights)
