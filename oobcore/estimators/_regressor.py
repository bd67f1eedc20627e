"""The base class of every estimator."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.utils.validation import check_is_fitted, validate_data

from oobcore.estimators._encoding import Encoder, tidy_table
from oobcore.inputs.features import Features, TableLike
from oobcore.inputs.units import in_unit, unit_of
from oobcore.inputs.validation import as_numbers, check_finite
from oobcore.regions import ResponseUnit, column_names, in_fitted_order
from oobcore.resampling import Sampling
from oobcore.runtime.arrays import Array
from oobcore.runtime.version import Stamped
from oobcore.spaces import Euclidean, Space
from oobcore.spaces.bundles import check_space


class MetricRegressor(Stamped, RegressorMixin, BaseEstimator):
    """A scikit-learn regressor whose responses lie in `space_`."""

    space_: Space
    n_features_in_: int

    def score(self, X: TableLike, y: ArrayLike, sample_weight: ArrayLike | None = None) -> float:
        """Compute the Fréchet R² = 1 - mean d(prediction, y)² / mean d(Fréchet mean of y, y)².

        Parameters
        ----------
        X : array-like or DataFrame of shape (n_samples, n_features)
            Predictors.
        y : array-like of shape (n_samples, *point_shape)
            Responses. A DataFrame's columns are matched by name.
        sample_weight : array-like of shape (n_samples,), default=None
            The weight of each row.

        Returns
        -------
        float
            1 for perfect predictions, and 0 for those no better than the mean of `y`.
        """
        predictions = self.predict(X)
        y = self.space_.check_points(in_fitted_order(y, self.response_names_))
        weights = None if sample_weight is None else np.asarray(sample_weight)
        mean = self.space_.mean(y, weights)
        mean = [mean] if y.dtype == object else mean
        error = np.average(self.space_.distance(predictions, y) ** 2, weights=weights)
        variance = np.average(self.space_.distance(mean, y) ** 2, weights=weights)
        return float(1 - error / variance) if variance > 0 else float(error == 0)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.target_tags.multi_output = getattr(self, "space", None) != Euclidean(1)
        tags.input_tags.sparse = True
        return tags

    def _in_fitted_unit(self, X: TableLike, fitting: bool = False) -> Any:
        if fitting:
            self._unit = unit_of(X)
        return in_unit(X, getattr(self, "_unit", None), "X")

    def _check_features(self, X: TableLike, fitting: bool = False) -> Features:
        """Read X, which may have gaps and categories. Features pass through as they are."""
        if not fitting:
            check_is_fitted(self)
        if isinstance(X, Features):
            self.n_features_in_ = X.values.shape[1]
            return X
        table = tidy_table(self._in_fitted_unit(X, fitting))
        validate_data(self, table, reset=fitting, skip_check_array=True)
        if fitting:
            self._encoder = Encoder(table)
        return self._encoder.encode(table)

    def _check_predictors(self, X: TableLike, fitting: bool = False) -> Array:
        """Read X for an estimator that needs complete numbers."""
        features = self._check_features(X, fitting)
        if features.n_levels.any():
            column = int(np.flatnonzero(features.n_levels)[0])
            name = getattr(self, "feature_names_in_", range(column + 1))[column]
            raise ValueError(
                f"Column {name!r} of X holds categories, and {type(self).__name__} needs numbers. "
                "Encode the column, or use a MetricForest."
            )
        check_finite(features.values, "X")
        return features.values

    def _check_responses(self, space: Space | None, y: ArrayLike, rows: int) -> Array:
        """Check `y` and set `space_`, which without a given space is the Euclidean one of y."""
        if y is None:
            raise ValueError(
                f"{type(self).__name__} requires y to be passed, but the target y is None."
            )
        self.response_names_ = column_names(y)
        if (unit := unit_of(y)) and not getattr(space, "unit", None):
            y = in_unit(y, unit, "y")
            self.response_names_ = ResponseUnit(unit)
        if space is None:
            y = as_numbers(y, "y")
            space = Euclidean(y.shape[-1] if y.ndim > 1 else 1)
        self.space_ = check_space(space)
        y = self.space_.check_points(y)
        if len(y) != rows:
            raise ValueError(
                f"X has {rows} rows and y has {len(y)}. Give one response for each row."
            )
        return y

    def _keep_sampling(self, sampling: Sampling) -> None:
        self.sampling_ = sampling
        self.n_clusters_ = sampling.n_clusters if sampling.clustered else None
        self.block_length_ = sampling.block_length
