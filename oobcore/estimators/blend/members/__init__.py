"""The members of the blend, one file each."""

from oobcore.estimators.blend._member import Member
from oobcore.estimators.blend.members._additive import AdditiveMember
from oobcore.estimators.blend.members._boosting import BoostingMember
from oobcore.estimators.blend.members._forest import ForestMember
from oobcore.estimators.blend.members._gaussian_process import GaussianProcessMember, PosteriorMean
from oobcore.estimators.blend.members._linear import LinearMember, linear_predictions

MEMBERS: list[type[Member]] = [
    ForestMember,
    LinearMember,
    AdditiveMember,
]
SLOW_MEMBERS: list[type[Member]] = [  # what members="all" adds
    GaussianProcessMember,
    BoostingMember,
]
