"""Out-of-bag errors and balls, for any model that averages members fitted to resamples."""

from typing import Any

import numpy as np
from sklearn.utils.validation import check_is_fitted

from oobcore.arrays import Array
from oobcore.estimators._out_of_bag import OutOfBagRegressor
from oobcore.notes import keeps_notes
from oobcore.regions import Calibration, PredictionBalls
from oobcore.resampling import Sampling
from oobcore.validation import check_alpha, refuse_rows


class BaggedRegressor(OutOfBagRegressor):
    """A model whose out-of-bag errors come from the members that left each row out.

    A subclass ends `fit` with `_finish_fit`, and gives `_left_out` and `_predict_training`.
    """

    @keeps_notes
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
        alpha = check_alpha(alpha)
        all_rows = np.arange(len(self._y))
        try:
            rows = all_rows if rows is None else np.atleast_1d(all_rows[rows])
        except IndexError:
            raise ValueError(f"rows must be row numbers from 0 to {len(all_rows) - 1}.") from None
        never_left_out = np.isnan(self.oob_errors_) & np.isin(all_rows, rows)
        refuse_rows(
            never_left_out, "the training data", "is in every resample", "Raise n_estimators"
        )

        left_out = self._left_out()
        sampling = self._sampling
        _, firsts, clusters = np.unique(sampling.codes[rows], True, True)
        radii = np.empty(len(firsts))
        for k, row in enumerate(rows[firsts]):
            cluster = sampling.same_cluster(row)
            use = left_out & left_out[:, cluster].all(axis=1, keepdims=True) & ~cluster
            errors = self._errors(self._predict_training(use, row))
            radii[k] = Calibration(errors, sampling, rank=rank).threshold(alpha)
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

    def _has_predictors(self, X: Any) -> bool:
        """Whether X is the one that was fitted to."""
        old, new = (self._check_features(rows).values for rows in (self._X, X))
        return np.array_equal(old, new, equal_nan=True)

    def _finish_fit(self, X: Any, y: Array, sampling: Sampling) -> None:
        self._keep_training_rows(X, y, sampling)
        self._keep_out_of_bag(self._predict_training(self._left_out()))
