"""The forest as a scikit-learn estimator."""

from collections.abc import Sequence
from numbers import Integral, Real
from typing import Any

import numpy as np
import pandas as pd
from scipy.sparse import csr_array
from sklearn.utils import check_random_state
from sklearn.utils.validation import check_is_fitted

from oobcore._checks import check_choice, check_count
from oobcore._jit import Array, thread_count
from oobcore.balls._bagged import BaggedRegressor
from oobcore.forest._ensemble import Ensemble, Rule
from oobcore.forest._predictors import Predictors
from oobcore.forest._structures import Settings
from oobcore.spaces import Euclidean, Space
from oobcore.spaces._sample import Sample


class MetricForest(BaggedRegressor):
    """A random forest whose response, and any of whose predictors, lie in metric spaces.

    Parameters
    ----------
    space : the responses' space. None is the Euclidean space that fits y.
    predictors : one space for each block of X's columns. By default each column is a real line.
    method : ``"rfwlcfr"`` predicts the Fréchet mean under the forest's weights (Qiu, Yu and Zhu);
        ``"frf"``, the mean of the trees' means (Capitaine and others); ``"mrf"`` is the first with
        medoids in the criterion and in prediction (Bulté and Sørensen).
    center : ``"mean"``, or ``"medoid"`` to predict the best of the training responses.
    splitter : ``"2means"`` gives each drawn predictor one candidate split; ``"best"`` tries every
        threshold of a real column. The lowest Fréchet variance in the children wins.
    min_samples_leaf : the least rows in a leaf, bootstrap copies counted.
    max_features : predictors drawn at a node: a number, a share, "sqrt", "log2", or None for all.
    n_jobs : threads; -1 is every core. The result depends on `random_state` alone.

    Attributes
    ----------
    oob_prediction_ : each training row's prediction from the trees that did not see it.
    oob_errors_ : the distances from those to the responses.
    """

    def __init__(
        self,
        space: Space | None = None,
        predictors: Sequence[Space] | None = None,
        method: str = "rfwlcfr",
        center: str = "mean",
        splitter: str = "2means",
        n_estimators: int = 200,
        min_samples_leaf: int = 5,
        max_features: int | float | str | None = None,
        random_state: Any = None,
        n_jobs: int | None = None,
    ) -> None:
        self.space = space
        self.predictors = predictors
        self.method = method
        self.center = center
        self.splitter = splitter
        self.n_estimators = n_estimators
        self.min_samples_leaf = min_samples_leaf
        self.max_features = max_features
        self.random_state = random_state
        self.n_jobs = n_jobs

    def fit(self, X: Any, y: Any) -> "MetricForest":
        """Grow the trees and compute the out-of-bag predictions and errors."""
        X = self._check_predictors(X, fitting=True)
        y = self._check_responses(self.space, y, len(X))
        self._ensemble = self._grow(Predictors(self.predictors, X), self.space_._sample(y))
        self._finish_fit(X, y)
        return self

    def predict(self, X: Any) -> Array:
        """One point of the space for each row of X."""
        X = self._check_predictors(X)
        return self._ensemble.predict(self._ensemble.new_rows(X), thread_count(self.n_jobs))

    def weights(self, X: Any) -> csr_array:
        """Sparse (rows of X, training rows): shares of the leaves, averaged over the trees."""
        X = self._check_predictors(X)
        return self._ensemble.weights(self._ensemble.new_rows(X), thread_count(self.n_jobs))

    def oob_importance(self, n_repeats: int = 5, random_state: Any = None) -> pd.DataFrame:
        """How much the mean squared out-of-bag error rises when one predictor is shuffled.

        One row a predictor: the mean rise, `importance`, and its `std` over the shuffles.
        """
        check_is_fitted(self)
        n_repeats, generator = check_count(n_repeats, "n_repeats"), check_random_state(random_state)
        ensemble, left_out = self._ensemble, self._left_out()
        names = getattr(self, "feature_names_in_", [f"x{k}" for k in range(self.n_features_in_)])

        def shuffled_error(columns: slice) -> float:
            X = self._X.copy()
            X[:, columns] = X[generator.permutation(len(X)), columns]
            predictions = ensemble.predict(
                ensemble.new_rows(X, left_out), thread_count(self.n_jobs)
            )
            return float(np.nanmean(self._errors(predictions, left_out) ** 2))

        layout = [columns for _, columns in ensemble.predictors.layout]
        errors = np.array(
            [[shuffled_error(columns) for _ in range(n_repeats)] for columns in layout]
        )
        rises = errors - np.nanmean(self.oob_errors_**2)
        index = pd.Index([", ".join(names[columns]) for columns in layout], name="predictor")
        return pd.DataFrame({"importance": rises.mean(axis=1), "std": rises.std(axis=1)}, index)

    def _grow(self, predictors: Predictors, sample: Sample) -> Ensemble:
        check_choice(self.method, "method", ("rfwlcfr", "frf", "mrf"))
        check_choice(self.center, "center", ("mean", "medoid"))
        check_choice(self.splitter, "splitter", ("2means", "best"))
        only_medoids = self.method == "mrf" or not sample.space._has_means
        rule = Rule(only_medoids, only_medoids or self.center == "medoid", self.method == "frf")
        settings = Settings(
            check_count(self.min_samples_leaf, "min_samples_leaf"),
            _features_drawn(self.max_features, len(predictors.layout)),
            self.splitter == "best",
        )
        n_trees = check_count(self.n_estimators, "n_estimators")
        seeds = check_random_state(self.random_state).randint(2**62, size=n_trees, dtype=np.int64)
        return Ensemble(predictors, sample, settings, rule, seeds, thread_count(self.n_jobs))

    def _left_out(self) -> Array:
        return self._ensemble.trees.counts == 0

    def _predict_training(self, use: Array, without: int | None = None) -> Array:
        rows = self._ensemble.training_rows(use)
        return self._ensemble.predict(rows, thread_count(self.n_jobs), without)

    def _scale_forest(self, leaf_size: int) -> "MetricForest":
        return MetricForest(
            Euclidean(1),
            self.predictors,
            splitter="best",
            min_samples_leaf=leaf_size,
            random_state=0,
            n_jobs=self.n_jobs,
        )


def _features_drawn(wanted: Any, available: int) -> int:
    if wanted is None:
        return available
    if wanted in ("sqrt", "log2"):
        return max(1, int(np.sqrt(available) if wanted == "sqrt" else np.log2(available)))
    if isinstance(wanted, Integral):
        if 1 <= int(wanted) <= available:
            return int(wanted)
    elif isinstance(wanted, Real) and 0 < float(wanted) <= 1:
        return max(1, int(float(wanted) * available))
    raise ValueError(
        f"max_features is {wanted!r}. Use a whole number from 1 to {available} (the number of "
        "predictors), a share up to 1.0, 'sqrt', 'log2' or None."
    )
