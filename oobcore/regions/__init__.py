"""Regions around predictions: their shapes, and the calibration of their size."""

from oobcore.regions._ball import BallRegions, PredictionBalls
from oobcore.regions._bounds import Bounds
from oobcore.regions._calibration import Calibration, radius
from oobcore.regions._errors import Errors, has_tangents
from oobcore.regions._intervals import clustered_interval, wilson_interval
from oobcore.regions._online import FixedStep, RecentQuantile, replay_online
from oobcore.regions._outlines import along, edge_points, marginal, outline, pieces, shadow
from oobcore.regions._recall import LastRows
from oobcore.regions._regions import PredictionRegions, multiples, range_ends
from oobcore.regions._scale import ErrorScale, as_features, fit_scale_forest
from oobcore.regions._shapes import SHAPES, Nested, Shapes

__all__ = [
    "SHAPES",
    "BallRegions",
    "Bounds",
    "Calibration",
    "ErrorScale",
    "Errors",
    "FixedStep",
    "LastRows",
    "Nested",
    "PredictionBalls",
    "PredictionRegions",
    "RecentQuantile",
    "Shapes",
    "along",
    "as_features",
    "clustered_interval",
    "edge_points",
    "fit_scale_forest",
    "marginal",
    "multiples",
    "outline",
    "has_tangents",
    "pieces",
    "radius",
    "range_ends",
    "replay_online",
    "shadow",
    "wilson_interval",
]
