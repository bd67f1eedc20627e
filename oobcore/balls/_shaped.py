"""`predict_regions`, for any model that has held-out errors."""

from collections.abc import Sequence
from functools import cache, partial
from typing import Any

import numpy as np
from sklearn.utils.validation import check_is_fitted

from oobcore.base import Features, MetricRegressor
from oobcore.jit import Array
from oobcore.regions import (
    BallRegions,
    Bounds,
    Calibration,
    Errors,
    ErrorScale,
    LastRows,
    Nested,
    PredictionRegions,
    Shapes,
    fit_scale_forest,
)
from oobcore.resampling import Sampling
from oobcore.spaces import Space
from oobcore.threads import thread_count
from oobcore.validation import check_alpha


class ShapedRegressor(MetricRegressor):
    """A centre model. A subclass gives `predict` and `_held_out`, and calls `_forget_shapes`."""

    _ball_rank = "plain"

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
            most 50 dimensions, and 10 rows and 3 more for each. "auto" takes the shape of least
            out-of-bag size at 90%, and keeps a simpler one unless it saves 3%.
        bounds : (low, high), default=None
            Where regions of plain numbers are cut. Each end is a number, None, or one of these for
            each column of the response.

        Returns
        -------
        PredictionRegions
            One region for each row of X.
        """
        return nested_regions(self, X, shape, bounds).at(check_alpha(alpha))

    def _held_out(self) -> tuple[Any, Array, Array, Array, Sampling]:
        """The X, centres, responses, errors and sampling of rows that were predicted unseen."""
        raise NotImplementedError

    def _scale_inputs(self, X: Any) -> Features:
        """X as the forests of the shapes take it."""
        return self._check_features(X)

    def _predictor_spaces(self) -> Sequence[Space] | None:
        """The spaces of the columns of `_scale_inputs`."""
        return getattr(self, "predictors", None)

    def _threads(self) -> int:
        return thread_count(getattr(self, "n_jobs", None))

    def _fit_scale(self, leaf_size: int, X: Any, errors: Array, sampling: Sampling) -> Any:
        settings: dict[str, Any] = {
            "predictors": self._predictor_spaces(),
            "threads": self._threads(),
        }
        return fit_scale_forest(leaf_size, X, errors, sampling, **settings)

    def _forget_shapes(self) -> None:
        self._memo: dict[str, Any] = {}
        self._last = LastRows()

    def _scale(self) -> ErrorScale | None:
        X, _, _, errors, sampling = self._held_out()
        if "scale" not in self._memo and not np.isnan(errors).all():
            self._memo["scale"] = ErrorScale.fit(
                self._fit_scale, self._scale_inputs(X), errors, sampling
            )
        return self._memo.get("scale")

    def _nested(self, X: Any, shape: str, bounds: Any) -> Nested:
        limits = Bounds.read(bounds, self.space_, self._held_out()[2], self._response_names)
        nested = self._last.recall((X, shape, limits), lambda: self._regions(X, shape, limits))
        return nested.within(limits, self._response_names)

    def _regions(self, X: Any, shape: str, bounds: Bounds | None) -> Nested:
        held, centers, y, errors, sampling = self._held_out()
        known = ~np.isnan(errors) & sampling.present
        if "shapes" not in self._memo:
            inputs, spaces = self._scale_inputs(held), self._predictor_spaces()
            self._memo["shapes"] = Shapes(
                Errors(self.space_, inputs, centers, y, sampling, spaces)[known]
            )
        predicted = cache(partial(self.predict, X))

        def balls(name: str, training: bool) -> Nested:
            middles = centers[known] if training else predicted()
            scale, sizes = self._scale() if name == "scaled" else None, np.ones(len(middles))
            if scale is not None:
                sizes = scale.out_of_bag[known] if training else scale(self._scale_inputs(X))
            unit = BallRegions(self.space_, middles, sizes, np.nan, bases=middles, shape=name)
            return Nested(unit, Calibration(errors, sampling, scale), rank=self._ball_rank)

        new = partial(self._scale_inputs, X)
        return self._memo["shapes"].regions(shape, bounds, balls, new, threads=self._threads())


def nested_regions(model: ShapedRegressor, X: Any, shape: str, bounds: Any = None) -> Nested:
    """Do all of `predict_regions` that does not depend on the level."""
    check_is_fitted(model)
    return model._nested(X, shape, bounds)


def smallest_shape(model: ShapedRegressor, X: Any) -> tuple[str, float]:
    """Name the shape that "auto" chooses, and the share of the ball's width that it saves.

    X is any row. If only a scaled ball could be tried, which takes longer, this says "ball".
    """
    nested_regions(model, X, "ball")
    shapes = model._memo["shapes"]
    if shapes.errors.obstacle():
        return "ball", 0.0
    shape = nested_regions(model, X, "auto").unit.shape
    if shape == "ball":
        return shape, 0.0
    return shape, float(1 - np.exp(min(shapes.sizes.values()) - shapes.sizes.get("ball", np.nan)))
