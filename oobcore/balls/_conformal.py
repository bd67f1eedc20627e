"""Split-conformal balls."""

from numbers import Real
from typing import Any

import numpy as np
from sklearn.base import clone
from sklearn.model_selection import train_test_split

from oobcore._checks import check_alpha
from oobcore._jit import Array
from oobcore.balls._balls import PredictionBalls
from oobcore.balls._foreign import Wrapper
from oobcore.balls._radius import radius
from oobcore.spaces import Space


class SplitConformalBalls(Wrapper):
    """Fit any regressor to part of the rows, and take the radius from its errors on the rest.

    `space` defaults to the estimator's own, or else to Euclidean space. The predictions of a
    regressor that knows no spaces are projected onto it. `calibration_size` is the share of rows
    held back. After `fit`: `estimator_`, `calibration_errors_`.
    """

    calibration_errors_: Array

    def __init__(
        self,
        estimator: Any,
        space: Space | None = None,
        *,
        calibration_size: float = 0.5,
        random_state: Any = None,
    ) -> None:
        self.estimator = estimator
        self.space = space
        self.calibration_size = calibration_size
        self.random_state = random_state

    def fit(self, X: Any, y: Any) -> "SplitConformalBalls":
        y, share = self._start_fit(X, y), self.calibration_size
        if not isinstance(share, Real) or not 0 < share < 1:
            raise ValueError(f"calibration_size is {share!r}. Use a share between 0 and 1.")
        if len(y) < 2:
            raise ValueError("1 sample cannot be split in two. Give more rows.")
        held = int(np.clip(round(share * len(y)), 1, len(y) - 1))
        X_fit, X_held, y_fit, y_held = train_test_split(
            X, y, test_size=held, random_state=self.random_state
        )
        self.estimator_ = clone(self.estimator, safe=False)
        self.estimator_.fit(X_fit, self._as_targets(y_fit))
        self._copy_feature_facts()
        self.calibration_errors_ = self.space_._distances(self.predict(X_held), y_held)
        return self

    def predict_balls(
        self, X: Any, alpha: float = 0.1, *, rank: str = "conformal"
    ) -> PredictionBalls:
        """Balls whose radius is the order statistic ceil((m + 1)(1 - alpha)) of the m errors.

        For exchangeable rows they cover at least 1 - alpha on average, at any sample size.
        ``rank="plain"`` takes ceil(m (1 - alpha)), as the paper's tables do, and loses that.
        """
        alpha, centers = check_alpha(alpha), self.predict(X)
        radii = np.full(len(centers), radius(self.calibration_errors_, alpha, rank))
        return PredictionBalls(self.space_, centers, radii, alpha)
