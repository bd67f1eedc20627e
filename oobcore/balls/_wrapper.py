"""Out-of-bag balls around a bagged model, ours or scikit-learn's."""

from typing import Any

import numpy as np
from sklearn.base import clone
from sklearn.exceptions import NotFittedError
from sklearn.pipeline import Pipeline
from sklearn.utils import check_array
from sklearn.utils.validation import check_is_fitted, has_fit_parameter

from oobcore._jit import Array
from oobcore.balls._bagged import BaggedRegressor
from oobcore.balls._foreign import Wrapper, final_step
from oobcore.spaces import Space

_OTHER_DATA = (
    "The estimator was fitted to other rows than these, or to these in another order, or with "
    "sample weights. Pass its training data, or pass sklearn.base.clone(estimator) to refit it."
)


class OOBBalls(Wrapper, BaggedRegressor):
    """Out-of-bag balls for a `MetricForest`, a `BaggedSmoother`, or scikit-learn's
    `RandomForestRegressor`, `ExtraTreesRegressor(bootstrap=True)` or `BaggingRegressor`, alone or
    as the last step of a `Pipeline`.

    An unfitted estimator is cloned and fitted. A fitted one is used as it is, and `fit` must get
    the data it was fitted to. `space` defaults to the estimator's own, or else to Euclidean space;
    scikit-learn's averages are projected onto it. After `fit`: `estimator_`, `oob_prediction_`,
    `oob_errors_`.
    """

    def __init__(self, estimator: Any, space: Space | None = None) -> None:
        self.estimator = estimator
        self.space = space

    def fit(self, X: Any, y: Any) -> "OOBBalls":
        y = self._start_fit(X, y)
        try:
            check_is_fitted(self.estimator)
            self.estimator_, given_fitted = self.estimator, True
        except NotFittedError:
            self.estimator_, given_fitted = clone(self.estimator).fit(X, self._as_targets(y)), False
        self._copy_feature_facts()
        bagged, inputs = self._bagged, self._inputs(X)
        if not isinstance(bagged, BaggedRegressor):
            self._ask_members(inputs, y, given_fitted)
        elif given_fitted and not (
            np.array_equal(bagged._X, inputs)
            and len(bagged._y) == len(y)
            and np.allclose(self.space_._distances(bagged._y, y), 0)
        ):
            raise ValueError(_OTHER_DATA)
        self._finish_fit(X, y)
        return self

    @property
    def _bagged(self) -> Any:
        step = final_step(self.estimator_)
        return getattr(step, "best_estimator_", step)

    def _inputs(self, X: Any) -> Any:
        """X as the bagged model sees it."""
        staged = isinstance(self.estimator_, Pipeline) and len(self.estimator_) > 1
        return self.estimator_[:-1].transform(X) if staged else X

    def _ask_members(self, X: Any, y: Array, verify: bool) -> None:
        """Keep what each of scikit-learn's members predicts for the rows it did not see."""
        bagged, targets = self._bagged, y.reshape(len(y), -1)
        if not hasattr(bagged, "estimators_samples_"):
            raise ValueError(
                f"{type(bagged).__name__} is not a bagged model, so no row is out of bag. Wrap it "
                "in a BaggingRegressor, or use SplitConformalBalls."
            )
        samples = bagged.estimators_samples_
        # The members do not say how many rows they had, but their draws reach close to the last.
        reach = (1 + max(rows.max() for rows in samples)) / len(y)
        if reach > 1 or reach ** sum(map(len, samples)) < 1e-12:
            raise ValueError(_OTHER_DATA)
        self._unseen = np.array([np.bincount(rows, minlength=len(y)) == 0 for rows in samples])
        if not bagged.bootstrap and not self._unseen.any():
            raise ValueError(f"{type(bagged).__name__} leaves no row out. Set bootstrap=True.")
        X = check_array(X, accept_sparse="csr", ensure_all_finite=False, dtype=None)
        columns = getattr(bagged, "estimators_features_", [slice(None)] * len(samples))
        if verify:
            _verify(bagged.estimators_[0], X[:, columns[0]], targets, samples[0])
        self._votes = [
            member.predict(X[unseen][:, kept]).reshape(unseen.sum(), -1)
            if unseen.any()
            else targets[:0]
            for member, unseen, kept in zip(bagged.estimators_, self._unseen, columns, strict=True)
        ]

    def _left_out(self) -> Array:
        bagged = self._bagged
        return bagged._left_out() if isinstance(bagged, BaggedRegressor) else self._unseen

    def _predict_training(self, use: Array, without: int | None = None) -> Array:
        if isinstance(self._bagged, BaggedRegressor):
            return self._bagged._predict_training(use, without)
        total = np.zeros((len(self._y), self._y[0].size))
        for votes, unseen, used in zip(self._votes, self._unseen, use, strict=True):
            total[used] += votes[used[unseen]]
        members = use.sum(axis=0)
        known = members > 0
        points = np.full(self._y.shape, np.nan)
        if known.any():
            points[known] = self._as_points(total[known] / members[known, None])
        return points

    def _scale_forest(self, leaf_size: int) -> Any:
        ours = isinstance(self._bagged, BaggedRegressor)
        return self._bagged._scale_forest(leaf_size) if ours else super()._scale_forest(leaf_size)

    def _scale_inputs(self, X: Any) -> Array:
        return super()._scale_inputs(self._inputs(X))


def _verify(member: Any, X: Any, targets: Array, resample: Array) -> None:
    """Refuse data that do not reproduce a fitted member: its "unseen" rows would be wrong.

    A tree's leaves must hold the averages of the resampled rows that fall in them. Any other
    member is fitted again, which its own seed makes repeatable.
    """
    rows, y = X[resample], targets[resample]
    predictions = member.predict(rows).reshape(y.shape)
    if getattr(member, "criterion", None) in ("squared_error", "friedman_mse", "poisson"):
        residuals = np.zeros((member.tree_.node_count, y.shape[1]))
        np.add.at(residuals, member.apply(rows), y - predictions)
        if member.monotonic_cst is None and np.abs(residuals).max() > 1e-6 * np.abs(y).max():
            raise ValueError(_OTHER_DATA)
        return
    counts = np.bincount(resample, minlength=len(targets))
    again, flat = clone(member), targets.squeeze(axis=1) if targets.shape[1] == 1 else targets
    if has_fit_parameter(again, "sample_weight"):
        again.fit(X, flat, sample_weight=counts)
    else:
        again.fit(rows, flat[resample])
    if not np.allclose(
        again.predict(rows).reshape(y.shape), predictions, atol=1e-6 * np.abs(y).max()
    ):
        raise ValueError(_OTHER_DATA)
