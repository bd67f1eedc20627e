"""Out-of-bag errors and balls, for any model that averages members fitted to resamples."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from sklearn.utils.validation import check_is_fitted

from oobcore.estimators._center_model import CenterModel
from oobcore.inputs.features import TableLike
from oobcore.inputs.validation import check_alpha, refuse_rows
from oobcore.regions import Calibration, PredictionBalls
from oobcore.resampling import held_out_errors
from oobcore.runtime.arrays import Array
from oobcore.runtime.notes import keeps_notes


class Resamples(NamedTuple):
    """The members of a bagged model, as they predict its training rows.

    Attributes
    ----------
    left_out : ndarray of bool, of shape (members, rows)
        Whether the member's resample lacks the row.
    predict : callable
        ``predict(use, without)`` predicts row j from the members marked in ``use[:, j]``, and
        gives NaN if there are none. A medoid is never in the cluster of row j or of row `without`.
    """

    left_out: Array
    predict: Callable[[Array, int | None], Array]

    def out_of_bag(self) -> Array:
        """Predict each row from the members that left it out."""
        return self.predict(self.left_out, None)


class BaggedRegressor(CenterModel):
    """A model whose out-of-bag errors come from the members that left each row out."""

    @keeps_notes
    def in_sample_balls(
        self,
        alpha: float = 0.1,
        *,
        rows: Sequence[int] | Array | slice | None = None,
        rank: str = "plain",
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
            One ball for each of `rows`, centered on its out-of-bag prediction.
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

        left_out, predict = self._resamples()
        sampling = self.sampling_
        _, firsts, clusters = np.unique(sampling.codes[rows], True, True)
        radii = np.empty(len(firsts))
        for k, row in enumerate(rows[firsts]):
            cluster = sampling.same_cluster(row)
            use = left_out & left_out[:, cluster].all(axis=1, keepdims=True) & ~cluster
            errors = held_out_errors(self.space_, predict(use, row), self._y)
            radii[k] = Calibration(errors, sampling, rank=rank).threshold(alpha)
        centers = self.oob_prediction_[rows]
        return PredictionBalls(self.space_, centers, radii[clusters], alpha, self.response_names_)

    def _resamples(self) -> Resamples:
        raise NotImplementedError


def resamples_of(model: BaggedRegressor) -> Resamples:
    """Give a fitted model's members, for a wrapper that has its own space."""
    return model._resamples()


def was_fitted_to(model: BaggedRegressor, X: TableLike) -> bool:
    """Whether X holds the model's training predictors."""
    old, new = (model._check_features(rows).values for rows in (model._X, X))
    return np.array_equal(old, new, equal_nan=True)
