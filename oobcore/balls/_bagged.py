"""Out-of-bag errors and balls, for any model that averages members fitted to resamples."""

import copy
import math
import warnings
from typing import Any

import numpy as np
import pandas as pd
from sklearn.utils.validation import check_is_fitted

from oobcore.balls._balls import PredictionBalls
from oobcore.balls._radius import Calibration, radius
from oobcore.balls._scale import ErrorScale
from oobcore.base import Features, MetricRegressor
from oobcore.jit import Array
from oobcore.resampling import Sampling
from oobcore.validation import check_alpha, refuse_rows


class BaggedRegressor(MetricRegressor):
    """A model with out-of-bag errors.

    A subclass ends `fit` with `_finish_fit`, and gives `_left_out`, `_predict_training`,
    `_fit_scale` and `_scale_inputs`.
    """

    oob_prediction_: Array
    oob_errors_: Array
    _sampling: Sampling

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
        """Predict balls that should hold a share ``1 - alpha`` of new responses.

        The radius is a quantile of the out-of-bag errors. Coverage is asymptotic, and holds at
        each single x only if the errors do not depend on x.

        Parameters
        ----------
        X : array-like or DataFrame of shape (n_samples, n_features)
            The rows to predict.
        alpha : float, default=0.1
            The share of responses that the balls may miss.
        adaptive : bool, default=False
            Whether to scale each radius by a second forest's estimate of the error at x. This has
            no proof of coverage.
        groups : array-like of shape (n_samples,), default=None
            A label for each row of X. Each label gets the radius of the training rows that have
            it. This has no proof of coverage either.
        train_groups : array-like of shape (n_training_rows,), default=None
            The same labels for the training rows. It is required with `groups`.
        rank : {"plain", "conformal"}, default="plain"
            The order statistic: ceil(n (1 - alpha)), or ceil((n + 1)(1 - alpha)).

        Returns
        -------
        PredictionBalls
            One ball for each row of X.
        """
        alpha, centers = check_alpha(alpha), self.predict(X)
        scale, scales = None, np.ones(len(centers))
        if adaptive and not np.isnan(self.oob_errors_).all():
            if "scale" not in self._memo:
                inputs = self._scale_inputs(self._X)
                self._memo["scale"] = ErrorScale(
                    self._fit_scale, inputs, self.oob_errors_, self._sampling
                )
            scale = self._memo["scale"]
            scales = scale(self._scale_inputs(X))
        calibration = Calibration(self.oob_errors_, self._sampling, scale, train_groups)
        radii = calibration.radii(scales, alpha, rank, groups)
        return PredictionBalls(self.space_, centers, radii, alpha, self._response_names)

    def in_sample_balls(
        self, alpha: float = 0.1, *, rows: Any = None, rank: str = "plain"
    ) -> PredictionBalls:
        """Compute prediction balls for training rows.

        Ball i uses only the trees whose bootstrap sample excludes row i. Its radius comes from the
        errors of the rows j in other clusters, each predicted by the trees that exclude both i and
        j. That is about one tree in seven, and costs one out-of-bag pass for each cluster.

        Parameters
        ----------
        alpha : float, default=0.1
            The share of responses that the balls may miss.
        rows : array-like of int, default=None
            The training rows wanted. None is all of them.
        rank : {"plain", "conformal"}, default="plain"
            As in `predict_balls`.

        Returns
        -------
        PredictionBalls
            One ball for each of `rows`, centred on its out-of-bag prediction.
        """
        check_is_fitted(self)
        alpha, left_out, sampling = check_alpha(alpha), self._left_out(), self._sampling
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
        _, firsts, clusters = np.unique(sampling.codes[rows], True, True)
        radii = np.empty(len(firsts))
        for k, row in enumerate(rows[firsts]):
            mates = sampling.mates(row)
            use = left_out & left_out[:, mates].all(axis=1, keepdims=True) & ~mates
            errors = self._errors(self._predict_training(use, row), use)
            radii[k] = radius(errors, alpha, rank, sampling)
        centers = self.oob_prediction_[rows]
        return PredictionBalls(self.space_, centers, radii[clusters], alpha, self._response_names)

    def _left_out(self) -> Array:
        """(members, rows): whether the member's resample lacks the row."""
        raise NotImplementedError

    def _predict_training(self, use: Array, without: int | None = None) -> Array:
        """Predict training row j from the members marked in ``use[:, j]``; NaN if there are none.

        A medoid is never in the cluster of row j, nor in that of row `without`.
        """
        raise NotImplementedError

    def _fit_scale(self, leaf_size: int, X: Any, errors: Array, sampling: Sampling) -> Any:
        """Fit the forest that adaptive radii use."""
        raise NotImplementedError

    def _scale_inputs(self, X: Any) -> Any:
        """X as that forest takes it."""
        return self._check_features(X)

    def _has_predictors(self, X: Any) -> bool:
        """Whether X is the one that was fitted to."""
        old, new = (self._check_features(rows).values for rows in (self._X, X))
        return np.array_equal(old, new, equal_nan=True)

    def _errors(self, predictions: Array, use: Array) -> Array:
        known = use.any(axis=0) & ~pd.isna(predictions.reshape(len(predictions), -1)[:, 0])
        errors = np.full(use.shape[1], np.nan)
        if known.any():
            errors[known] = self.space_.paired_distances(predictions[known], self._y[known])
        return errors

    def _finish_fit(self, X: Any, y: Array, sampling: Sampling) -> None:
        keeps = isinstance(X, np.ndarray | pd.DataFrame | Features)
        self._X, self._y = copy.deepcopy(X) if keeps else X, y.copy()
        self._keep_sampling(sampling)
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
