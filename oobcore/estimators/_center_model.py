"""From a center model's held-out predictions to its balls and regions."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np
from sklearn.utils.validation import check_is_fitted

from oobcore.arrays import Array
from oobcore.estimators._last_result import LastResult
from oobcore.estimators._regressor import MetricRegressor
from oobcore.estimators.screening import Support, is_screening
from oobcore.features import Features
from oobcore.notes import keeps_notes, report
from oobcore.regions import (
    BALL_SHAPES,
    Bounds,
    CalibratedRegions,
    Calibration,
    PredictionRegions,
    Residuals,
    ScaleModel,
    ShapeSelector,
    calibrated_balls,
    fit_scalar_forest,
    guarantees,
    has_tangents,
    shape_names,
)
from oobcore.resampling import Sampling
from oobcore.spaces import Space
from oobcore.threads import thread_count
from oobcore.validation import check_alpha, check_choice

AUTO_BALL = "automatic ball"  # the ball as "auto" gives it, which is corrected for few rows


class HeldOutRows(NamedTuple):
    """Rows that were predicted without their own cluster: out of bag, or in a calibration set."""

    X: Any
    centers: Array
    y: Array
    errors: Array  # d(center, y), and NaN for a row that no member left out
    sampling: Sampling

    @property
    def usable(self) -> Array:
        """Mark the rows that have an error and a positive weight."""
        return ~np.isnan(self.errors) & self.sampling.present


class CenterModel(MetricRegressor):
    """A regressor with held-out errors, from which it gets regions of every shape.

    A subclass gives `predict` and `_held_out`, and its `fit` calls `_reset_shapes`.
    """

    _default_rank = "plain"
    _optimism = 0.5  # as in `Calibration.for_few_rows`, for a ball in one dimension
    # A model that version 0.3.0 saved keeps its numbers: it has no correction for few rows, and a
    # region's center stays where it was predicted.
    _has_first_rules = False

    @keeps_notes
    def predict_regions(
        self, X: Any, alpha: float = 0.1, shape: str = "auto", bounds: Any = None
    ) -> PredictionRegions:
        """Predict regions that should hold a share ``1 - alpha`` of new responses.

        A shape is fitted to the out-of-bag errors when it is first asked for. Another level for the
        same rows only changes the thresholds. Shapes other than the ball carry no proof.

        Parameters
        ----------
        X : array-like or DataFrame of shape (n_samples, n_features)
            The rows to predict.
        alpha : float, default=0.1
            The share of responses that the regions may miss.
        shape : {"auto", "ball", "scaled", "ellipsoid", "density"}, default="auto"
            "ball" is that of `predict_balls`, and "scaled" its adaptive ball. An "ellipsoid" lies
            in the tangent space, with a size and tilt that follow x. A "density" region holds the
            likeliest responses, and may be in several pieces. These two need a space with `log`, at
            most 50 dimensions, and n >= 10 + 3d rows. "auto" takes the shape of least
            out-of-bag size at 90%, and keeps a simpler one unless it saves 3%. On few rows, all but
            "ball" are widened, so that they keep their level.
        bounds : (low, high), default=None
            Where regions of plain numbers are cut. Each end is a number, None, or one of these for
            each column of the response.

        Returns
        -------
        PredictionRegions
            One region for each row of X. A warning names rows outside the training rows' range.
        """
        check_choice(shape, "shape", shape_names())
        regions = calibrated_regions(self, X, shape, bounds).at(check_alpha(alpha))
        self._report_departures(X)
        return regions

    # What a subclass may override

    def _held_out(self) -> HeldOutRows:
        raise NotImplementedError

    def _ball_guarantee(self, rank: str) -> str:
        """Say what backs balls of one radius, from independent and unweighted rows."""
        return guarantees.MEASURED

    def _shape_inputs(self, X: Any) -> Features:
        """Give X as the forests of the scale and of the shapes take it."""
        return self._check_features(X)

    def _predictor_spaces(self) -> Sequence[Space] | None:
        """Give the spaces of the columns of `_shape_inputs`."""
        return getattr(self, "predictors", None)

    def _fit_scale(self, leaf_size: int, X: Any, errors: Array, sampling: Sampling) -> Any:
        """Fit the forest of a `ScaleModel`."""
        spaces = self._predictor_spaces()
        return fit_scalar_forest(
            leaf_size, X, errors, sampling, predictors=spaces, threads=self._threads()
        )

    def _uses_all_rows(self) -> bool:
        """Whether a shape may learn from more than a subsample."""
        return False

    def _threads(self) -> int:
        return thread_count(getattr(self, "n_jobs", None))

    # What is fitted to the held-out errors, when it is first needed

    def _reset_shapes(self) -> None:
        self._scale_model: ScaleModel | None = None
        self._shape_selector: ShapeSelector | None = None
        self._last_regions = LastResult()
        self._has_first_rules = False
        self.__dict__.pop("_support", None)

    @cached_property
    def _last_regions(self) -> LastResult:
        return LastResult()

    @cached_property
    def _support(self) -> Support:
        held = self._held_out()
        return Support.fit(self._shape_inputs(held.X), held.sampling)

    def _report_departures(self, X: Any) -> None:
        """Warn if the rows of X lie outside what the held-out rows cover, beyond chance."""
        if is_screening():
            report(*self._support.departures(self._shape_inputs(X)).notes(self._input_names()))

    def _input_names(self) -> list[str]:
        """Name the columns of `_shape_inputs`, as far as they are those of X."""
        names = getattr(self, "feature_names_in_", range(getattr(self, "n_features_in_", 0)))
        return [f"column {name!r}" for name in np.array(names, object)[self._split_columns()]]

    def _split_columns(self) -> Any:
        return slice(None)

    def _fitted_scale(self) -> ScaleModel | None:
        """Give sigma(x), or None if no row has an error."""
        held = self._held_out()
        if self._scale_model is None and not np.isnan(held.errors).all():
            X = self._shape_inputs(held.X)
            self._scale_model = ScaleModel.fit(self._fit_scale, X, held.errors, held.sampling)
        return self._scale_model

    def _selector(self) -> ShapeSelector:
        if self._shape_selector is None:
            held = self._held_out()
            X = self._shape_inputs(held.X)
            residuals = Residuals(
                self.space_, X, held.centers, held.y, held.sampling, self._predictor_spaces()
            )
            self._shape_selector = ShapeSelector(
                residuals[held.usable], uses_all_rows=self._uses_all_rows()
            )
        return self._shape_selector

    # Regions

    def _calibration(self, scale: ScaleModel | None, rank: str, strata: Any = None) -> Calibration:
        """Calibrate the scores d(center, y), or d(center, y) / sigma(x) if there is a `scale`."""
        held = self._held_out()
        scores = held.errors if scale is None else held.errors / scale.out_of_bag
        return Calibration(scores, held.sampling, strata, rank)

    def _balls(
        self, X: Any, scaled: bool, rank: str, groups: Any = None, train_groups: Any = None
    ) -> CalibratedRegions:
        """Give the balls of new rows, at every level."""
        centers = self.predict(X)
        scale = self._fitted_scale() if scaled else None
        balls = calibrated_balls(
            self.space_,
            centers,
            self._calibration(scale, rank, train_groups),
            scales=None if scale is None else scale.predict(self._shape_inputs(X)),
            strata=groups,
            names=self._response_names,
        )
        sampling = self._held_out().sampling
        is_plain = not scaled and groups is None and not sampling.clustered
        is_unweighted = sampling.weights is None or np.ptp(sampling.weights[sampling.present]) == 0
        return balls.guaranteed(self._ball_guarantee(rank)) if is_plain and is_unweighted else balls

    def _training_balls(self, shape: str) -> CalibratedRegions:
        """Give the balls of the selector's rows, for it to compare with other shapes."""
        held = self._held_out()
        scale = self._fitted_scale() if shape == "scaled" else None
        return calibrated_balls(
            self.space_,
            held.centers[held.usable],
            self._calibration(scale, self._default_rank),
            scales=None if scale is None else scale.out_of_bag[held.usable],
        )

    def _regions(self, X: Any, shape: str, bounds: Any) -> CalibratedRegions:
        """Give the regions of new rows in any shape, at every level."""
        bounds = Bounds.read(bounds, self.space_, self._held_out().y, self._response_names)
        compute = partial(self._uncut_regions, X, shape, bounds)
        regions = self._last_regions.get((X, shape, bounds), compute)
        regions = regions.within(bounds, self._response_names)
        return regions if self._has_first_rules else regions.holding_centers()

    def _uncut_regions(self, X: Any, shape: str, bounds: Bounds | None) -> CalibratedRegions:
        key = "ball" if shape == AUTO_BALL else shape
        if key not in BALL_SHAPES:
            key = self._selector().choose(shape, bounds, self._training_balls, self._threads())
        if key in BALL_SHAPES:
            regions = self._balls(X, key == "scaled", self._default_rank).as_shape(key)
        else:
            regions = self._selector().regions(key, self._shape_inputs(X), self.predict(X))
        if shape != "ball" and self._default_rank == "conformal":  # the scores chose the shape
            regions = regions.guaranteed(guarantees.MEASURED)
        is_proved = key == "ball" and (shape == "ball" or self._default_rank == "conformal")
        if is_proved or self._has_first_rules:
            return regions
        dim = self.space_.dim if has_tangents(self.space_) else 1
        optimism = self._optimism * (2 - 1 / dim) + (0 if key in BALL_SHAPES else dim / 10)
        return replace(regions, calibration=regions.calibration.for_few_rows(self.space_, optimism))


def calibrated_regions(model: Any, X: Any, shape: str, bounds: Any = None) -> CalibratedRegions:
    """Do all of `predict_regions` that does not depend on the level.

    The model is a `CenterModel` or a `ConformalRegions`.
    """
    check_is_fitted(model)
    return model._regions(X, shape, bounds)


def smallest_shape(model: CenterModel, X: Any) -> tuple[str, float]:
    """Name the shape that "auto" chooses, and the share of the ball's width that it saves.

    X is any row. If only a scaled ball could be tried, which takes longer, this says "ball".
    """
    selector = model._selector()
    if selector.residuals.unsupported_reason():
        return "ball", 0.0
    shape = calibrated_regions(model, X, "auto").unit.shape
    if shape == "ball":
        return shape, 0.0
    log_sizes = selector.log_sizes("auto", None, model._training_balls, model._threads())
    return shape, float(1 - np.exp(min(log_sizes.values()) - log_sizes["ball"]))
