"""Fréchet means for many mixtures of a few large sets of weights, in any space that has `log`.

Tied rows share their leaves, so their out-of-bag weights are mixtures of the same leaves, and their
means lie close together. Taking each mean on its own would cost the square of the number of rows.

A mean is where the weighted sum of `log` vanishes. Near the pooled mean, each leaf's sum is a
smooth function of the place. So it is fitted by a polynomial, once, and each mixture of those
polynomials is solved. The mixtures that lie furthest out are then checked against exact means.
"""

import math
from collections.abc import Callable
from itertools import combinations_with_replacement
from typing import Any

import numpy as np

from oobcore.runtime.arrays import Array

_TOLERANCE = 5e-7  # of the points' spread
_CHECKED = 4
_FURTHEST = 50
_STEPS = 30
_CELLS = 2_000_000
_LEAST_CURVATURE = 0.2  # of a flat space's; with less, another basin may be as deep


def mixture_means_by_expansion(
    space: Any, points: Array, parts: Array, mixtures: Array, exact: Callable[[Array], Array]
) -> Array | None:
    """One mean for each row of ``mixtures @ parts``, or None where this way does not serve.

    `exact` gives the means of some rows of weights on the `points`.
    """
    center = exact(mixtures.mean(axis=0, keepdims=True) @ parts)

    def logs(place: Array) -> Array:
        return space.log_map(np.repeat(place[None], len(points), axis=0), points)

    def exp_at_center(steps: Array) -> Array:
        return space.exp_map(np.repeat(center, len(steps), axis=0), steps)

    vectors = logs(center[0])
    rng = np.random.default_rng(0)
    spread = np.sqrt(np.mean(np.sum(vectors**2, axis=1)))
    dim = vectors.shape[1]
    scale = np.sqrt(np.mean((mixtures @ (parts @ vectors)) ** 2)) + 1e-7 * spread
    if not spread > 0:
        return None
    # At a point's cut locus its `log` jumps, which no polynomial follows.
    lengths = np.linalg.norm(vectors, axis=1, keepdims=True)
    far = np.argsort(lengths[:, 0])[-_FURTHEST:]
    beyond = vectors[far] * (1 + 4 * scale * (1 + dim**0.5) / np.maximum(lengths[far], spread))
    if not np.isfinite(space.log_stretch(np.repeat(center, len(far), axis=0), beyond)).all():
        return None
    design_points = np.zeros((0, dim))
    sums = list[Array]()
    for degree in range(1, 5):
        terms = math.comb(dim + degree, dim)
        if 3 * terms > len(mixtures):
            break
        more = 1.5 * rng.standard_normal((terms + terms // 4 + 1 - len(design_points), dim))
        design_points = np.r_[design_points, more]
        sums += [(parts @ logs(place)).ravel() / scale for place in exp_at_center(scale * more)]
        fitted = np.linalg.lstsq(_monomials(design_points, degree), np.array(sums))[0]
        steps = _roots(fitted.reshape(terms, len(parts), dim), mixtures, degree)
        if steps is None:
            break
        means = exp_at_center(scale * steps)
        furthest = np.argsort(np.sum(steps**2, axis=1))[-_CHECKED:]
        gaps = space.paired_distances(means[furthest], exact(mixtures[furthest] @ parts))
        if gaps.max() < _TOLERANCE * spread:
            return means
    return None


def _monomials(steps: Array, degree: int) -> Array:
    """The monomials up to this degree: 1, then the coordinates, then their products."""
    padded = np.c_[np.ones(len(steps)), steps]
    factors = np.array(list(combinations_with_replacement(range(padded.shape[1]), degree)))
    return padded[:, factors].prod(axis=2)


def _roots(polynomials: Array, mixtures: Array, degree: int) -> Array | None:
    """Newton's method, with the pooled slope for every mixture."""
    terms, _, dim = polynomials.shape
    slope = mixtures.mean(axis=0) @ polynomials[1 : dim + 1]
    if not np.isfinite(slope).all() or np.linalg.eigvals(-slope).real.min() < _LEAST_CURVATURE:
        return None
    inverse = np.linalg.inv(slope)
    steps = np.zeros((len(mixtures), dim))
    for rows in np.array_split(np.arange(len(steps)), 1 + steps.size * terms // _CELLS):
        coefficients = np.tensordot(mixtures[rows], polynomials, (1, 1))
        for _ in range(_STEPS):
            change = (_monomials(steps[rows], degree)[:, None] @ coefficients)[:, 0] @ inverse
            steps[rows] -= change
            if np.abs(change).max() < 1e-9:
                break
        else:
            return None
    return steps
