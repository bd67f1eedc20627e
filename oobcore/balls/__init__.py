"""From errors to radii to prediction balls."""

from oobcore.balls._bagged import BaggedRegressor
from oobcore.balls._balls import PredictionBalls
from oobcore.balls._conformal import SplitConformalBalls
from oobcore.balls._intervals import clustered_interval, wilson_interval
from oobcore.balls._online import OnlineBalls, replay_online
from oobcore.balls._oob_balls import OOBBalls
from oobcore.balls._radius import Calibration, radius
from oobcore.balls._scale import ErrorScale

__all__ = [
    "BaggedRegressor",
    "Calibration",
    "ErrorScale",
    "OOBBalls",
    "OnlineBalls",
    "PredictionBalls",
    "SplitConformalBalls",
    "clustered_interval",
    "radius",
    "replay_online",
    "wilson_interval",
]
