"""What is left of a model once it has predicted the only rows that it will be asked about."""

from typing import Any

from oobcore.balls._shaped import ShapedRegressor
from oobcore.base import Features
from oobcore.jit import Array
from oobcore.regions import Bounds, Nested
from oobcore.resampling import Sampling


class FixedRows(ShapedRegressor):
    """The regions of the rows X in any shape, without the model's trees.

    A shape needs only centres and out-of-bag errors, which take a hundredth of the trees' memory.
    """

    def __init__(self, model: ShapedRegressor, X: Any) -> None:
        held, centers, y, errors, self._sampling = model._held_out()
        self._held = model._scale_inputs(held), centers, y, errors, self._sampling
        self._rows, self._centers = model._scale_inputs(X), model.predict(X)
        self.space_, self._response_names = model.space_, model._response_names
        self.predictors, self.n_jobs = model._predictor_spaces(), model._threads()
        self._ball_rank = model._ball_rank
        self._forget_shapes()

    def nested(self, shape: str, bounds: Bounds | None) -> Nested:
        """As `nested_regions`, for these rows."""
        return self._nested(self._rows, shape, bounds)

    def predict(self, X: Features) -> Array:
        assert X is self._rows
        return self._centers

    def _held_out(self) -> tuple[Any, Array, Array, Array, Sampling]:
        return self._held

    def _scale_inputs(self, X: Features) -> Features:
        return X
