"""Forecasts from a track model's fitted parts."""

from dataclasses import replace
from functools import cached_property
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from sklearn.utils.validation import check_is_fitted

from oobcore.arrays import Array
from oobcore.estimators import DisplacementForest, MetricForest
from oobcore.features import as_features
from oobcore.regions import (
    BALL_SHAPES,
    CalibratedRegions,
    Calibration,
    PredictionBalls,
    PredictionRegions,
    ScaleModel,
    ShapeSelector,
    calibrated_balls,
)
from oobcore.spaces import Sphere, Spheroid, from_lonlat, to_lonlat
from oobcore.sunspots._hemispheres import mirrored
from oobcore.sunspots.sun import CARRINGTON_RATE, EARTH_RATE
from oobcore.sunspots.tracks.history import AGE, CMD, IN_VIEW, History
from oobcore.sunspots.tracks.sizes import AreaModel, ForecastInputs, SpanModel, extent_or_usual
from oobcore.units import in_unit
from oobcore.validation import check_alpha, refuse_rows


class PositionModel(NamedTuple):
    """What gives the balls. The dictionaries have an entry for each whole number of days."""

    space: Spheroid
    forest: DisplacementForest
    scale: ScaleModel
    calibrations: dict[int, Calibration]
    residuals: dict[int, Array]  # scaled out-of-bag errors, as (west, poleward) vectors
    shape_selector: ShapeSelector
    training_balls: CalibratedRegions  # those of the selector's rows


class TrackComponents(NamedTuple):
    """All that a track model learns. What its data did not allow is None."""

    position: PositionModel
    survival: MetricForest
    survival_by_class: MetricForest | None
    spans: SpanModel
    areas: AreaModel | None


def with_days(features: Array, days: Array) -> Array:
    """The forests' predictors: the features, the days ahead, and about the CMD by then."""
    return np.column_stack(
        [features, days, features[:, CMD] + (CARRINGTON_RATE - EARTH_RATE) * days]
    )


def strata_of(features: Array) -> Array:
    """Give each row's calibration stratum: 1 for a new group, 2 near the limb, and else 0."""
    return np.select([features[:, AGE] < 0.5, np.abs(features[:, CMD]) > 60], [1, 2], 0)


class TrackForecast:
    """Forecasts from some `rows` of the sightings, which may repeat, `days` after each.

    A report can hold for a time that is yet to come. Its positions are then turned `back`.
    """

    def __init__(
        self, model: Any, sightings: pd.DataFrame, days: Any, rows: Any = slice(None), back: Any = 0
    ) -> None:
        check_is_fitted(model)
        self._components: TrackComponents = model._components
        self._position = self._components.position
        history = History(sightings)
        self._features = history.features()[rows]
        self._classes = history.class_features()[rows]
        self._area = history.area[rows]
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
        """Interpolate linearly in `at_whole_days(days)`, a value a row for whole days from 1."""
        low = np.floor(self.days).clip(1)
        high = np.ceil(self.days).clip(1)
        values = at_whole_days(low)
        if (low == high).all():
            return values
        return values + ((self.days - low).clip(0) * (at_whole_days(high) - values).T).T

    def centers(self) -> Array:
        """Give exp(start, predicted displacement). The start follows Howard's rotation law."""
        return self._centers.copy()

    @cached_property
    def _centers(self) -> Array:
        north = Sphere(2)
        starts = mirrored(self._starts, self._starts)

        def steps(days: Array) -> Array:
            X = np.hstack([starts, with_days(self._features, days)])
            return north.log(starts, self._position.forest.predict(X))

        moves = self._interpolated(steps) * np.minimum(self.days, 1)[:, None]
        return mirrored(north.exp(starts, moves), self._starts)

    def _scales(self, days: Array) -> Array:
        if (key := days.tobytes()) not in self._scaled:  # every level needs the same ones
            self._scaled[key] = self._position.scale.predict(with_days(self._features, days))
        return self._scaled[key]

    def balls(self, alpha: float) -> PredictionBalls:
        """Give balls of radius sigma(x) q(alpha), with a quantile q for each day and stratum."""
        alpha = check_alpha(alpha)
        space = self._position.space

        def radii_at(days: Array) -> Array:
            scales = self._scales(days)
            radii = np.empty(len(days))
            for day in np.unique(days):
                rows = days == day
                balls = calibrated_balls(
                    space,
                    self._centers[rows],
                    self._position.calibrations[int(day)],
                    scales=scales[rows],
                    strata=strata_of(self._features[rows]),
                )
                radii[rows] = balls.at(alpha).radii
            return radii

        return PredictionBalls(space, self.centers(), self._interpolated(radii_at), alpha)

    def regions(self, alpha: float, shape: str) -> PredictionRegions:
        """Give regions of any shape. One that is no ball is that of the next whole day."""
        selector = self._position.shape_selector
        key = selector.choose(shape, None, lambda _: self._position.training_balls)
        if key in BALL_SHAPES:
            return replace(self.balls(alpha), shape=key, with_ranges=True)
        days = np.ceil(self.days).clip(1).astype(int)
        X = as_features(with_days(self._features, days))
        return selector.regions(key, X, self.centers(), days).at(alpha)

    def scatter(self) -> Array:
        """Equally likely positions, (rows, draws, 3), from the scaled out-of-bag errors."""
        residuals = np.array(
            [self._position.residuals[day] for day in self.days.round().clip(1).astype(int)]
        )
        steps = residuals * self._interpolated(self._scales)[:, None, None]
        points = Sphere(2).exp(mirrored(self.centers(), self._starts)[:, None], steps)
        return mirrored(points.reshape(-1, 3), self._starts.repeat(steps.shape[1], axis=0)).reshape(
            points.shape
        )

    def _inputs(self, days: Array) -> ForecastInputs:
        X = with_days(np.hstack([self._features, self._classes]), days)
        return ForecastInputs(X, self._classes[:, 0], self._area, days.astype(int))

    def extents(self) -> Array:
        """Each group's last extent, or the usual one for its area."""
        return extent_or_usual(self._classes[:, 0], self._area)

    def spans(self, alpha: float) -> Array:
        """Give the half-width in longitude that holds the whole group, in degrees."""
        alpha = check_alpha(alpha)
        return self._interpolated(
            lambda days: self._components.spans.at(self._inputs(days), alpha)
        ).clip(0)

    def areas(self, alpha: float) -> Array:
        """Rows of (low, median, high). Within the first day the median sets out from today's."""
        alpha = check_alpha(alpha)
        areas = self._components.areas
        if areas is None:
            return np.full((len(self.days), 3), np.nan)
        found = self._interpolated(lambda days: areas.at(self._inputs(days), alpha))
        found[:, 1] += np.nan_to_num(self._area - found[:, 1]) * (1 - self.days).clip(0)
        found[:, 0], found[:, 2] = found.min(axis=1), found.max(axis=1)
        return found

    def corners(self) -> Array:
        """Equally likely corners of the whole group, (rows, draws, 4, 3)."""
        edges = self._components.spans.edges(self._inputs(np.ceil(self.days).clip(1)))
        lon, lat = (angle[:, None, None] for angle in to_lonlat(self.centers()))
        lons = lon + edges[..., [0, 0, 1, 1]]
        lats = lat + np.where(lat < 0, -1, 1) * edges[..., [2, 3, 2, 3]]
        return from_lonlat(lons, lats.clip(-90, 90))

    def _survival(self, features: Array, day: int) -> Array:
        days = np.full(len(features), day)
        by_class = self._components.survival_by_class
        chance = self._components.survival.predict(with_days(features, days))
        if by_class is not None and (has_classes := np.isfinite(self._classes).any(axis=1)).any():
            chance[has_classes] = by_class.predict(
                with_days(np.hstack([features, self._classes]), days)[has_classes]
            )
        return chance

    def survival(self) -> Array:
        """Give P(the group has spots), as a running minimum over whole days, interpolated."""
        chances = [np.ones(len(self.days))]
        for day in range(1, max(1, int(np.ceil(self.days.max()))) + 1):
            # A group that will be out of view fares like one that is far enough east to stay in it.
            features = self._features.copy()
            features[:, CMD] = np.minimum(
                features[:, CMD], IN_VIEW - (CARRINGTON_RATE - EARTH_RATE) * day
            )
            chances.append(np.minimum(chances[-1], self._survival(features, day)))
        table = np.array(chances)  # (whole days, rows)
        low = np.minimum(self.days.astype(int), len(chances) - 2)
        rows = np.arange(len(self.days))
        return table[low, rows] + (self.days - low) * (table[low + 1, rows] - table[low, rows])
