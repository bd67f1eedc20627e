"""What gives a centre model its balls and regions, and the wrappers around other models."""

from oobcore.balls._bagged import BaggedRegressor
from oobcore.balls._conformal import SplitConformalBalls
from oobcore.balls._fixed_rows import FixedRows
from oobcore.balls._online import OnlineBalls
from oobcore.balls._oob_balls import OOBBalls
from oobcore.balls._out_of_bag import OutOfBagRegressor
from oobcore.balls._shaped import nested_regions, smallest_shape

__all__ = [
    "BaggedRegressor",
    "FixedRows",
    "OOBBalls",
    "OnlineBalls",
    "OutOfBagRegressor",
    "SplitConformalBalls",
    "nested_regions",
    "smallest_shape",
]
