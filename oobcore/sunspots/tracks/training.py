"""Fitting the forests of a track model to pairs of sightings."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from sklearn.utils import check_random_state

from oobcore.forest import DisplacementForest, MetricForest, for_prediction_only
from oobcore.jit import Array
from oobcore.regions import (
    BallRegions,
    Calibration,
    Errors,
    ErrorScale,
    Nested,
    Shapes,
    as_features,
    fit_scale_forest,
)
from oobcore.resampling import Sampling
from oobcore.spaces import Sphere, to_lonlat
from oobcore.spaces.coordinates import with_length
from oobcore.sunspots._hemispheres import mirrored
from oobcore.sunspots.shapes import tightest_shape
from oobcore.sunspots.tracks.history import History
from oobcore.sunspots.tracks.outlook import BallParts, Parts, hard_cases, with_days
from oobcore.sunspots.tracks.sizes import Now, fit_sizes
from oobcore.threads import thread_count

MAX_DAYS = 10
_LEAST_PAIRS = 20  # for each number of days
_MOST_PAIRS = 6000
_LONGEST_MOVE = np.radians(12)  # further ones are misidentified groups, and are shortened to fit
_SCALE_POWER = 0.5
_SCALE_LEAF = 80
_FEATURE_SHARE = 0.4
_THINNED = 0.08  # the share of groups that train without areas, and the share met in mid-life
_CLASSIFIED = 0.1  # the least share of training rows with classes, for those to be used
_SCATTER = 1000
_SHAPING_PAIRS = 5000


class Training:
    """Sightings in order of time, described as the forests need them."""

    def __init__(self, history: History, rng: Any, trees: int, leaf: int, n_jobs: Any) -> None:
        self.history, self.rng, self.seed = history, rng, int(rng.randint(2**31))
        shared = {"n_estimators": trees, "max_features": _FEATURE_SHARE, "random_state": self.seed}
        self.growth: dict[str, Any] = shared | {"threads": thread_count(n_jobs)}
        self.settings: dict[str, Any] = {
            "splitter": "best",
            "min_samples_leaf": leaf,
            "n_jobs": n_jobs,
        } | shared
        # Users' files may lack areas, or begin in the middle of a life. So do some training groups.
        blank, cut, place = rng.uniform(size=(3, history.group.max() + 1))[:, history.group]
        later_part = (cut < _THINNED) & (history.cmd > 150 * place - 75)
        self.no_area = blank < _THINNED
        self.no_classes = self.no_area | (blank > 1 - _THINNED)
        self.features = history.features(2 * history.group + later_part, self.no_area)
        days = pd.DataFrame({"group": history.group, "day": np.floor(history.day)})
        self.daily = ~days.duplicated().to_numpy()

    def fit(self) -> Parts:
        history, (balls, (rows, ahead, later, centers)) = self.history, self._balls()
        survival, by_class = self._survival(self.features, self.rng), None
        # What follows has random numbers of its own, so what precedes ignores the classes.
        rng, classes = check_random_state(self.seed), history.class_features()
        if np.isfinite(classes).any(axis=1).mean() > _CLASSIFIED:
            by_class = self._survival(np.hstack([self.features, classes]), rng)
        classes[self.no_classes] = np.nan
        now = Now(
            with_days(np.hstack([self.features, classes])[rows], ahead),
            np.where(self.no_classes, np.nan, history.extent)[rows],
            np.where(self.no_area, np.nan, history.area)[rows],
            ahead,
        )
        spans, areas = fit_sizes(history, now, later, to_lonlat(centers), rng, self.growth)
        return Parts(balls, survival, by_class, spans, areas)

    def _balls(self) -> tuple[BallParts, tuple[Array, ...]]:
        """Also returns the pairs: their first rows, days, last rows and out-of-bag centres."""
        history, features, daily, rng = self.history, self.features, self.daily, self.rng
        rows, ahead, last = _pairs(
            [
                np.where(daily & ((later := history.later(d)) >= 0), later, np.nan)
                for d in range(1, MAX_DAYS + 1)
            ],
            rng,
        )
        self.max_days, north = int(ahead.max()), Sphere(2)
        sides = history.rotated(ahead, rows)
        starts, ends = mirrored(sides, sides), mirrored(history.points[last.astype(int)], sides)
        steps = north.log(starts, ends)
        shortened = with_length(steps, np.minimum(np.linalg.norm(steps, axis=1), _LONGEST_MOVE))
        X = with_days(features[rows], ahead)
        forest = DisplacementForest(north, [0, 1, 2], **self.settings).fit(
            np.hstack([starts, X]), north.exp(starts, shortened), clusters=history.group[rows]
        )
        seen = ~np.isnan(forest.oob_errors_)
        centers, ends, X, ahead = (
            forest.oob_prediction_[seen],
            ends[seen],
            X[seen],
            ahead[seen],
        )
        near = ahead <= 5
        space = tightest_shape(centers[near], ends[near], 1.0, tilt=True)
        errors = space.distance(centers, ends)
        sampling = Sampling(pd.factorize(history.group[rows][seen])[0], clustered=True)
        scale = ErrorScale.fit(
            partial(fit_scale_forest, **self.growth),
            X,
            np.minimum(errors, _LONGEST_MOVE * space.a),
            sampling,
            leaf_sizes=[_SCALE_LEAF],
            power=_SCALE_POWER,
        )
        scores, vectors = (
            errors / scale.out_of_bag,
            north.log(centers, ends) / scale.out_of_bag[:, None],
        )
        calibrations, misses = {}, {}
        for day in range(1, self.max_days + 1):
            own = np.flatnonzero((ahead == day) & ~np.isnan(scores))
            calibrations[day] = Calibration(scores[own], groups=hard_cases(X[own]))
            misses[day] = vectors[np.resize(rng.permutation(own), _SCATTER)]
        points = mirrored(centers, sides[seen]), mirrored(ends, sides[seen])
        past = Errors(space, as_features(X), *points, sampling, None, ahead)
        kept = np.flatnonzero(~np.isnan(scores))
        kept = kept[past[kept].some_rows(_SHAPING_PAIRS)]
        past, sizes = past[kept], scale.out_of_bag[kept]
        balls = BallRegions(space, past.centers, sizes, np.nan, bases=past.centers)
        parts = BallParts(
            space,
            for_prediction_only(forest),
            scale,
            calibrations,
            misses,
            Shapes(past),
            Nested(balls, Calibration(scores[kept], groups=past.labels), past.labels),
        )
        return parts, (rows[seen], ahead, last[seen].astype(int), points[0])

    def _survival(self, features: Array, rng: Any) -> MetricForest:
        history, daily = self.history, self.daily
        outcomes = [
            np.where(daily, history.survived(d), np.nan) for d in range(1, self.max_days + 1)
        ]
        rows, ahead, alive = _pairs(outcomes, rng)
        forest = MetricForest(**self.settings)
        return for_prediction_only(
            forest.fit(with_days(features[rows], ahead), alive, clusters=history.group[rows])
        )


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
