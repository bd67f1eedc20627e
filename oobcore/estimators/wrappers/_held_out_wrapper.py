"""What the wrappers share that compute held-out predictions themselves."""

from typing import Any

from oobcore.estimators._center_model import CenterModel, HeldOutRows
from oobcore.estimators._encoding import LenientEncoder
from oobcore.estimators.wrappers._wrapper import Wrapper
from oobcore.features import Features


class HeldOutWrapper(Wrapper, CenterModel):
    """A center model around any regressor. Its `fit` ends with `_keep_held_out`."""

    _held: HeldOutRows
    _shape_encoder: LenientEncoder | None = None

    def _keep_held_out(self, rows: HeldOutRows) -> None:
        self._held = rows
        self._shape_encoder = None
        self._reset_shapes()

    def _held_out(self) -> HeldOutRows:
        return self._held

    def _shape_inputs(self, X: Any) -> Features:
        if self._shape_encoder is None:
            self._shape_encoder = LenientEncoder(self._held.X)
        return self._shape_encoder.encode(self._in_fitted_unit(X))
