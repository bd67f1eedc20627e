"""One closed ball for each prediction."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from oobcore.base import in_fitted_order
from oobcore.jit import Array
from oobcore.spaces import Space


@dataclass(frozen=True, eq=False)
class PredictionBalls:
    """Closed balls, one for each prediction. Indexing selects some of them.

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

    def __len__(self) -> int:
        return len(self.radii)

    def __getitem__(self, rows: Any) -> "PredictionBalls":
        """The balls at these rows."""
        rows = np.atleast_1d(np.arange(len(self))[rows])
        return replace(self, centers=self.centers[rows], radii=self.radii[rows])

    def __repr__(self) -> str:
        return f"<{len(self)} prediction balls in {self.space!r} at alpha={self.alpha:g}>"

    def contains(self, y: Any) -> Array:
        """Test whether each ball holds its response.

        Parameters
        ----------
        y : array-like or DataFrame of shape (n, *point_shape)
            One point for each ball, or a single point for all. A DataFrame's columns are matched by
            name to those that the model was fitted to.

        Returns
        -------
        ndarray of bool, of shape (n,)
            True where the point is inside the ball or on its boundary.
        """
        y = in_fitted_order(y, self.names)
        return np.asarray(self.space.distance(self.centers, y) <= self.radii)

    def volumes(self) -> Array:
        """Compute each ball's volume. For a `Spheroid`, that is its area on the unit sphere.

        Returns
        -------
        ndarray of shape (n,)
            The volumes. A space that defines none raises NotImplementedError.
        """
        return self.space.volume(self.centers, self.radii)

    def log_volumes(self) -> Array:
        """Compute the natural logarithms of `volumes`, which stay finite in high dimensions.

        Returns
        -------
        ndarray of shape (n,)
            The logarithms.
        """
        return self.space.log_volume(self.centers, self.radii)

    def to_frame(self) -> pd.DataFrame:
        """Tabulate the balls.

        Returns
        -------
        DataFrame
            One row a ball: the centre's entries, ``radius`` and, where it is defined, ``volume``.
            If a volume would underflow or overflow, ``log_volume`` takes its place.
        """
        centers = self.centers.reshape(len(self), -1)
        suffixes = ["_" + "_".join(map(str, at)) for at in np.ndindex(self.centers.shape[1:])]
        names = ["center"] if centers.shape[1] == 1 else ["center" + end for end in suffixes]
        frame = pd.DataFrame(centers, columns=names).assign(radius=self.radii)
        try:
            logarithms = self.log_volumes()
        except NotImplementedError:
            return frame
        if np.any(np.isfinite(logarithms) & (np.abs(logarithms) > 700)):
            return frame.assign(log_volume=logarithms)
        return frame.assign(volume=self.volumes())
