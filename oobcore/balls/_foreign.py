"""Fitting and asking regressors that may know nothing of metric spaces."""

from typing import Any

import numpy as np
from sklearn.pipeline import Pipeline
from sklearn.utils import get_tags
from sklearn.utils.validation import check_is_fitted

from oobcore._checks import check_finite
from oobcore._jit import Array
from oobcore.balls._regressor import MetricRegressor, row_count
from oobcore.spaces import Space


def final_step(estimator: Any) -> Any:
    return estimator[-1] if isinstance(estimator, Pipeline) else estimator


def own_space(estimator: Any) -> Space | None:
    """The space that one of our estimators was given, looking inside wrappers."""
    estimator = final_step(estimator)
    if isinstance(getattr(estimator, "space", None), Space):
        return estimator.space
    inner = getattr(estimator, "estimator", None)
    return None if inner is None else own_space(inner)


class Wrapper(MetricRegressor):
    """An estimator around another, `estimator_`, which checks X itself."""

    estimator: Any
    estimator_: Any
    space: Space | None

    def predict(self, X: Any) -> Array:
        """The wrapped estimator's predictions, as points of the space."""
        check_is_fitted(self)
        self._check_numeric(X)
        return self._as_points(self.estimator_.predict(X))

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        if hasattr(self.estimator, "__sklearn_tags__"):
            inner = get_tags(self.estimator)
            tags.input_tags.sparse = inner.input_tags.sparse
            tags.input_tags.allow_nan = inner.input_tags.allow_nan
        return tags

    def _check_numeric(self, X: Any) -> None:
        """Name the row of a NaN, unless the wrapped estimator can deal with one."""
        if isinstance(self.estimator, Pipeline) or get_tags(self).input_tags.allow_nan:
            return
        values = np.asarray(X) if isinstance(X, np.ndarray) or hasattr(X, "iloc") else None
        if values is not None and values.dtype.kind == "f":
            check_finite(values, "X")

    def _start_fit(self, X: Any, y: Any) -> Array:
        self._check_numeric(X)
        y = self._check_responses(self.space or own_space(self.estimator), y, row_count(X))
        self._point_shape = y.shape[1:]
        return y

    def _as_targets(self, y: Array) -> Array:
        """Responses as the wrapped estimator wants them: one column an entry, unless it is ours."""
        if own_space(self.estimator) is not None or y.ndim == 1:
            return y
        return y.reshape(len(y), -1) if y[0].size > 1 else y.ravel()

    def _as_points(self, predictions: Any) -> Array:
        if not self.space_._has_means:
            return self.space_._check(predictions, "the predictions")
        points = np.asarray(predictions, dtype=np.float64).reshape(-1, *self.space_.point_shape)
        check_finite(points, "the predictions")
        if own_space(self.estimator) is None:
            points = self.space_._nearest(points)
        return points.reshape(len(points), *self._point_shape)

    def _copy_feature_facts(self) -> None:
        for name in ("n_features_in_", "feature_names_in_"):
            if hasattr(self.estimator_, name):
                setattr(self, name, getattr(self.estimator_, name))
            elif hasattr(self, name):
                delattr(self, name)
