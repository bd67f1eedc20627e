"""The result: one closed ball for each prediction."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from oobcore._jit import Array
from oobcore.spaces import Space


@dataclass(frozen=True, eq=False)
class PredictionBalls:
    """Ball i is {y : space.distance(centers[i], y) <= radii[i]}, meant to miss a share `alpha`.

    Coverage is asymptotic. It holds at each single x only if the errors do not depend on x.
    """

    space: Space
    centers: Array
    radii: Array
    alpha: float

    def __len__(self) -> int:
        return len(self.radii)

    def __getitem__(self, rows: Any) -> "PredictionBalls":
        """The balls at these rows."""
        rows = np.atleast_1d(np.arange(len(self))[rows])
        return replace(self, centers=self.centers[rows], radii=self.radii[rows])

    def __repr__(self) -> str:
        return f"<{len(self)} prediction balls in {self.space!r} at alpha={self.alpha:g}>"

    def contains(self, y: Any) -> Array:
        """Whether each ball holds its row of `y`. A single point is tried in every ball."""
        return np.asarray(self.space.distance(self.centers, y) <= self.radii)

    def volumes(self) -> Array:
        """Each ball's volume; for a `Spheroid`, the area of its region on the unit sphere."""
        return self.space.volume(self.centers, self.radii)

    def to_frame(self) -> pd.DataFrame:
        """One row a ball: the centre's entries, the radius, and the volume where it is defined."""
        centers = self.centers.reshape(len(self), -1)
        suffixes = ["_" + "_".join(map(str, at)) for at in np.ndindex(self.centers.shape[1:])]
        names = ["center"] if centers.shape[1] == 1 else ["center" + end for end in suffixes]
        frame = pd.DataFrame(centers, columns=names).assign(radius=self.radii)
        try:
            return frame.assign(volume=self.volumes())
        except NotImplementedError:
            return frame
