"""Held-out predictions for a regressor that has none of its own."""

from typing import Any, Self

import numpy as np
from sklearn.base import clone

from oobcore.estimators._center_model import HeldOutRows
from oobcore.estimators._encoding import take_rows
from oobcore.estimators.wrappers._held_out_wrapper import HeldOutWrapper
from oobcore.estimators.wrappers._wrapper import fit_arguments
from oobcore.spaces import Space

_N_FOLDS = 5


class CrossFitted(HeldOutWrapper):
    """Any regressor, with five-fold cross-validated errors to which shapes can be fitted."""

    def __init__(self, estimator: Any, space: Space | None = None) -> None:
        self.estimator = estimator
        self.space = space

    def fit(self, X: Any, y: Any, sample_weight: Any = None, *, clusters: Any = None) -> Self:
        """Fit the estimator without each fold of whole clusters, and then to every row."""
        y, sampling = self._start_fit(X, y, clusters, None, sample_weight)

        def fit_to(rows: Any) -> None:
            self.estimator_ = clone(self.estimator, safe=False)
            arguments = fit_arguments(self.estimator_, sampling.take(rows))
            self.estimator_.fit(take_rows(X, rows), self._as_targets(y[rows]), **arguments)

        centers = y.copy()
        for training, test in sampling.folds(min(_N_FOLDS, sampling.n_clusters), 0):
            fit_to(training)
            centers[test] = self.predict(take_rows(X, test))
        fit_to(np.arange(len(y)))
        self._copy_feature_facts()
        errors = self.space_.paired_distances(centers, y)
        self._keep_held_out(HeldOutRows(X, centers, y, errors, sampling))
        return self
