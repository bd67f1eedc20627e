"""How far a whole group reaches from its predicted center, and how large its spots will be."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from oobcore.regions import Calibration, fit_scalar_forest
from oobcore.resampling import Sampling
from oobcore.runtime.arrays import Array
from oobcore.spaces.coordinates import wrap_degrees
from oobcore.sunspots.tracks.history import History

FLATNESS = 0.5  # NOAA reports no height, so a group is taken to be half as tall as it is long
_OFFSET = 10  # areas are modelled as log(area + 10), and reported in steps of 10
# log(extent + 1) against log(area + 10), by least squares on NOAA's reports of 1996 to 2010.
_SLOPE = 0.475
_INTERCEPT = -0.338
_SCATTER = 0.51
_USUAL_AREA = 60
_WIDEST = 25  # degrees; wider spans come from misidentified groups, and are shortened to fit
_MOST_PAIRS = 36_000
_LEAST_PAIRS = 20
_DRAWS = 1000


def log_area(area: Array) -> Array:
    """log(area + 10), with a usual area where none is known."""
    return np.log(np.nan_to_num(area, nan=_USUAL_AREA) + _OFFSET)


def extent_or_usual(extent: Array, area: Array, noise: Any = 0.0) -> Array:
    """The extent in degrees. Where none is known, that of a usual group of this area."""
    usual = np.expm1(_SLOPE * log_area(area) + _INTERCEPT + _SCATTER * noise).clip(0)
    return np.where(np.isnan(extent), usual, extent)


class ForecastInputs(NamedTuple):
    """Sightings to forecast from: the forests' predictors, and what was reported."""

    X: Array
    extent: Array
    area: Array
    days: Array  # whole numbers

    @property
    def half_extent(self) -> Array:
        return extent_or_usual(self.extent, self.area) / 2

    @property
    def size_class(self) -> Array:
        """Small, middling, large or unknown. A small group has little area to lose."""
        return np.where(np.isnan(self.area), 3, np.digitize(self.area, [25, 100]))

    def take(self, rows: Array) -> "ForecastInputs":
        return ForecastInputs(*(values[rows] for values in self))


@dataclass(frozen=True, eq=False)
class StratifiedResiduals:
    """Out-of-bag residuals, told apart by the days ahead and by the kind of group."""

    values: Array
    days: Array
    kinds: Array

    def like(self, day: int, kind: int, least: float = 50) -> Array:
        """The positions of the residuals of such rows; of more kinds of row if those are few."""
        usable = ~np.isnan(self.values)
        same_day = usable & (self.days == day)
        options = same_day & (self.kinds == kind), same_day
        return np.flatnonzero(next((o for o in options if o.sum() >= least), usable))

    def quantiles(self, days: Array, kinds: Array, alpha: float, sign: int = 1) -> Array:
        """Give each row's upper 1 - alpha quantile or, with a `sign` of -1, its lower alpha one."""
        out = np.empty(len(days))
        for day, kind in set(zip(days.tolist(), kinds.tolist(), strict=True)):
            scores = sign * self.values[self.like(day, kind, max(50, 2 / alpha))]
            out[(days == day) & (kinds == kind)] = sign * Calibration(scores).threshold(alpha)
        return out


@dataclass(frozen=True, eq=False)
class SpanModel:
    """A forest for what must be added to today's half extent, and a margin from its residuals.

    `shapes` holds each training group's (east, west, south, north) edges in units of its span.
    """

    forest: Any
    residuals: StratifiedResiduals
    shapes: Array
    from_extents: bool

    def _usual(self, inputs: ForecastInputs) -> Array:
        return inputs.half_extent + self.forest.predict(inputs.X)

    def at(self, inputs: ForecastInputs, alpha: float) -> Array:
        """Compute half extent + f(x) + the residuals' 1 - alpha quantile, in degrees."""
        return self._usual(inputs) + self.residuals.quantiles(
            inputs.days, ~np.isnan(inputs.extent), alpha
        )

    def edges(self, inputs: ForecastInputs) -> Array:
        """Equally likely edges, (rows, draws, 4), in degrees from the predicted center."""
        kinds = zip(inputs.days, ~np.isnan(inputs.extent), strict=True)
        pools = [self.residuals.like(*kind) for kind in kinds]
        picks = np.array([p[np.arange(_DRAWS) * len(p) // _DRAWS] for p in pools])
        spans = np.maximum(self._usual(inputs)[:, None] + self.residuals.values[picks], 0.5)
        return spans[..., None] * self.shapes[picks]


@dataclass(frozen=True, eq=False)
class AreaModel:
    """A forest for the change in log(area + 10), and one for the size of its error."""

    forest: Any
    scale: Any
    residuals: StratifiedResiduals

    def at(self, inputs: ForecastInputs, alpha: float) -> Array:
        """Compute exp(log(area + 10) + f(x) + sigma(x) q) - 10, in millionths of a hemisphere.

        q is the scaled residuals' quantile at alpha / 2, 1/2 and 1 - alpha / 2: (rows, 3).
        """
        middle = log_area(inputs.area) + self.forest.predict(inputs.X)
        scale = self.scale.predict(inputs.X)
        steps = [
            self.residuals.quantiles(inputs.days, inputs.size_class, share, sign)
            for share, sign in ((alpha / 2, -1), (0.5, 1), (alpha / 2, 1))
        ]
        return (np.exp(middle + np.maximum(scale, 0.01) * np.array(steps)).T - _OFFSET).clip(0)


def fit_sizes(
    history: History,
    inputs: ForecastInputs,
    later: Array,
    centers: tuple[Array, Array],
    rng: Any,
    growth: dict[str, Any],
) -> tuple[SpanModel, AreaModel | None]:
    """Learn from pairs of sightings: `inputs`, their rows `later`, and out-of-bag (lon, lat)."""

    def learner(usable: Array) -> tuple[Array, Callable[[int, Array], Any]]:
        rows = np.sort(rng.permutation(np.flatnonzero(usable))[:_MOST_PAIRS])
        sampling = Sampling(pd.factorize(history.group[later[rows]])[0], clustered=True)
        return rows, lambda leaf, y: fit_scalar_forest(leaf, inputs.X[rows], y, sampling, **growth)

    extent, area = history.extent[later], history.area[later]
    from_extents = bool(np.isfinite(extent).sum() >= max(_LEAST_PAIRS, len(extent) / 10))
    if not from_extents:
        extent = extent_or_usual(extent, area, rng.normal(size=len(extent)))
    rows, fit = learner(np.isfinite(extent))
    sampled = inputs.take(rows)
    lat = history.lat[later[rows]]
    west = wrap_degrees(history.lon[later[rows]] - centers[0][rows])
    north = (lat - centers[1][rows]) * np.where(lat < 0, -1, 1)
    half = extent[rows] / 2
    tall = FLATNESS * half * np.cos(np.radians(lat))
    span = np.maximum(np.abs(west) + half, 0.01)
    forest = fit(20, np.minimum(span, _WIDEST) - sampled.half_extent)
    spans = SpanModel(
        forest,
        StratifiedResiduals(
            span - sampled.half_extent - forest.oob_prediction_,
            sampled.days,
            ~np.isnan(sampled.extent),
        ),
        np.column_stack([west - half, west + half, north - tall, north + tall])
        / np.maximum(span, 1)[:, None],
        from_extents,
    )
    if np.isfinite(area).sum() < _LEAST_PAIRS:
        return spans, None
    rows, fit = learner(np.isfinite(area))
    sampled = inputs.take(rows)
    change = log_area(area[rows]) - log_area(sampled.area)
    forest = fit(40, change)
    errors = change - forest.oob_prediction_
    scale = fit(80, np.abs(np.nan_to_num(errors)))
    scores = errors / np.maximum(scale.oob_prediction_, 0.01)
    return spans, AreaModel(
        forest, scale, StratifiedResiduals(scores, sampled.days, sampled.size_class)
    )
