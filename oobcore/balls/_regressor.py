"""What every estimator here has in common: its input checks and its score."""

from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.utils.validation import check_is_fitted, validate_data

from oobcore._checks import as_numbers, check_finite
from oobcore._jit import Array
from oobcore.spaces import Euclidean, Space
from oobcore.spaces._space import check_space


class MetricRegressor(RegressorMixin, BaseEstimator):
    """A scikit-learn regressor whose responses lie in `space_`."""

    space_: Space
    n_features_in_: int

    def score(self, X: Any, y: Any, sample_weight: Any = None) -> float:
        """The Fréchet R^2: one less the mean squared error over the Fréchet variance of `y`."""
        predictions = self.predict(X)
        y = self.space_._check(y)
        mean = self.space_.mean(y, sample_weight)
        mean = [mean] if y.dtype == object else mean
        error = np.average(self.space_.distance(predictions, y) ** 2, weights=sample_weight)
        variance = np.average(self.space_.distance(mean, y) ** 2, weights=sample_weight)
        return float(1 - error / variance) if variance > 0 else float(error == 0)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.target_tags.multi_output = getattr(self, "space", None) != Euclidean(1)
        return tags

    def _check_predictors(self, X: Any, fitting: bool = False) -> Array:
        if not fitting:
            check_is_fitted(self)
        try:
            X = validate_data(self, X, reset=fitting, dtype=np.float64, ensure_all_finite=False)
        except ValueError as error:
            if "could not convert" in str(error) or "inhomogeneous" in str(error):
                as_numbers(X, "X")  # the same complaint, with the row
            raise
        except TypeError:
            if isinstance(X, pd.DataFrame):
                as_numbers(X, "X")
            raise
        check_finite(X, "X")
        return X

    def _check_responses(self, space: Space | None, y: Any, rows: int) -> Array:
        """Check `y` and set `space_`, which without a given space is the Euclidean one of y."""
        if y is None:
            raise ValueError(
                f"{type(self).__name__} requires y to be passed, but the target y is None."
            )
        if space is None:
            y = as_numbers(y, "y")
            space = Euclidean(y.shape[-1] if y.ndim > 1 else 1)
        self.space_ = check_space(space)
        y = self.space_._check(y)
        if len(y) != rows:
            raise ValueError(
                f"X has {rows} rows and y has {len(y)}. Give one response for each row."
            )
        return y


def row_count(X: Any) -> int:
    """The number of rows of anything a scikit-learn estimator takes."""
    return X.shape[0] if hasattr(X, "shape") else len(np.asarray(X, dtype=object))
