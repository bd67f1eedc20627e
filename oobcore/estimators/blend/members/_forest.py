"""The base forest, alone and corrected by a second forest on its residuals."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from oobcore.estimators.blend._member import Member, MemberInputs, MemberTraining
from oobcore.runtime.arrays import Array
from oobcore.trees import Ensemble

_MIN_LEAF = 10


@dataclass(frozen=True, eq=False)
class ForestMember(Member):
    """Predicts 0, and g(x), where g is a forest of the out-of-bag residuals log(base, y)."""

    residual_forest: Ensemble

    names = ("forest", "forest and its residuals")

    @classmethod
    def fit(cls, training: MemberTraining) -> tuple[Self, list[Array]]:
        units = training.chart.units
        residuals = training.from_base(training.y) / units
        forest, corrections = training.grow_forest(residuals, training.seeds[1], _MIN_LEAF)
        return cls(forest), [np.zeros_like(corrections), corrections * units]

    def predict(self, inputs: MemberInputs) -> list[Array]:
        corrections = inputs.predict(self.residual_forest)
        return [np.zeros_like(corrections), corrections * inputs.chart.units]
