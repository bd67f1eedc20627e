"""The base class of estimators that wrap another, which may know nothing of metric spaces."""

import contextlib
from typing import Any

import numpy as np
from scipy.sparse import issparse
from sklearn.pipeline import Pipeline
from sklearn.utils import get_tags
from sklearn.utils.validation import check_is_fitted, has_fit_parameter

from oobcore.arrays import Array
from oobcore.estimators._encoding import LenientEncoder, row_count
from oobcore.estimators._regressor import MetricRegressor
from oobcore.estimators.screening import screened
from oobcore.resampling import Sampling
from oobcore.spaces import Space
from oobcore.trees import read_sampling
from oobcore.validation import as_numbers, check_finite

_MAX_DENSE_CELLS = 10_000_000


def unmasked(X: Any) -> Any:
    """Return a masked array with NaN for its masked values, which scikit-learn would read."""
    return as_numbers(X, "X") if np.ma.isMaskedArray(X) else X


def final_step(estimator: Any) -> Any:
    return estimator[-1] if isinstance(estimator, Pipeline) else estimator


def given_space(estimator: Any) -> Space | None:
    """The space that one of our estimators was given, looking inside wrappers."""
    estimator = final_step(estimator)
    if isinstance(getattr(estimator, "space", None), Space):
        return estimator.space
    inner = getattr(estimator, "estimator", None)
    return None if inner is None else given_space(inner)


def fit_arguments(estimator: Any, sampling: Sampling) -> dict[str, Array]:
    """Return the clusters and weights that the innermost estimator accepts, under their names."""
    if isinstance(estimator, Pipeline):
        step, inner = estimator.steps[-1]
        return {f"{step}__{name}": value for name, value in fit_arguments(inner, sampling).items()}
    if hasattr(estimator, "refit") and hasattr(estimator, "cv"):  # a search over settings
        return fit_arguments(estimator.estimator, sampling)
    offered = {"clusters": sampling.codes if sampling.clustered else None}
    return {
        name: value
        for name, value in (offered | {"sample_weight": sampling.weights}).items()
        if value is not None and has_fit_parameter(estimator, name)
    }


class Wrapper(MetricRegressor):
    """An estimator around another, `estimator_`, which checks X itself."""

    estimator: Any
    estimator_: Any
    space: Space | None

    def predict(self, X: Any) -> Array:
        """Predict with the wrapped estimator, and project the result onto the space.

        Parameters
        ----------
        X : array-like or DataFrame of shape (n_samples, n_features)
            The rows to predict.

        Returns
        -------
        ndarray of shape (n_samples, *point_shape)
            One point of the space for each row.
        """
        check_is_fitted(self)
        self._check_numeric(X)
        return self._as_points(self.estimator_.predict(unmasked(self._in_fitted_unit(X))))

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
        values = (
            np.asarray(unmasked(X)) if isinstance(X, np.ndarray) or hasattr(X, "iloc") else None
        )
        if values is not None and values.dtype.kind == "f":
            check_finite(values, "X")

    def _start_fit(
        self, X: Any, y: Any, clusters: Any, times: Any, weights: Any
    ) -> tuple[Array, Sampling]:
        self._check_numeric(X)
        y = self._check_responses(self.space or given_space(self.estimator), y, row_count(X))
        self._point_shape = y.shape[1:]
        return y, read_sampling(
            len(y),
            clusters,
            times,
            weights,
            lambda: (LenientEncoder(X).encode(X), self.space_.sample(y)),
        )

    def _screened(self, X: Any, y: Array, sampling: Sampling) -> Sampling:
        """Screen the rows, if X can be read as a table that is not too large to be made dense."""
        if issparse(X) and X.shape[0] * X.shape[1] > _MAX_DENSE_CELLS:
            return sampling
        try:
            features = LenientEncoder(X).encode(X)
        except (ValueError, TypeError):  # only the wrapped estimator has to understand X
            return sampling
        return screened(self.space_, features, y, sampling)

    def _report_departures(self, X: Any) -> None:
        """Compare only rows that can be read as `_screened` reads them."""
        is_large = issparse(X) and X.shape[1] > _MAX_DENSE_CELLS**0.5
        with contextlib.suppress(ValueError, TypeError):
            if not is_large:
                super()._report_departures(X)  # type: ignore[misc]

    def _as_targets(self, y: Array) -> Array:
        """Responses as the wrapped estimator wants them: one column an entry, unless it is ours."""
        if given_space(self.estimator) == self.space_ or y.ndim == 1:
            return y
        return y.reshape(len(y), -1) if y[0].size > 1 else y.ravel()

    def _as_points(self, predictions: Any) -> Array:
        if not self.space_.has_means:
            return self.space_.check_points(predictions, "the predictions")
        points = np.asarray(predictions, dtype=np.float64).reshape(-1, *self.space_.point_shape)
        check_finite(points, "the predictions")
        if given_space(self.estimator) != self.space_:
            points = self.space_.project(points)
        return points.reshape(len(points), *self._point_shape)

    def _copy_feature_facts(self) -> None:
        for name in ("n_features_in_", "feature_names_in_"):
            if hasattr(self.estimator_, name):
                setattr(self, name, getattr(self.estimator_, name))
            elif hasattr(self, name):
                delattr(self, name)
