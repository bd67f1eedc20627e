"""Highest-density regions, which may be skewed, bent or in several pieces.

The density at x is a mixture of normal kernels on its neighbours. They sit either on the
neighbours' errors, carried to this row's centre and spread, or on the responses themselves. The
second suits responses that keep to fixed places, such as two belts of earthquakes or a dry day's 0.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from scipy.spatial import KDTree

from oobcore.jit import Array
from oobcore.regions._bounds import Bounds
from oobcore.regions._draws import even_points, normal_points
from oobcore.regions._errors import Errors
from oobcore.regions._regions import DRAWS, PredictionRegions
from oobcore.regions._spread import THRIFT, Place, Spread, divided, log_determinants
from oobcore.spaces import Euclidean, Space

_KERNELS = 64
_BROAD = 0.03  # the weight of one wide kernel at the centre, which orders the far tails
_OVERALL = {False: 0.7, True: 0.05}  # the share of kernels from all rows, by `on_responses`
_BANDWIDTHS = {False: (0.15, 0.25, 0.4, 0.6, 0.85), True: (0.15, 0.3, 0.6, 1.2, 2.4)}
_PARTS = 25  # a kernel's width follows the reach of the nearest such part of the rows
_SHARPER = 0.85  # the likelihood minds the far tails, and so smooths more than a region needs
_TRIED_ROWS = 400
_PEAK_STEP = 13
_SETS = 64
_BLUR = 0.6  # of the step between rounded responses
_SHARES = np.r_[np.full(_KERNELS, (1 - _BROAD) / _KERNELS), _BROAD]


class Mixture(NamedTuple):
    """For each of n regions, normal kernels in tangent vectors divided by the region's factor."""

    means: Array  # (n, kernels, dim)
    widths: Array  # (n, kernels)

    def _terms(self, u: Array) -> tuple[Array, Array]:
        """Each kernel's density at (n, m, dim) points over the largest, and that one's log."""
        precisions = self.widths[..., None] ** -2
        heights = np.log(_SHARES) - u.shape[2] * np.log(np.sqrt(2 * np.pi) * self.widths)
        constants = heights[..., None] - precisions * np.sum(self.means**2, 2, keepdims=True) / 2
        kernels = np.concatenate([self.means * precisions, -precisions / 2, constants], axis=2)
        squares = np.sum(u**2, axis=2, keepdims=True)
        logs = kernels @ np.concatenate([u, squares, np.ones_like(squares)], axis=2).mT
        top = logs.max(axis=1)
        logs -= top[:, None]
        return np.exp(np.maximum(logs, -60, out=logs), out=logs), top

    def log_density(self, u: Array) -> Array:
        terms, top = self._terms(np.clip(u, -1e100, 1e100))
        return np.log(terms.sum(axis=1)) + top

    def widened(self, factor: float, least: float) -> "Mixture":
        """The same with every kernel wider, except the broad one."""
        widths = np.maximum(self.widths[:, :-1] * factor, least)
        return self._replace(widths=np.hstack([widths, self.widths[:, -1:]]))

    def draw(self, count: int) -> Array:
        """A few draws differ from region to region, so that their errors cancel in a mean."""
        which = np.searchsorted(_SHARES.cumsum(), even_points(count, 1)[:, 0])
        sets, dim = 1 if count == DRAWS else _SETS, self.means.shape[2]
        noise = normal_points(sets * count, dim).reshape(sets, count, dim)
        noise = noise[np.arange(len(self.means)) % sets]
        return self.means[:, which] + self.widths[:, which, None] * noise

    def inner_balls(self, u: Array, level: Array) -> tuple[Array, Array]:
        """Balls near the points `u` on which the log density is at least `level`.

        By Jensen's inequality the log density lies above a paraboloid that touches it at each
        point. Returns the middles of the balls, and their squared radii, which may be negative.
        """
        terms, top = self._terms(u)
        total, pulls = terms.sum(axis=1), terms * self.widths[..., None] ** -2
        middles = pulls.mT @ self.means / pulls.sum(axis=1)[..., None]
        room = 2 * (np.log(total) + top - level[:, None]) * total / pulls.sum(axis=1)
        return middles, np.sum((u - middles) ** 2, axis=2) + room


@dataclass(frozen=True, eq=False)
class Kernels:
    """One kernel for each training row."""

    space: Space
    on_responses: bool
    values: Array  # the responses, or else the errors divided by their own factors
    widths: Array
    order: Array  # along a curve through all of them, so that evenly spaced picks spread over them

    def picks(self, place: Place) -> Array:
        """For each row, training rows drawn systematically by their weights."""
        picks, share = (
            np.empty((len(place.centers), _KERNELS), np.int32),
            _OVERALL[self.on_responses],
        )
        for part in place.weights():
            mixed = np.take(part.local + share / (1 - share) * part.overall, self.order, axis=1)
            reached = mixed.ravel().cumsum()
            ends = np.r_[0, reached[len(self.order) - 1 :: len(self.order)]][:, None]
            wanted = ends[:-1] + np.diff(ends, axis=0) * even_points(_KERNELS, 1).T
            picks[part.rows] = self.order[np.searchsorted(reached, wanted) % len(self.order)]
        return picks

    def mixture(self, picks: Array, bases: Array, factors: Array) -> Mixture:
        means = self.values[picks]
        if self.on_responses:
            ends = means.reshape(-1, *bases.shape[1:])
            v = self.space.log_map(bases.repeat(_KERNELS, axis=0), ends)
            means = v.reshape(*picks.shape, -1) @ np.linalg.inv(factors).mT
        widths = self.widths[picks]
        broad = 1.5 * np.sqrt(np.mean(means**2, axis=(1, 2))[:, None] + 1e-4)
        return Mixture(np.pad(means, ((0, 0), (0, 1), (0, 0))), np.hstack([widths, broad]))


@dataclass(frozen=True, eq=False, repr=False)
class DensityRegions(PredictionRegions):
    """The score is the root of twice the fall of the log density from the region's reference."""

    space: Space
    centers: Array
    bases: Array
    thresholds: Array
    factors: Array
    picks: Array
    references: Array
    kernels: Kernels
    alpha: float = np.nan
    names: tuple[Any, ...] | None = None
    bounds: Bounds | None = None
    issue: Any = None

    shape = "density"
    _per_region = ("thresholds", "bases", "factors", "picks", "references")

    @property
    def _weight(self) -> int:
        return _KERNELS + self.space.dim

    @property
    def _levels(self) -> Array:
        return self.references - self.thresholds**2 / 2

    def _batches(self, cells: int) -> Any:
        return super()._batches(cells + _KERNELS * self.space.dim)

    def _mixture(self) -> Mixture:
        return self.kernels.mixture(self.picks, self._bases, self.factors)

    def _tangent_scores(self, v: Array) -> Array:
        heights = self._mixture().log_density(v @ np.linalg.inv(self.factors).mT)
        return _fall(self.references[:, None], heights)

    def _draws(self, count: int) -> tuple[Array, Array]:
        mixture = self._mixture()
        # The density itself seldom reaches a boundary far below its peak, so wider kernels draw.
        near = np.sqrt(self.space.dim) + 2 * (count < DRAWS)
        stretch = np.maximum(self.thresholds / near, 1)[:, None]
        proposal = Mixture(mixture.means, mixture.widths * stretch)
        u = proposal.draw(count)
        heights = mixture.log_density(u)
        chances = heights if (stretch == 1).all() else proposal.log_density(u)
        logs = log_determinants(self.factors)[:, None] - chances - np.log(count)
        return u @ self.factors.mT, np.where(heights >= self._levels[:, None], logs, -np.inf)

    def _farthest(self, directions: Array) -> Array:
        """Hop from inner ball to inner ball, starting from the best near any kernel."""
        mixture, headings = self._mixture(), directions @ self.factors
        headings /= np.maximum(np.linalg.norm(headings, axis=2, keepdims=True), 1e-300)
        middles, squares = mixture.inner_balls(mixture.means, self._levels)
        radii = np.where(squares >= -1e-9, np.sqrt(np.abs(squares)), -np.inf)
        starts = np.argsort(headings @ middles.mT + radii[:, None], axis=2)[..., -1]
        u = np.take_along_axis(middles, starts[..., None], axis=1)
        for _ in range(12):
            middles, squares = mixture.inner_balls(u, self._levels)
            u = middles + np.sqrt(np.maximum(squares, 0))[..., None] * headings
        return u @ self.factors.mT

    def _cover(self) -> tuple[Array, Array, Array]:
        first, dim = self[0], self.space.dim
        mixture = first._mixture()
        u = np.concatenate([mixture.means, mixture.draw(600)], axis=1)
        headings = normal_points(u.shape[1], dim)
        headings = headings / np.linalg.norm(headings, axis=1, keepdims=True)
        found = []
        for _ in range(5):
            middles, squares = mixture.inner_balls(u, first._levels)
            found.append(np.column_stack([middles[0], squares[0]])[squares[0] >= 0])
            u = middles + np.sqrt(np.maximum(squares, 0))[..., None] * headings
        balls = np.concatenate([found[0], found[-1]])
        return self.factors[0], balls[:, :-1], np.sqrt(balls[:, -1])


@dataclass(frozen=True, eq=False)
class DensityShape:
    kernels: Kernels
    unit: Array  # the factor of every region whose kernels are on the responses
    losses: Array  # minus each training row's out-of-bag log density, in its factor's units
    typical: float  # the mean entropy

    @classmethod
    def fit(
        cls, errors: Errors, spread: Spread, place: Place, on_responses: bool
    ) -> tuple["DensityShape", DensityRegions, Array]:
        """Return the shape, with the training rows' regions and their scores."""
        space, y = errors.space, errors.y.reshape(len(errors), *errors.space.point_shape)
        units = spread.units if isinstance(space, Euclidean) else spread.units.mean()
        if on_responses:
            located = space.embed(space.to_coordinates(y)) / units
        else:
            located = divided(errors.vectors, place.factors)
        # A kernel is narrower where its neighbours are closer (Abramson, 1982).
        tree, thinned = KDTree(located, leafsize=2), located[:: -(-len(y) // 500)]
        gaps = (
            KDTree(thinned).query(located, [10 + len(thinned) // _PARTS], eps=0.2)[0][:, 0] + 1e-3
        )
        widths = np.sqrt(np.maximum(gaps / np.median(gaps), 0.1))
        widths = np.minimum(widths, 4) * (gaps.mean() + 0.01 if on_responses else 1)
        kernels = Kernels(space, on_responses, y if on_responses else located, widths, tree.indices)
        shape = cls(kernels, units * np.eye(space.dim), np.zeros(0), 0.0)

        picks, factors = kernels.picks(place), shape._factors(place)
        mixture = kernels.mixture(picks, place.centers.reshape(y.shape), factors)
        own, some = divided(errors.vectors, factors)[:, None], errors.some_rows(_TRIED_ROWS)
        weights = None if errors.sampling.weights is None else errors.sampling.weights[some]

        # Narrower kernels would turn rounded responses into a comb of no volume and no use.
        least = _BLUR * _step(located, isinstance(space, Euclidean)) if on_responses else 0.0

        def loss(bandwidth: float) -> float:
            tried = Mixture(mixture.means[some], mixture.widths[some]).widened(bandwidth, least)
            return np.average(-tried.log_density(own[some])[:, 0], weights=weights)

        best = min(_BANDWIDTHS[on_responses], key=loss) * _SHARPER
        mixture = mixture.widened(best, least)
        heights = mixture.log_density(own)[:, 0]
        losses = np.minimum(-heights, np.quantile(-heights, 0.98))
        typical = float(np.mean(losses + log_determinants(factors)))
        kernels = replace(kernels, widths=np.maximum(best * widths, least))
        shape = replace(shape, kernels=kernels, losses=losses, typical=typical)
        regions = _under_peaks(shape._regions(place, picks), [mixture])
        return shape, regions, _fall(regions.references, heights)

    def at(self, place: Place) -> DensityRegions:
        """The regions whose threshold is 1."""
        regions = self._regions(place, self.kernels.picks(place))
        parts = regions._batches(_KERNELS // _PEAK_STEP * regions._weight)
        return _under_peaks(regions, (part._mixture() for part in parts))

    def _regions(self, place: Place, picks: Array) -> DensityRegions:
        space, factors = self.kernels.space, self._factors(place)
        entropies = self.losses[picks].mean(axis=1)
        excess = entropies + log_determinants(factors) - self.typical
        references = space.dim / 2 - entropies + THRIFT * excess / space.dim
        parts = np.ones(len(picks)), factors, picks, references, self.kernels
        return DensityRegions(space, place.centers, place.centers, *parts)

    def _factors(self, place: Place) -> Array:
        same = np.broadcast_to(self.unit, place.factors.shape)
        return same if self.kernels.on_responses else place.factors


def _step(located: Array, by_column: bool) -> float:
    """The usual gap between the common values of rounded responses, and else 0."""
    steps = [0.0]
    for points in located.T[..., None] if by_column else [located]:
        values, which, counts = np.unique(
            points.round(9), axis=0, return_inverse=True, return_counts=True
        )
        usual = np.median(counts[which])
        common = values[counts >= max(2, usual / 4)]
        if usual > 1 and len(common) > 1:
            steps.append(float(np.median(KDTree(common).query(common, [2])[0])))
    return max(steps)


def _fall(references: Array, heights: Array) -> Array:
    return np.sqrt(2 * np.maximum(references - heights, 0))


def _under_peaks(regions: DensityRegions, mixtures: Iterable[Mixture]) -> DensityRegions:
    """Lower each reference to about its density's peak, so that no region is empty."""
    tried = slice(_PEAK_STEP // 2, None, _PEAK_STEP)
    peaks = [own.log_density(own.means[:, tried]).max(axis=1) for own in mixtures]
    return replace(regions, references=np.minimum(regions.references, np.concatenate([[], *peaks])))
