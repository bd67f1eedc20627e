"""Balls: the regions whose score is the distance from the centre."""

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from oobcore.jit import Array
from oobcore.regions._bounds import Bounds
from oobcore.regions._ellipsoid import Quadrics
from oobcore.regions._errors import has_tangents
from oobcore.spaces import Space


@dataclass(frozen=True, eq=False)
class PredictionBalls(Quadrics):
    """Closed balls, one for each prediction. They are a kind of `PredictionRegions`.

    Coverage is asymptotic. It holds at each single x only if the errors do not depend on x.

    Parameters
    ----------
    space : Space
        The space that the balls lie in.
    centers : ndarray of shape (n, *point_shape)
        The predictions.
    radii : ndarray of shape (n,)
        Ball i holds the points within ``radii[i]`` of ``centers[i]``.
    alpha : float
        The share of responses that the balls are meant to miss.
    names : tuple, default=None
        The columns of the response, if the model was fitted to a data frame.
    """

    space: Space
    centers: Array
    radii: Array
    alpha: float
    names: tuple[Any, ...] | None = None

    shape = "ball"
    _per_region: ClassVar[tuple[str, ...]] = ("radii",)

    def __repr__(self) -> str:
        return f"<{len(self)} prediction balls in {self.space!r} at alpha={self.alpha:g}>"

    def volumes(self) -> Array:
        """Compute each ball's volume. For a `Spheroid`, that is its area on the unit sphere.

        Returns
        -------
        ndarray of shape (n,)
            The volumes. A space that defines none raises NotImplementedError.
        """
        return super().volumes() if self.bounds else self.space.volume(self.centers, self.radii)

    def log_volumes(self) -> Array:
        """Compute the natural logarithms of `volumes`, which stay finite in high dimensions.

        Returns
        -------
        ndarray of shape (n,)
            The logarithms.
        """
        if self.bounds:
            return super().log_volumes()
        return self.space.log_volume(self.centers, self.radii)

    def to_frame(self) -> pd.DataFrame:
        """Tabulate the balls.

        Returns
        -------
        DataFrame
            One row a ball: the centre's entries, ``radius`` and, where it is defined, ``volume``.
            If a volume would underflow or overflow, ``log_volume`` takes its place.
        """
        return self._summary()

    def log_sizes(self, draws: int = 256) -> Array:
        if has_tangents(self.space):
            try:
                return (
                    super().log_sizes(draws) if self.bounds else self.log_volumes() / self.space.dim
                )
            except NotImplementedError:
                return super().log_sizes(draws)
        with np.errstate(divide="ignore"):
            return np.log(self.radii)

    @property
    def _factors(self) -> Array:
        return np.eye(self.space.dim)[None]

    def _scores(self, y: Any) -> Array:
        return self.space.distance(getattr(self, "bases", self.centers), y)

    def _summary(self, **more: Array) -> pd.DataFrame:
        frame = super()._summary(radius=self.radii)
        return frame.assign(volume=self.volumes()) if "volume" in frame else frame


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class BallRegions(PredictionBalls):
    """Balls from ``predict_regions``, which may be cut at bounds, and tabulate their ranges."""

    bases: Array
    shape: str = "ball"
    bounds: Bounds | None = None
    issue: Any = None

    _per_region = ("radii", "bases")
    to_frame = Quadrics.to_frame

    @classmethod
    def of(cls, balls: PredictionBalls, shape: str = "ball") -> "BallRegions":
        """The same balls."""
        parts = balls.space, balls.centers, balls.radii, balls.alpha, balls.names
        return cls(*parts, bases=balls.centers, shape=shape)
