"""Euclidean space."""

from dataclasses import dataclass

import numpy as np
from scipy.special import gammaln

from oobcore._checks import check_count
from oobcore._jit import Array
from oobcore.spaces._space import Space


def flat_volumes(dimension: int, radii: Array) -> Array:
    """pi^(q/2) r^q / Gamma(q/2 + 1), in logarithms so that high dimensions do not overflow."""
    with np.errstate(divide="ignore", over="ignore"):
        return np.exp(dimension * np.log(np.sqrt(np.pi) * radii) - gammaln(dimension / 2 + 1))


@dataclass(frozen=True)
class Euclidean(Space):
    """R^q with d(x, y) = |x - y|. Points are (n, q), or (n,) when q = 1."""

    q: int = 1

    def __post_init__(self) -> None:
        check_count(self.q, "q")

    @property
    def point_shape(self) -> tuple[int, ...]:
        return (self.q,)

    def _volumes(self, centers: Array, radii: Array) -> Array:
        return flat_volumes(self.q, radii)
