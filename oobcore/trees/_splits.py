"""Choosing the split of one node."""

from typing import NamedTuple

import numpy as np

from oobcore.jit import Array, helper, inlined_helper
from oobcore.spaces.geometry import copy
from oobcore.trees._brackets import bracket, lay_flat
from oobcore.trees._criterion import (
    MARGIN,
    best_curved_cut,
    best_flat_cut,
    best_untied_cut,
    center_responses,
    curved_loss,
    cut_range,
    flat_loss,
    total_mass,
)
from oobcore.trees._random import mix, uniform
from oobcore.trees._structures import Bundles, Responses, Settings, Workspace, metric_bundle
from oobcore.trees._two_means import metric_two_means, real_two_means

# Where the rows that lack the predictor go. APART splits them from all the others.
RIGHT, LEFT, APART, NONE_MISSING = 0, 1, 2, 3
# A node with fewer leaves' worth of rows loses little by becoming a leaf.
_LARGE_NODE = 4


class Node(NamedTuple):
    start: int
    end: int
    copies: int
    mass: float
    seed: int


class Split(NamedTuple):
    predictor: int
    cut: int  # 0: the node is a leaf
    below: int  # the rows on either side of a real predictor's cut; -1 if it has no threshold
    above: int
    wanted: float  # the threshold, if it lies between those rows
    missing: int
    listed: bool  # its rows, left first, are in `work.chosen` and not in the predictor's order


@inlined_helper
def no_split() -> Split:
    return Split(0, 0, -1, -1, 0.0, NONE_MISSING, False)


@helper
def _metric_candidate(
    bundles: Bundles,
    bundle: int,
    rows: Array,
    counts: Array,
    least: int,
    seed: int,
    work: Workspace,
) -> tuple[int, int]:
    """Arrange the rows as left, right and missing. Returns the cut and the number not missing."""
    geometry, points = metric_bundle(bundles, bundle)
    present, end = 0, len(rows)
    for row in rows:
        if np.isnan(points[row, 0]):
            end -= 1
            work.arranged[end] = row
        else:
            work.spare[present] = row
            present += 1
    if present == 0:
        return 0, 0
    cut = metric_two_means(geometry, points, work.spare[:present], counts, least, seed, work)
    return cut, present


@inlined_helper
def _real_candidate(
    x: Array, rows: Array, mass: float, counts: Array, least: int, masses: Array
) -> tuple[int, float]:
    """2-means on a real column. If it leaves under `least` copies, the best cut that does not."""
    low, high = 1, len(rows) - 1
    while True:
        cut, threshold = real_two_means(x, rows, mass, low, high, masses)
        if cut == 0 or least <= cut <= len(rows) - least:  # each row has at least one copy
            return cut, threshold
        first, last = cut_range(rows, counts, least)
        if first <= cut <= last or first > last:
            return cut, threshold
        low, high = first, last


@helper
def _limit_of(
    best: Split, responses: Responses, counts: Array, node: Node, work: Workspace
) -> float:
    """The loss that a candidate must beat, when that of the best so far is only bracketed."""
    if best.listed:
        rows = work.chosen[: node.end - node.start]
    else:
        rows = work.order[best.predictor][node.start : node.end]
    return curved_loss(responses, counts, rows, best.cut, np.inf, work) * (1.0 - MARGIN)


@inlined_helper
def choose_split(
    bundles: Bundles,
    responses: Responses,
    settings: Settings,
    counts: Array,
    node: Node,
    work: Workspace,
    centers: Array,
    general: bool | None,
) -> Split:
    """The best candidate of the drawn predictors. A metric winner leaves its `centers`.

    `general` is None for flat responses and real predictors. Numba then compiles neither the
    metric predictors nor the curved criterion, which halves the wait on a first start.
    """
    n_real, order, size = len(bundles.real), work.predictors, node.end - node.start
    everyone = work.order[0][node.start : node.end]
    flat = responses.geometry.distance == 0 and not responses.medoids
    large = settings.persistent and node.copies >= _LARGE_NODE * settings.min_leaf
    least, centered = settings.min_leaf if large else 0, False
    for k in range(len(order)):
        order[k] = k
    bracketed = responses.geometry.tangents != 0 and not responses.medoids
    # To win, a loss must be under a limit. While the best is only bracketed, so is that limit.
    best, floor, limit, drawn = no_split(), np.inf, np.inf, 0
    for k in range(len(order)):
        pick = k + int(uniform(node.seed, k) * (len(order) - k))
        order[k], order[pick] = order[pick], order[k]
        predictor, x, candidate, wanted = order[k], work.shares, 0, np.nan
        rows, present = everyone, size
        real = predictor < n_real
        exhaustive = real and settings.exhaustive[predictor]
        if real:
            x, rows = bundles.real[predictor], work.order[predictor][node.start : node.end]
            while bundles.incomplete and present and np.isnan(x[rows[present - 1]]):
                present -= 1
            if not settings.untied[predictor] and (
                present == 0 or (present == size and x[rows[0]] == x[rows[-1]])
            ):
                continue  # a column that is constant here does not use up a draw
            if not exhaustive:
                mass = node.mass if present == size else total_mass(rows[:present], work.masses)
                candidate, wanted = _real_candidate(
                    x, rows[:present], mass, counts, least, work.masses
                )
        elif general is not None:
            seed = mix(node.seed, len(order) + k)
            candidate, present = _metric_candidate(
                bundles, predictor - n_real, everyone, counts, least, seed, work
            )
            rows = work.arranged[:size]
        scored = exhaustive or settings.max_features > 1 or present < size
        if flat and scored and not centered:
            center_responses(responses.points, everyone, node.mass, work)
            centered = True
        if general is not None and bracketed and scored and not centered:
            lay_flat(responses, everyone, work)
            centered = True
        for side in range(1 if present == size else 3):
            ordered, cut, loss = rows, present if side == APART else candidate, 0.0
            lowest = np.inf
            if side == LEFT:
                ordered, cut = work.spare[:size], cut + size - present if cut else 0
                copy(rows[present:], ordered)
                copy(rows[:present], ordered[size - present :])
            low, high = cut_range(ordered, counts, settings.min_leaf)
            if exhaustive and flat and settings.untied[predictor] and len(responses.points[0]) == 1:
                cut, loss = best_untied_cut(ordered, node.mass, low, high, work)
            elif exhaustive and side != APART and flat:
                cut, loss = best_flat_cut(x, ordered, node.mass, low, high, work)
            elif exhaustive and side != APART:
                if general is not None:
                    if floor < limit:
                        floor = limit = _limit_of(best, responses, counts, node, work)
                    cut, loss = best_curved_cut(
                        responses, counts, x, ordered, low, high, limit, work
                    )
            elif not low <= cut <= high:
                cut = 0
            elif scored and flat:
                loss = flat_loss(ordered[:cut], node.mass, work)
            elif general is not None and scored:
                lowest, loss = -np.inf, np.inf
                if bracketed:
                    lowest, loss = bracket(ordered, cut, node.mass, work)
                if lowest < limit and not loss < floor:
                    if floor < limit:
                        floor = limit = _limit_of(best, responses, counts, node, work)
                    if lowest < limit and not loss < floor:
                        lowest = loss = curved_loss(responses, counts, ordered, cut, limit, work)
            if cut == 0 or not loss < limit:
                continue
            listed = side == LEFT or not real
            below, above = (ordered[cut - 1], ordered[cut]) if real and side != APART else (-1, -1)
            if listed:
                copy(ordered, work.chosen)
            if not real:  # with equal centres, every row that has the predictor goes left
                copy(work.centers[0], centers[0])
                copy(work.centers[0 if side == APART else 1], centers[1])
            missing = NONE_MISSING if present == size else side
            best, limit = (
                Split(predictor, cut, below, above, wanted, missing, listed),
                loss - MARGIN * abs(loss),
            )
            floor = limit if lowest >= loss else min(lowest, limit)
        drawn += 1
        if drawn == settings.max_features:
            break
    return best
