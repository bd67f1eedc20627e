"""Where will a sunspot group be in a few days, and will it still be there?"""

import warnings
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator
from sklearn.utils import check_random_state

from oobcore.forest import DisplacementForest, MetricForest, for_prediction_only
from oobcore.jit import Array
from oobcore.regions import (
    BallRegions,
    Bounds,
    Calibration,
    Errors,
    ErrorScale,
    Nested,
    PredictionBalls,
    PredictionRegions,
    Shapes,
    as_features,
    fit_scale_forest,
)
from oobcore.resampling import Sampling
from oobcore.spaces import Sphere
from oobcore.spaces.coordinates import with_length
from oobcore.sunspots._hemispheres import mirrored
from oobcore.sunspots.columns import is_simulated
from oobcore.sunspots.shapes import tightest_shape
from oobcore.sunspots.tracks.history import History
from oobcore.sunspots.tracks.outlook import BallParts, Outlook, hard_cases, with_days
from oobcore.threads import thread_count
from oobcore.validation import check_count

MAX_DAYS = 10
_LEAST_PAIRS = 20  # for each number of days
_MOST_PAIRS = 6000
_LONGEST_MOVE = np.radians(12)  # further ones are misidentified groups, and are shortened to fit
_SCALE_POWER = 0.5
_SCALE_LEAF = 80
_FEATURE_SHARE = 0.4
_THINNED = 0.08  # the share of groups that train without areas, and the share met in mid-life
_SCATTER = 1000
_SHAPING_PAIRS = 5000


class TrackModel(BaseEstimator):
    """Prediction balls for a group's position up to ten days ahead, and its chance of surviving.

    A `DisplacementForest` learns how groups depart from Howard's rotation law, with each group as
    a cluster. The balls are those of a tilted spheroid, scaled by a second forest, with a quantile
    for each number of days and kind of group. They are conditional on the group still having spots,
    and carry no proof of coverage. Beyond the limb nothing was observed, so there they are
    extrapolations.

    Parameters
    ----------
    n_estimators : int, default=60
        The trees in each of the three forests.
    min_samples_leaf : int, default=40
        The least number of pairs of sightings in a leaf.
    random_state : int, RandomState or None, default=None
        Draws the training pairs and the trees.
    n_jobs : int, default=None
        The number of threads, or -1 for every core.

    Attributes
    ----------
    space_ : Spheroid
        The balls' space.
    max_days_ : int
        How far ahead the training data allow forecasts, at most 10.
    trained_until_ : Timestamp
        The last training sighting.
    simulated_ : bool
        Whether the training sightings were simulated.

    References
    ----------
    Howard, Harvey and Forgach (1990), Solar surface velocity fields determined from small magnetic
    features. Serrano and García-Portugués, arXiv:2510.04299.

    Examples
    --------
    >>> from oobcore.sunspots import TrackModel, simulate_sightings
    >>> sightings = simulate_sightings()
    >>> model = TrackModel(random_state=0).fit(sightings[:3000])
    >>> len(model.predict_balls(sightings[-5:], days=2.5))
    5
    """

    def __init__(
        self,
        *,
        n_estimators: int = 60,
        min_samples_leaf: int = 40,
        random_state: Any = None,
        n_jobs: int | None = None,
    ) -> None:
        self.n_estimators = n_estimators
        self.min_samples_leaf = min_samples_leaf
        self.random_state = random_state
        self.n_jobs = n_jobs

    def fit(self, sightings: pd.DataFrame, y: None = None) -> "TrackModel":
        """Learn from pairs of sightings of one group that lie 1 to 10 days apart.

        Parameters
        ----------
        sightings : DataFrame
            From `load_sightings` or `read_sightings`. ``cmd`` and ``area`` may be missing.
        y : None
            Ignored.

        Returns
        -------
        self
            The fitted model.
        """
        History(sightings)
        sightings = sightings.sort_values(["time", "group"], kind="stable")
        history, rng = History(sightings), check_random_state(self.random_state)
        settings = {
            "n_estimators": check_count(self.n_estimators, "n_estimators", 20),
            "max_features": _FEATURE_SHARE,
            "random_state": int(rng.randint(2**31)),
            "n_jobs": self.n_jobs,
        }
        # Users' files may lack areas, or begin in the middle of a life. So do some training groups.
        blank, cut, place = rng.uniform(size=(3, history.group.max() + 1))[:, history.group]
        later_part = (cut < _THINNED) & (history.cmd > 150 * place - 75)
        features = history.features(2 * history.group + later_part, blank < _THINNED)
        daily = (
            ~pd.DataFrame({"group": history.group, "day": np.floor(history.day)})
            .duplicated()
            .to_numpy()
        )
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", ".*no out-of-bag tree")
            self._fit_balls(history, features, daily, rng, settings)
            self._fit_survival(history, features, daily, rng, settings)
        self.trained_until_ = pd.to_datetime(sightings.time, utc=True, format="ISO8601").max()
        self.simulated_ = is_simulated(sightings)
        return self

    def _fit_balls(
        self, history: History, features: Array, daily: Array, rng: Any, settings: dict[str, Any]
    ) -> None:
        rows, ahead, ends = _pairs(
            [
                np.where(daily & ((later := history.later(d)) >= 0), later, np.nan)
                for d in range(1, MAX_DAYS + 1)
            ],
            rng,
        )
        self.max_days_, north = int(ahead.max()), Sphere(2)
        sides = history.rotated(ahead, rows)
        starts, ends = mirrored(sides, sides), mirrored(history.points[ends.astype(int)], sides)
        steps = north.log(starts, ends)
        shortened = with_length(steps, np.minimum(np.linalg.norm(steps, axis=1), _LONGEST_MOVE))
        X = with_days(features[rows], ahead)
        forest = DisplacementForest(
            north, [0, 1, 2], splitter="best", min_samples_leaf=self.min_samples_leaf, **settings
        ).fit(np.hstack([starts, X]), north.exp(starts, shortened), clusters=history.group[rows])
        seen = ~np.isnan(forest.oob_errors_)
        centers, ends, X, ahead = (
            forest.oob_prediction_[seen],
            ends[seen],
            X[seen],
            ahead[seen],
        )
        near = ahead <= 5
        self.space_ = tightest_shape(centers[near], ends[near], 1.0, tilt=True)
        errors = self.space_.distance(centers, ends)
        sampling = Sampling(pd.factorize(history.group[rows][seen])[0], clustered=True)
        growth = {name: value for name, value in settings.items() if name != "n_jobs"}
        scale = ErrorScale.fit(
            partial(fit_scale_forest, **growth, threads=thread_count(self.n_jobs)),
            X,
            np.minimum(errors, _LONGEST_MOVE * self.space_.a),
            sampling,
            leaf_sizes=[_SCALE_LEAF],
            power=_SCALE_POWER,
        )
        scores, vectors = (
            errors / scale.out_of_bag,
            north.log(centers, ends) / scale.out_of_bag[:, None],
        )
        calibrations, misses = {}, {}
        for day in range(1, self.max_days_ + 1):
            own = np.flatnonzero((ahead == day) & ~np.isnan(scores))
            calibrations[day] = Calibration(scores[own], groups=hard_cases(X[own]))
            misses[day] = vectors[np.resize(rng.permutation(own), _SCATTER)]
        points = mirrored(centers, sides[seen]), mirrored(ends, sides[seen])
        past = Errors(self.space_, as_features(X), *points, sampling, None, ahead)
        kept = np.flatnonzero(~np.isnan(scores))
        kept = kept[past[kept].some_rows(_SHAPING_PAIRS)]
        past, sizes = past[kept], scale.out_of_bag[kept]
        balls = BallRegions(self.space_, past.centers, sizes, np.nan, bases=past.centers)
        self._parts = BallParts(
            self.space_,
            for_prediction_only(forest),
            scale,
            calibrations,
            misses,
            Shapes(past),
            Nested(balls, Calibration(scores[kept], groups=past.labels), past.labels),
        )

    def _fit_survival(
        self, history: History, features: Array, daily: Array, rng: Any, settings: dict[str, Any]
    ) -> None:
        outcomes = [
            np.where(daily, history.survived(d), np.nan) for d in range(1, self.max_days_ + 1)
        ]
        rows, ahead, alive = _pairs(outcomes, rng)
        forest = MetricForest(splitter="best", min_samples_leaf=self.min_samples_leaf, **settings)
        self._survival = for_prediction_only(
            forest.fit(with_days(features[rows], ahead), alive, clusters=history.group[rows])
        )

    def predict(self, sightings: pd.DataFrame, days: Any = 3) -> Array:
        """Predict the positions.

        Parameters
        ----------
        sightings, days
            As in `predict_balls`.

        Returns
        -------
        ndarray of shape (n, 3)
            Unit vectors in Carrington's frame.
        """
        return Outlook(self, sightings, days).centers()

    def predict_balls(
        self, sightings: pd.DataFrame, days: Any = 3, alpha: float = 0.1
    ) -> PredictionBalls:
        """Predict balls that should hold a share ``1 - alpha`` of the groups that still have spots.

        Parameters
        ----------
        sightings : DataFrame of n rows
            In any order. Row i is forecast from itself and its group's earlier rows alone.
        days : float or array-like of shape (n,), default=3
            The time after each row, from 0 to 10 days. Between whole days the balls are
            interpolated. Under one day they keep the radius of one day.
        alpha : float, default=0.1
            The share of positions that the balls may miss.

        Returns
        -------
        PredictionBalls
            One ball a row, of unit vectors in Carrington's frame.
        """
        return Outlook(self, sightings, days).balls(alpha)

    def predict_regions(
        self,
        sightings: pd.DataFrame,
        days: Any = 3,
        alpha: float = 0.1,
        shape: str = "auto",
        bounds: None = None,
    ) -> PredictionRegions:
        """Predict regions of any shape for the positions.

        Parameters
        ----------
        sightings, days, alpha
            As in `predict_balls`. An ellipsoid or a density is that of the next whole day.
        shape, bounds
            As in `MetricForest.predict_regions`. "ball" and "scaled" are both `predict_balls`.

        Returns
        -------
        PredictionRegions
            One region a row.
        """
        outlook = Outlook(self, sightings, days)
        Bounds.read(bounds, self.space_, outlook.days, None)
        return outlook.regions(alpha, shape)

    def survival(self, sightings: pd.DataFrame, days: Any = 3) -> Array:
        """Predict the chance that each group still has spots. Turning out of view is not dying.

        Parameters
        ----------
        sightings, days
            As in `predict_balls`.

        Returns
        -------
        ndarray of shape (n,)
            The chances. They never rise with `days`.
        """
        return Outlook(self, sightings, days).survival()


def _pairs(outcomes: list[Array], rng: Any) -> list[Array]:
    """Draw (row, days ahead, outcome) from each day's outcomes, which are NaN where unknown."""
    parts = []
    for day, outcome in enumerate(outcomes, 1):
        rows = np.flatnonzero(~np.isnan(outcome))
        if len(rows) < _LEAST_PAIRS:
            break
        rows = np.sort(rng.permutation(rows)[:_MOST_PAIRS])
        parts.append((rows, np.full(len(rows), day), outcome[rows]))
    if not parts:
        raise ValueError(
            f"Training needs {_LEAST_PAIRS} sightings whose group is seen again a day later. "
            "Use daily tracks, such as those of load_sightings."
        )
    return [np.concatenate(values) for values in zip(*parts, strict=True)]
