"""`BlendedForest`: stacked regression in the tangent space. A new member joins `MEMBERS`."""

from oobcore.estimators.blend._chart import TangentChart
from oobcore.estimators.blend._estimator import BlendedForest
from oobcore.estimators.blend._member import Member, MemberInputs, MemberTraining
from oobcore.estimators.blend._ridge import Ridge, SplineBasis
from oobcore.estimators.blend._stacking import Blend
from oobcore.estimators.blend.members import MEMBERS
