"""Out-of-bag errors and balls, for any model that averages members fitted to resamples."""

import math
import warnings
from typing import Any

import numpy as np
import pandas as pd
from sklearn.ensemble import RandomForestRegressor
from sklearn.utils.validation import check_is_fitted

from oobcore._checks import check_alpha, refuse_rows
from oobcore._jit import Array
from oobcore.balls._balls import PredictionBalls
from oobcore.balls._radius import radii_by_group, radius
from oobcore.balls._regressor import MetricRegressor
from oobcore.balls._scale import ErrorScale


class BaggedRegressor(MetricRegressor):
    """A subclass gives `_left_out` and `_predict_training`, and ends `fit` with `_finish_fit`."""

    oob_prediction_: Array
    oob_errors_: Array

    def predict_balls(
        self,
        X: Any,
        alpha: float = 0.1,
        *,
        adaptive: bool = False,
        groups: Any = None,
        train_groups: Any = None,
        rank: str = "plain",
    ) -> PredictionBalls:
        """Balls around the predictions that should hold a share 1 - `alpha` of new responses.

        The radius is the order statistic ceil(n (1 - alpha)) of the out-of-bag errors, or
        ceil((n + 1)(1 - alpha)) with ``rank="conformal"``. Coverage is asymptotic, and holds at
        each single x only if the errors do not depend on x.

        Two heuristics, which carry no proof, let the radius vary. `adaptive` scales it by a second
        forest's estimate of the error at x. With `groups` (a label for each row of X) and
        `train_groups` (one for each training row), each label gets its own radius.
        """
        alpha = check_alpha(alpha)
        centers = self.predict(X)
        scores, scales = self.oob_errors_, np.ones(len(centers))
        if adaptive and not np.isnan(scores).all():
            if "scale" not in self._memo:
                inputs = self._scale_inputs(self._X)
                self._memo["scale"] = ErrorScale(self._scale_forest, inputs, scores)
            scale = self._memo["scale"]
            scores, scales = scores / scale.out_of_bag, scale(self._scale_inputs(X))
        if groups is None and train_groups is None:
            radii = radius(scores, alpha, rank) * scales
        else:
            radii = radii_by_group(scores, train_groups, groups, len(centers), alpha, rank) * scales
        return PredictionBalls(self.space_, centers, radii, alpha)

    def in_sample_balls(
        self, alpha: float = 0.1, *, rows: Any = None, rank: str = "plain"
    ) -> PredictionBalls:
        """Balls for training `rows` (default: all) that their own responses had no part in.

        Ball i is centred on the out-of-bag prediction. Its radius comes from the errors of the
        other rows j, each predicted by the members that saw neither i nor j. That is about one
        member in seven, and costs one out-of-bag pass for each ball.
        """
        check_is_fitted(self)
        alpha, left_out = check_alpha(alpha), self._left_out()
        everyone = np.arange(len(self._y))
        try:
            rows = everyone if rows is None else np.atleast_1d(everyone[rows])
        except IndexError:
            raise ValueError(f"rows must be row numbers from 0 to {len(everyone) - 1}.") from None
        refuse_rows(
            np.isnan(self.oob_errors_) & np.isin(everyone, rows),
            "the training data",
            "is in every resample",
            "Raise n_estimators",
        )
        radii = np.empty(len(rows))
        for k, row in enumerate(rows):
            use = left_out & left_out[:, [row]]
            use[:, row] = False
            radii[k] = radius(self._errors(self._predict_training(use, row), use), alpha, rank)
        return PredictionBalls(self.space_, self.oob_prediction_[rows], radii, alpha)

    def _left_out(self) -> Array:
        """(members, rows): whether the member's resample lacks the row."""
        raise NotImplementedError

    def _predict_training(self, use: Array, without: int | None = None) -> Array:
        """Predict training row j from the members marked in ``use[:, j]``; NaN if there are none.

        A medoid is never row j itself, nor row `without`.
        """
        raise NotImplementedError

    def _scale_forest(self, leaf_size: int) -> Any:
        return RandomForestRegressor(
            100, min_samples_leaf=leaf_size, oob_score=True, random_state=0
        )

    def _scale_inputs(self, X: Any) -> Array:
        return X.toarray() if hasattr(X, "toarray") else np.asarray(X, dtype=np.float64)

    def _errors(self, predictions: Array, use: Array) -> Array:
        known = use.any(axis=0)
        errors = np.full(use.shape[1], np.nan)
        if known.any():
            errors[known] = self.space_._distances(predictions[known], self._y[known])
        return errors

    def _finish_fit(self, X: Any, y: Array) -> None:
        self._X, self._y = X.copy() if isinstance(X, np.ndarray | pd.DataFrame) else X, y.copy()
        self._memo: dict[str, Any] = {}
        left_out = self._left_out()
        self.oob_prediction_ = self._predict_training(left_out)
        self.oob_errors_ = self._errors(self.oob_prediction_, left_out)
        unseen = int(np.isnan(self.oob_errors_).sum())
        if unseen:
            # A row is in a resample with probability 1 - 1/e; leave a 1% chance for any row.
            needed = math.ceil(math.log(0.01 / len(y)) / math.log(1 - 1 / math.e))
            remedy = f"n_estimators={needed}" if len(y) > 1 else "2 rows"
            warnings.warn(
                f"{unseen} of {len(y)} rows have no out-of-bag tree. Their errors are NaN and the "
                f"radius leaves them out. Use at least {remedy}.",
                stacklevel=3,
            )
