"""Prediction balls around other estimators, ours or scikit-learn's."""

from oobcore.estimators.wrappers._conformal_regions import ConformalRegions
from oobcore.estimators.wrappers._cross_fitted import CrossFitted
from oobcore.estimators.wrappers._oob_balls import OOBBalls
from oobcore.estimators.wrappers._sklearn_ensembles import MemberPredictions
from oobcore.estimators.wrappers._split_conformal import SplitConformalBalls
