"""Balls and regions for any model that has an out-of-bag prediction of each training row."""

import copy
import math
import warnings
from typing import Any

import numpy as np
import pandas as pd

from oobcore.balls._shaped import ShapedRegressor
from oobcore.base import Features
from oobcore.jit import Array
from oobcore.regions import Calibration, PredictionBalls
from oobcore.resampling import Sampling
from oobcore.validation import check_alpha


class OutOfBagRegressor(ShapedRegressor):
    """A subclass's `fit` calls `_keep_training_rows` and then `_keep_out_of_bag`."""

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
        scale = self._scale() if adaptive else None
        scales = np.ones(len(centers)) if scale is None else scale(self._scale_inputs(X))
        calibration = Calibration(self.oob_errors_, self._sampling, scale, train_groups)
        radii = calibration.radii(scales, alpha, rank, groups)
        return PredictionBalls(self.space_, centers, radii, alpha, self._response_names)

    def _held_out(self) -> tuple[Any, Array, Array, Array, Sampling]:
        return self._X, self.oob_prediction_, self._y, self.oob_errors_, self._sampling

    def _errors(self, predictions: Array) -> Array:
        """The distances from the training responses. A prediction of NaN has an error of NaN."""
        known = ~pd.isna(predictions.reshape(len(predictions), -1)[:, 0])
        errors = np.full(len(predictions), np.nan)
        if known.any():
            errors[known] = self.space_.paired_distances(predictions[known], self._y[known])
        return errors

    def _keep_training_rows(self, X: Any, y: Array, sampling: Sampling) -> None:
        keeps = isinstance(X, np.ndarray | pd.DataFrame | Features)
        self._X, self._y = copy.deepcopy(X) if keeps else X, y.copy()
        self._keep_sampling(sampling)

    def _keep_out_of_bag(self, predictions: Array) -> None:
        self.oob_prediction_, self.oob_errors_ = predictions, self._errors(predictions)
        self._forget_shapes()
        unseen = int(np.isnan(self.oob_errors_).sum())
        if unseen:
            # A row is in a resample with probability 1 - 1/e; leave a 1% chance for any row.
            needed = math.ceil(math.log(0.01 / len(predictions)) / math.log(1 - 1 / math.e))
            remedy = f"n_estimators={needed}" if len(predictions) > 1 else "2 rows"
            warnings.warn(
                f"{unseen} of {len(predictions)} rows have no out-of-bag tree. Their errors "
                "are NaN and the "
                f"radius leaves them out. Use at least {remedy}.",
                stacklevel=4,
            )
