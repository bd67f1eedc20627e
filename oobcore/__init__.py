"""Out-of-bag prediction balls for random forests in metric spaces."""

from oobcore.balls._balls import PredictionBalls
from oobcore.balls._conformal import SplitConformalBalls
from oobcore.balls._wrapper import OOBBalls
from oobcore.forest._estimator import MetricForest
from oobcore.forest._tuning import TunedForest

__all__ = ["MetricForest", "OOBBalls", "PredictionBalls", "SplitConformalBalls", "TunedForest"]
