"""Balls and regions for any model that has an out-of-bag prediction of each training row."""

import copy
import math
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from oobcore.arrays import Array
from oobcore.estimators._center_model import CenterModel, HeldOutRows
from oobcore.estimators.screening import (
    gross_values,
    is_screening,
    report_gross_errors,
    suspected_values,
)
from oobcore.features import Features
from oobcore.notes import Note, collect_notes, keeps_notes, report
from oobcore.regions import PredictionBalls
from oobcore.resampling import Sampling
from oobcore.spaces import Euclidean
from oobcore.validation import check_alpha

_MIN_SCREENED = 20


class OutOfBagRegressor(CenterModel):
    """A subclass's `fit` calls `_keep_training_rows` and then `_keep_out_of_bag`."""

    oob_prediction_: Array
    oob_errors_: Array

    @keeps_notes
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

        The ball is {y: d(m(x), y) <= R}, where m(x) is the prediction and R the 1 - alpha quantile
        of the out-of-bag errors d(m_(-i)(x_i), y_i). Coverage is asymptotic, and holds at each
        single x only if the errors do not depend on x.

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
        alpha = check_alpha(alpha)
        balls = self._balls(X, adaptive, rank, groups, train_groups).at(alpha)
        self._report_departures(X)
        return balls

    def _fit_screened(self, sampling: Sampling, fit: Callable[[Sampling], Any]) -> None:
        """Call `fit`, and again without any rows whose out-of-bag errors prove to be gross."""

        def fit_without(rows: Array) -> list[Note]:
            with collect_notes() as notes:
                fit(sampling.without(rows))
            return notes

        gross = np.zeros(len(sampling), bool)
        notes = fit_without(gross)
        suspects = self._marked_errors(suspected_values, sampling)
        if suspects.any():
            first_fit = dict(vars(self))
            second_notes = fit_without(suspects)
            gross = suspects & self._marked_errors(gross_values, sampling)
            if not gross.any():
                self.__dict__.update(first_fit)
            else:
                notes = second_notes if (gross == suspects).all() else fit_without(gross)
        report_gross_errors(gross)
        report(*notes)

    def _marked_errors(self, mark: Callable[[Array], Array], sampling: Sampling) -> Array:
        """Apply a test to the out-of-bag errors: each column's own, for plain numbers.

        A column that mostly has one value is exempt, since its rare events are no errors.
        """
        marked = np.zeros(len(sampling), bool)
        rows = np.flatnonzero(sampling.present & ~np.isnan(self.oob_errors_))
        if not is_screening() or len(rows) < _MIN_SCREENED:
            return marked
        errors = self.oob_errors_[rows, None]
        if isinstance(self.space_, Euclidean):
            y = self._y[rows].reshape(len(rows), -1)
            errors = np.abs(y - self.oob_prediction_[rows].reshape(y.shape))
            errors = errors * (np.mean(y == np.median(y, axis=0), axis=0) < 0.5)
        marked[rows] = mark(errors).any(axis=1)
        return marked

    def _held_out(self) -> HeldOutRows:
        return HeldOutRows(self._X, self.oob_prediction_, self._y, self.oob_errors_, self._sampling)

    def _errors(self, predictions: Array) -> Array:
        """The distances from the training responses. A prediction of NaN has an error of NaN."""
        known = ~pd.isna(predictions.reshape(len(predictions), -1)[:, 0])
        errors = np.full(len(predictions), np.nan)
        if known.any():
            errors[known] = self.space_.paired_distances(predictions[known], self._y[known])
        return errors

    def _keep_training_rows(self, X: Any, y: Array, sampling: Sampling) -> None:
        is_mutable = isinstance(X, np.ndarray | pd.DataFrame | Features)
        self._X = copy.deepcopy(X) if is_mutable else X
        self._y = y.copy()
        self._keep_sampling(sampling)

    def _keep_out_of_bag(self, predictions: Array) -> None:
        self.oob_prediction_ = predictions
        self.oob_errors_ = self._errors(predictions)
        self._reset_shapes()
        n = len(predictions)
        if n_without := int(np.isnan(self.oob_errors_).sum()):
            # A row is in all B resamples with probability (1 - 1/e)^B. Solve n (1 - 1/e)^B = 0.01.
            needed = math.ceil(math.log(0.01 / n) / math.log(1 - 1 / math.e))
            remedy = f"n_estimators={needed}" if n > 1 else "2 rows"
            text = (
                f"{n_without} of {n} rows have no out-of-bag tree. Their errors are NaN and the "
                f"radius leaves them out. Use at least {remedy}."
            )
            report(Note("no out-of-bag tree", text))
