"""Forecasts from a track model's fitted parts."""

from functools import cached_property
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from sklearn.utils.validation import check_is_fitted

from oobcore.forest import DisplacementForest, MetricForest
from oobcore.jit import Array
from oobcore.regions import (
    BallRegions,
    Calibration,
    ErrorScale,
    Nested,
    PredictionBalls,
    PredictionRegions,
    Shapes,
    as_features,
)
from oobcore.spaces import Sphere, Spheroid, from_lonlat, to_lonlat
from oobcore.sunspots._hemispheres import mirrored
from oobcore.sunspots.sun import CARRINGTON_RATE, EARTH_RATE
from oobcore.sunspots.tracks.history import AGE, CMD, IN_VIEW, History
from oobcore.sunspots.tracks.sizes import Areas, Now, Spans, extent_or_usual
from oobcore.units import in_unit
from oobcore.validation import check_alpha, refuse_rows

_LEAST_IN_KIND = 100


class BallParts(NamedTuple):
    """What gives the balls. The dictionaries have an entry for each whole number of days."""

    space: Spheroid
    forest: DisplacementForest
    scale: ErrorScale
    calibrations: dict[int, Calibration]
    misses: dict[int, Array]  # scaled out-of-bag errors, as (west, poleward) vectors
    shapes: Shapes
    training_balls: Nested  # those of the pairs that `shapes` learns from


class Parts(NamedTuple):
    """All that a track model learns. What its data did not allow is None."""

    balls: BallParts
    survival: MetricForest
    survival_by_class: MetricForest | None
    spans: Spans
    areas: Areas | None


def with_days(features: Array, days: Array) -> Array:
    """The forests' predictors: the features, the days ahead, and about the CMD by then."""
    return np.column_stack(
        [features, days, features[:, CMD] + (CARRINGTON_RATE - EARTH_RATE) * days]
    )


def hard_cases(features: Array) -> Array:
    """Label new and near-limb groups, which each get a quantile of their own."""
    return np.select([features[:, AGE] < 0.5, np.abs(features[:, CMD]) > 60], [1, 2], 0)


class Outlook:
    """Forecasts from some `rows` of the sightings, which may repeat, `days` after each.

    A report can hold for a time that is yet to come. Its positions are then turned `back`.
    """

    def __init__(
        self, model: Any, sightings: pd.DataFrame, days: Any, rows: Any = slice(None), back: Any = 0
    ) -> None:
        check_is_fitted(model)
        self._all: Parts = model._parts
        self._parts = self._all.balls
        history = History(sightings)
        self._features = history.features()[rows]
        self._classes, self._area = history.class_features()[rows], history.area[rows]
        count = len(self._features)
        days = in_unit(days, "day", "days")
        numeric = isinstance(days, Real) or np.asarray(days).dtype.kind in "iuf"
        if not numeric or np.shape(days) not in ((), (count,)):
            raise ValueError(f"days is {days!r:.60}. Give one number of days, or one for each row.")
        self.days = np.broadcast_to(np.asarray(days, dtype=float), count)
        limit = f"Use 0 to {model.max_days_} days"
        if np.ndim(days) == 0 and not 0 <= days <= model.max_days_:
            raise ValueError(f"days is {days!r}. {limit}.")
        refuse_rows(
            ~((self.days >= 0) & (self.days <= model.max_days_)), "days", "is out of range", limit
        )
        self._scaled: dict[bytes, Array] = {}
        self._starts = history.rotated(self.days - back, rows)

    def _interpolated(self, at_whole_days: Any) -> Array:
        """`at_whole_days(days)` gives a value a row for whole numbers of days, from 1."""
        low, high = np.floor(self.days).clip(1), np.ceil(self.days).clip(1)
        values = at_whole_days(low)
        return (
            values
            if (low == high).all()
            else values + ((self.days - low).clip(0) * (at_whole_days(high) - values).T).T
        )

    def centers(self) -> Array:
        return self._centers.copy()

    @cached_property
    def _centers(self) -> Array:
        north, starts = Sphere(2), mirrored(self._starts, self._starts)

        def steps(days: Array) -> Array:
            X = np.hstack([starts, with_days(self._features, days)])
            return north.log(starts, self._parts.forest.predict(X))

        moves = self._interpolated(steps) * np.minimum(self.days, 1)[:, None]
        return mirrored(north.exp(starts, moves), self._starts)

    def _scales(self, days: Array) -> Array:
        if (key := days.tobytes()) not in self._scaled:  # every level needs the same ones
            self._scaled[key] = self._parts.scale(with_days(self._features, days))
        return self._scaled[key].copy()

    def balls(self, alpha: float) -> PredictionBalls:
        def radii(days: Array) -> Array:
            sizes = self._scales(days)
            for day in np.unique(days):
                own, least = days == day, max(_LEAST_IN_KIND, 2 / alpha)
                sizes[own] = self._parts.calibrations[int(day)].radii(
                    sizes[own], alpha, groups=hard_cases(self._features[own]), least_in_group=least
                )
            return sizes

        alpha = check_alpha(alpha)
        return PredictionBalls(self._parts.space, self.centers(), self._interpolated(radii), alpha)

    def regions(self, alpha: float, shape: str) -> PredictionRegions:
        shapes, days = self._parts.shapes, np.ceil(self.days).clip(1).astype(int)
        name = shapes.choose(shape, None, lambda _: self._parts.training_balls)
        if name in ("ball", "scaled"):
            return BallRegions.of(self.balls(alpha), name)
        X = as_features(with_days(self._features, days))
        return shapes.placed(name, X, self.centers(), days).at(alpha)

    def scatter(self) -> Array:
        """Equally likely positions, (rows, draws, 3), from the scaled out-of-bag errors."""
        misses = np.array(
            [self._parts.misses[day] for day in self.days.round().clip(1).astype(int)]
        )
        steps = misses * self._interpolated(self._scales)[:, None, None]
        points = Sphere(2).exp(mirrored(self.centers(), self._starts)[:, None], steps)
        return mirrored(points.reshape(-1, 3), self._starts.repeat(steps.shape[1], axis=0)).reshape(
            points.shape
        )

    def _now(self, days: Array) -> Now:
        X = with_days(np.hstack([self._features, self._classes]), days)
        return Now(X, self._classes[:, 0], self._area, days.astype(int))

    def extents(self) -> Array:
        """Each group's last extent, or the usual one for its area."""
        return extent_or_usual(self._classes[:, 0], self._area)

    def spans(self, alpha: float) -> Array:
        alpha = check_alpha(alpha)
        return self._interpolated(lambda days: self._all.spans.at(self._now(days), alpha)).clip(0)

    def areas(self, alpha: float) -> Array:
        """Rows of (low, median, high). Within the first day the median sets out from today's."""
        alpha, areas = check_alpha(alpha), self._all.areas
        if areas is None:
            return np.full((len(self.days), 3), np.nan)
        found = self._interpolated(lambda days: areas.at(self._now(days), alpha))
        found[:, 1] += np.nan_to_num(self._area - found[:, 1]) * (1 - self.days).clip(0)
        found[:, 0], found[:, 2] = found.min(axis=1), found.max(axis=1)
        return found

    def corners(self) -> Array:
        """Equally likely corners of the whole group, (rows, draws, 4, 3)."""
        edges = self._all.spans.edges(self._now(np.ceil(self.days).clip(1)))
        lon, lat = (angle[:, None, None] for angle in to_lonlat(self.centers()))
        lons, lats = (
            lon + edges[..., [0, 0, 1, 1]],
            lat + np.where(lat < 0, -1, 1) * edges[..., [2, 3, 2, 3]],
        )
        return from_lonlat(lons, lats.clip(-90, 90))

    def _survival(self, features: Array, day: int) -> Array:
        days, by_class = np.full(len(features), day), self._all.survival_by_class
        chance = self._all.survival.predict(with_days(features, days))
        if by_class is not None and (own := np.isfinite(self._classes).any(axis=1)).any():
            chance[own] = by_class.predict(
                with_days(np.hstack([features, self._classes]), days)[own]
            )
        return chance

    def survival(self) -> Array:
        chances = [np.ones(len(self.days))]
        for day in range(1, max(1, int(np.ceil(self.days.max()))) + 1):
            # A group that will be out of view fares like one that is far enough east to stay in it.
            features = self._features.copy()
            features[:, CMD] = np.minimum(
                features[:, CMD], IN_VIEW - (CARRINGTON_RATE - EARTH_RATE) * day
            )
            chances.append(np.minimum(chances[-1], self._survival(features, day)))
        low, rows, table = (
            np.minimum(self.days.astype(int), len(chances) - 2),
            np.arange(len(self.days)),
            np.array(chances),
        )
        return table[low, rows] + (self.days - low) * (table[low + 1, rows] - table[low, rows])
