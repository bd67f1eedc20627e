"""Forecasts past ten days, which are learned from the groups that came back at the east limb.

The far side itself is never observed. From the tenth day to the `RETURN_DAY`, each quantity is
interpolated between what was learned on the disc and what was learned from returns.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import expit
from sklearn.linear_model import LogisticRegression

from oobcore.arrays import Array
from oobcore.regions import Calibration
from oobcore.spaces import Space, Sphere, to_lonlat
from oobcore.spaces.coordinates import wrap_degrees
from oobcore.sunspots.tracks.history import CMD, DECLINE, SIZE, WELL_SEEN, History
from oobcore.sunspots.tracks.returns import LimbCrossings
from oobcore.sunspots.tracks.sizes import extent_or_usual, log_area

NEAR_DAYS = 10
RETURN_DAY = 15  # the least time from well in view in the west to the east limb
MAX_DAYS = 28
_MIN_RETURNS = 20
_MAX_PAIRS = 30_000


def covariates(features: Array, days: Array) -> Array:
    """Give (n, 5): 1, log(area + 10), its fall from the largest, (CMD - 45)+ / 30, log(days / 15).

    The fourth allows for reports being less precise towards the west limb.
    """
    sizes = np.where(np.isnan(features[:, SIZE]), log_area(np.array(np.nan)), features[:, SIZE])
    declines = np.nan_to_num(features[:, DECLINE])
    lead = np.log(np.maximum(days, RETURN_DAY) / RETURN_DAY)
    westerly = np.clip(features[:, CMD] - 45, 0, 30) / 30
    return np.column_stack([np.ones(len(days)), sizes, declines, westerly, lead])


class LinearQuantiles(NamedTuple):
    """A least-squares fit z = x'b + e, whose quantiles are x'b plus those of the `residuals`."""

    coefficients: Array
    residuals: Array

    @classmethod
    def fit(cls, X: Array, z: Array) -> "LinearQuantiles":
        """Fit to the rows whose z is known."""
        known = np.isfinite(z)
        coefficients = np.linalg.lstsq(X[known], z[known])[0]
        return cls(coefficients, z[known] - X[known] @ coefficients)

    def upper(self, X: Array, alpha: float) -> Array:
        """Compute the 1 - alpha quantile."""
        return X @ self.coefficients + Calibration(self.residuals).threshold(alpha)

    def lower(self, X: Array, alpha: float) -> Array:
        """Compute the alpha quantile."""
        return X @ self.coefficients - Calibration(-self.residuals).threshold(alpha)


@dataclass(frozen=True, eq=False)
class ReturnModel:
    """Regressions on the `covariates` of a sighting, for its group's next passage.

    Attributes
    ----------
    chance : ndarray of shape (5,)
        The coefficients of a logistic regression of whether a linked group is seen.
    westward : float
        The mean arc from the rotation law's position west to a return. It gives the center.
    log_errors, log_spans, log_areas : LinearQuantiles
        Of the distance from the center, of the degrees of longitude from there to
        the group's farther end, and of the area plus 10. The last is None without areas.
    """

    chance: Array
    westward: float
    log_errors: LinearQuantiles
    log_spans: LinearQuantiles
    log_areas: LinearQuantiles | None

    @classmethod
    def fit(
        cls,
        history: History,
        features: Array,
        is_origin: Array,
        space: Space,
        rng: np.random.RandomState,
    ) -> "ReturnModel | None":
        """Learn from the rows `is_origin`. None if too few groups returned."""
        successors = LimbCrossings(history).successors()
        if np.sum(successors >= 0) < _MIN_RETURNS:
            return None
        earlier, days, later = return_pairs(history, successors, is_origin)
        kept = np.sort(rng.permutation(len(earlier))[: 10 * _MAX_PAIRS])
        earlier, days, later = (values[kept] for values in (earlier, days, later))
        X = covariates(features[earlier], days)
        is_seen = later >= 0
        if min(is_seen.sum(), (~is_seen).sum()) < _MIN_RETURNS:
            return None
        logistic = LogisticRegression().fit(X[:, 1:], is_seen)

        # Each return counts equally, however many days it lasted.
        rows = np.flatnonzero(is_seen)
        groups = history.group[earlier[rows]]
        chances = 1 / np.bincount(groups)[groups]
        rows = rng.choice(rows, min(len(rows), _MAX_PAIRS), p=chances / chances.sum())
        X = X[rows]
        later = later[rows]
        rotated = history.rotated(days[rows], earlier[rows])
        westward = float(Sphere(2).log(rotated, history.points[later])[:, 0].mean())
        centers = Sphere(2).exp(rotated, np.tile([westward, 0], (len(rows), 1)))
        errors = space.distance(centers, history.points[later])
        area = history.area[later]
        extent = extent_or_usual(history.extent[later], area, rng.normal(size=len(rows)))
        spans = np.abs(wrap_degrees(history.lon[later] - to_lonlat(centers)[0])) + extent / 2
        has_areas = np.isfinite(area).sum() >= _MIN_RETURNS
        return cls(
            chance=np.r_[logistic.intercept_, logistic.coef_[0]],
            westward=westward,
            log_errors=LinearQuantiles.fit(X, np.log(errors + 1e-3)),
            log_spans=LinearQuantiles.fit(X, np.log(spans + 0.1)),
            log_areas=LinearQuantiles.fit(X, np.log(area + 10)) if has_areas else None,
        )

    def survival(self, features: Array, days: Array) -> Array:
        """Compute the chance of spots, which never rises with the days."""
        coefficients = np.r_[self.chance[:-1], min(self.chance[-1], 0)]
        return expit(covariates(features, days) @ coefficients)

    def radii(self, features: Array, days: Array, alpha: float) -> Array:
        """Compute the radii of the balls."""
        return np.exp(self.log_errors.upper(covariates(features, days), alpha))

    def spans(self, features: Array, days: Array, alpha: float) -> Array:
        """Compute the half-widths in longitude that hold the whole group, in degrees."""
        return np.exp(self.log_spans.upper(covariates(features, days), alpha))

    def areas(self, features: Array, days: Array, alpha: float) -> Array | None:
        """Compute rows of (low, median, high), in millionths of the hemisphere."""
        if (model := self.log_areas) is None:
            return None
        X = covariates(features, days)
        logs = [model.lower(X, alpha / 2), model.upper(X, 0.5), model.upper(X, alpha / 2)]
        return (np.exp(logs).T - 10).clip(0)


def return_pairs(history: History, successors: Array, is_origin: Array) -> list[Array]:
    """List the forecasts whose group would be well in view again, a rotation later.

    Returns their rows, their whole days, and the rows of the returned groups then, or -1 for none.
    """
    parts = []
    for day in range(RETURN_DAY, MAX_DAYS + 1):
        cmd = history.cmd_after(day) - 360
        is_known = is_origin & (np.abs(cmd) <= WELL_SEEN) & history.watched(history.day + day)
        rows = np.flatnonzero(is_known & (history.cmd <= WELL_SEEN))
        later = history.later(day, successors[history.group])[rows]
        parts.append((rows, np.full(len(rows), day), later))
    return [np.concatenate(values) for values in zip(*parts, strict=True)]
