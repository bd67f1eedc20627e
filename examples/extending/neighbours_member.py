"""A new member of the blend: the mean of the nearest neighbours' responses."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.spatial import KDTree

from oobcore.estimators.blend import MEMBERS, Member, MemberInputs, MemberTraining
from oobcore.runtime.arrays import Array

N_NEIGHBOURS = 3


@dataclass(frozen=True, eq=False)
class NeighboursMember(Member):
    """Averages the normal coordinates of the k nearest responses, by standardized predictors."""

    terms: Array  # (n, p)
    vectors: Array  # (n, d)

    names = ("neighbours",)
    saved_as = "example_neighbours_member", {"terms": "terms", "vectors": "vectors"}

    @classmethod
    def fit(cls, training: MemberTraining) -> tuple[Self, list[Array]]:
        terms = training.terms[:, : training.n_linear_terms]
        vectors = training.chart.vectors(training.y)
        present = training.sampling.present
        cross_fitted = np.empty(vectors.shape)
        for fold in np.unique(training.folds):
            held_out = training.folds == fold
            others = cls(terms[present & ~held_out], vectors[present & ~held_out])
            cross_fitted[held_out] = others._mean_vectors(terms[held_out])
        member = cls(terms[present], vectors[present])
        return member, [training.from_base(training.chart.points(cross_fitted))]

    def predict(self, inputs: MemberInputs) -> list[Array]:
        vectors = self._mean_vectors(inputs.terms[:, : self.terms.shape[1]])
        return [inputs.from_base(inputs.chart.points(vectors))]

    def _mean_vectors(self, terms: Array) -> Array:
        _, nearest = KDTree(self.terms).query(terms, N_NEIGHBOURS)
        return self.vectors[nearest].mean(axis=1)


MEMBERS.append(NeighboursMember)
