"""What is left of a model once it has predicted the only rows that it will be asked about."""

from typing import Any

from oobcore.arrays import Array
from oobcore.estimators._center_model import CenterModel, HeldOutRows
from oobcore.features import Features
from oobcore.regions import Bounds, CalibratedRegions


class FrozenPredictions(CenterModel):
    """The regions of the rows X in any shape, without the model's trees.

    A shape needs only centers and held-out errors, which take a hundredth of the trees' memory.
    """

    def __init__(self, model: CenterModel, X: Any, has_first_rules: bool) -> None:
        held = model._held_out()
        self._held = held._replace(X=model._shape_inputs(held.X))
        self._sampling = held.sampling
        self._rows = model._shape_inputs(X)
        self._centers = model.predict(X)
        self.space_ = model.space_
        self.predictors = model._predictor_spaces()
        self.n_jobs = model._threads()
        self._response_names = model._response_names
        self._default_rank = model._default_rank
        self._optimism = model._optimism
        self._has_all_rows = model._uses_all_rows()
        self._reset_shapes()
        self._has_first_rules = has_first_rules

    def calibrated_regions(self, shape: str, bounds: Bounds | None) -> CalibratedRegions:
        """Give the rows' regions at every level."""
        return self._regions(self._rows, shape, bounds)

    def predict(self, X: Features) -> Array:
        assert X is self._rows
        return self._centers

    def _uses_all_rows(self) -> bool:
        return self._has_all_rows

    def _held_out(self) -> HeldOutRows:
        return self._held

    def _shape_inputs(self, X: Features) -> Features:
        return X
