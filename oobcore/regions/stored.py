"""Shapes, calibrations and regions in a saved model. Only NumPy indexes their arrays."""

from typing import Any

from oobcore.forms import Form, all_within, is_array, require
from oobcore.regions._ball import BallRegions, PredictionBalls
from oobcore.regions._bounds import Bounds
from oobcore.regions._calibration import Calibration
from oobcore.regions._density import DensityRegions, DensityShape, Kernels
from oobcore.regions._ellipsoid import Ellipsoids, EllipsoidShape
from oobcore.regions._errors import Errors
from oobcore.regions._neighbours import Neighbours
from oobcore.regions._online import FixedStep, RecentQuantile
from oobcore.regions._scale import ErrorScale, ScaleForest
from oobcore.regions._shapes import Nested, Shapes
from oobcore.regions._spread import Spread
from oobcore.spaces.stored import are_points

BALLS = "space centers radii alpha names"
_TANGENT = "space centers bases thresholds factors alpha names bounds issue"


def _check_tangent(own: Any) -> None:
    require(are_points(own.centers, own.space) and are_points(own.bases, own.space), "a centre")
    dim, count = own.space.dim, len(own.centers)
    require(len(own.bases) == count and is_array(own.factors, float, count, dim, dim), "a region")
    if isinstance(own, DensityRegions):
        require(all_within(own.picks, 0, len(own.kernels.values)), "a density's rows")


def _check_errors(own: Errors) -> None:
    require(are_points(own.centers, own.space) and are_points(own.y, own.space), "the errors")
    require(len(own.X) == len(own.centers) == len(own.y) == len(own.sampling), "the errors' rows")


FORMS = [
    Form(Bounds, "low high"),
    Form(PredictionBalls, BALLS),
    Form(BallRegions, BALLS + " bases shape bounds issue"),
    Form(Ellipsoids, _TANGENT, _check_tangent),
    Form(DensityRegions, _TANGENT + " picks references kernels", _check_tangent),
    Form(Kernels, "space on_responses values widths order"),
    Form(EllipsoidShape, "space typical"),
    Form(DensityShape, "kernels unit losses typical"),
    Form(Errors, "space X centers y sampling predictors labels", _check_errors),
    Form(Neighbours, "space forest steps"),
    Form(Spread, "neighbours units sizes levels limits slopes products local_share"),
    Form(Shapes, "errors _spread _fitted sizes _chosen"),
    Form(Nested, "unit calibration labels rank least_with_label"),
    Form(Calibration, "errors sampling scale groups spare quiet"),
    Form(ErrorScale, "forest floor power out_of_bag"),
    Form(ScaleForest, "trees oob_prediction_"),
    Form(RecentQuantile, "alpha factor count window waiting counted redundancy feedback step"),
    Form(FixedStep, "alpha step log_factor count"),
]
