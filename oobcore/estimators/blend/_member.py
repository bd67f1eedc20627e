"""The interface of a member of the blend, and what it is given."""

from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np

from oobcore.estimators.blend._chart import TangentChart
from oobcore.inputs.features import Features
from oobcore.resampling import Sampling
from oobcore.runtime.arrays import Array
from oobcore.trees import Ensemble, Predictors, grow_on_vectors

_FEATURE_SHARE = 0.5


def max_features(predictors: Predictors) -> int:
    """The number of predictors that the blend's trees draw at a node."""
    return int(np.ceil(_FEATURE_SHARE * len(predictors.layout)))


def predict_out_of_bag(trees: Ensemble, threads: int) -> Array:
    """Predict the training rows. The trees then drop their samples, if new rows need none."""
    predictions = trees.predict(trees.out_of_bag(), threads)
    if trees.uses_leaf_means:
        trees.forget_samples()
    return predictions


@dataclass(frozen=True, eq=False)
class MemberInputs:
    """Some rows, as the members see them.

    Attributes
    ----------
    X : Features of shape (n, p)
        The columns that trees split on.
    terms : ndarray of shape (n, k)
        The `SplineBasis` of the predictors and of any starting point: numeric and complete.
    base : ndarray of shape (n, *point_shape)
        The base forest's predictions. For the training rows they are out of bag.
    chart : TangentChart
        Coordinates for the responses.
    """

    X: Features
    terms: Array
    base: Array
    chart: TangentChart
    threads: int

    def from_base(self, points: Array) -> Array:
        """Compute log(base, points), of shape (n, d). Members answer in this form."""
        return self.chart.space.log_map(self.base, points)

    def linear_terms(self, count: int) -> Array:
        """Give the first `count` terms or, if X has no usable column, one column of zeros."""
        return self.terms[:, :count] if self.terms.shape[1] else np.zeros((len(self.terms), 1))

    def predict(self, trees: Ensemble) -> Array:
        """Predict these rows with trees that `MemberTraining.grow_forest` returned."""
        return trees.predict(trees.new_rows(self.X.values), self.threads)


@dataclass(frozen=True, eq=False)
class MemberTraining(MemberInputs):
    """The training rows.

    Attributes
    ----------
    y : ndarray of shape (n, *point_shape)
    folds : ndarray of shape (n,)
        Each row's fold for cross-fitting. A cluster lies in one fold.
    seeds : ndarray of shape (3, n_estimators)
        Those of the base forest, and of the two forests on residuals.
    n_linear_terms : int
        The `terms` before the splines'.
    separate_units : bool
        Whether the responses are plain columns, each in a unit of its own.
    """

    y: Array
    sampling: Sampling
    folds: Array
    predictors: Predictors
    seeds: Array
    n_linear_terms: int
    separate_units: bool

    def grow_forest(self, targets: Array, seeds: Array, min_leaf: int) -> tuple[Ensemble, Array]:
        """Return a forest of `targets` (n, d), and its out-of-bag predictions, with 0 for none."""
        trees = grow_on_vectors(
            self.predictors,
            targets,
            self.sampling,
            seeds,
            self.threads,
            min_leaf=min_leaf,
            max_features=max_features(self.predictors),
        )
        return trees, np.nan_to_num(predict_out_of_bag(trees, self.threads))


class Member:
    """A regression that the blend can weigh, as a frozen dataclass.

    It gives one prediction for each of its `names`, so that related ones can share their work. A
    prediction is an array (n, d) of tangent vectors at the base forest's prediction. To be saved,
    a new member has ``saved_as``, as a `Shape` does.
    """

    names: ClassVar[tuple[str, ...]]

    @classmethod
    def fit(cls, training: MemberTraining) -> tuple[Self, list[Array]]:
        """Return the member, and its leave-one-cluster-out predictions of the training rows."""
        raise NotImplementedError

    def predict(self, inputs: MemberInputs) -> list[Array]:
        """Predict new rows."""
        raise NotImplementedError
