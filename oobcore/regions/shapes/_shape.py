"""The interface of a shape that is fitted to residuals in the tangent space."""

from typing import ClassVar, Self

from oobcore.regions._covariance import LocalCovariances
from oobcore.regions._prediction_regions import PredictionRegions
from oobcore.regions._residuals import Residuals
from oobcore.runtime.arrays import Array

# theta. At 0, regions aim to cover all rows alike. At 1 they have the least mean size, and cover
# difficult rows less often than easy ones.
SIZE_TRADEOFF = 0.3


class Shape:
    """A nonconformity score s(x, v) of the residual v = log(center, y), as a frozen dataclass.

    Calibration, the choice among shapes, bounds, ranges and online correction need nothing more.

    Attributes
    ----------
    name : str
        The value of the argument ``shape`` that asks for it.
    variant : str
        Tells apart the shapes that share a name. The smallest of them is used.
    simplicity : float
        Its advantage in `ShapeSelector.choose`, from 0 to the ball's 1.
    saved_as : (str, dict)
        Optional: its name in a saved model, and the attribute that each field there stands for.
    """

    name: ClassVar[str]
    variant: ClassVar[str] = ""
    simplicity: ClassVar[float] = 0.0

    @classmethod
    def key(cls) -> str:
        """The name under which a model keeps this shape, in memory and in a saved file."""
        return f"{cls.variant} {cls.name}".strip()

    @classmethod
    def is_candidate(cls, residuals: Residuals, automatic: bool) -> bool:
        """Whether to try it: when it is asked for by name or, if `automatic`, under "auto".

        By default "auto" does not, so that a new shape changes no seeded result.
        """
        return not automatic

    @classmethod
    def fit(
        cls, residuals: Residuals, local: LocalCovariances
    ) -> tuple[Self, PredictionRegions, Array]:
        """Return the shape, the training rows' unit regions, and their scores of shape (n,).

        `local` is out of bag. A row's own response must not enter its region in any other way.
        """
        raise NotImplementedError

    def unit_regions(self, local: LocalCovariances) -> PredictionRegions:
        """Give the regions {v: s(x, v) <= 1} of these rows."""
        raise NotImplementedError
