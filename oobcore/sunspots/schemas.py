"""The sunspot models."""

from oobcore.storage.schemas import Schema, named
from oobcore.sunspots import SunspotModel, TrackModel
from oobcore.sunspots.lifetime.centers import DriftCenters, PersistenceCenters, PositionCenters
from oobcore.sunspots.lifetime.model import BallCalibration
from oobcore.sunspots.shapes import TwistedSpheroid
from oobcore.sunspots.tracks.far_side import LinearQuantiles, ReturnModel
from oobcore.sunspots.tracks.forecast import PositionModel, TrackComponents
from oobcore.sunspots.tracks.sizes import AreaModel, SpanModel, StratifiedResiduals

_SETTINGS = named("n_estimators min_samples_leaf random_state n_jobs")

SCHEMAS = [
    Schema("twisted_spheroid", TwistedSpheroid, named("a c twist")),
    # From birth to death
    Schema(
        "sunspot_model",
        SunspotModel,
        _SETTINGS | named("kind a c adaptive center"),
        named(
            groups="groups_",
            fitted_space="space_",
            oob_errors="oob_errors_",
            columns="_columns",
            settings="_settings",
            centers="_centers",
            calibrations="_calibrations",
            shape_selectors="_shape_selectors",
        ),
    ),
    Schema(
        "drift_centers",
        DriftCenters,
        named(births="_births", optional="_optional", forest="_forest"),
    ),
    Schema(
        "position_centers",
        PositionCenters,
        named(deaths="_deaths", medoids="_medoids", forest="_forest"),
    ),
    Schema("persistence_centers", PersistenceCenters, named("births")),
    Schema("ball_calibration", BallCalibration, named("calibration scale")),
    # The days ahead
    Schema(
        "track_model",
        TrackModel,
        _SETTINGS,
        named(
            components="_components",
            fitted_space="space_",
            max_days="max_days_",
            knows_extents="knows_extents_",
            knows_returns="knows_returns_",
            trained_until="trained_until_",
            simulated="simulated_",
        ),
    ),
    Schema(
        "track_components",
        TrackComponents,
        named("position survival survival_by_class spans areas limb returns"),
    ),
    Schema(
        "return_model",
        ReturnModel,
        named("westward log_errors first_residuals log_spans log_areas")
        | named(chance="link_coefficients", chance_rate="false_link_rate"),
    ),
    Schema("linear_quantiles", LinearQuantiles, named("coefficients residuals")),
    Schema(
        "position_model",
        PositionModel,
        named("space forest scale calibrations residuals shape_selector training_balls"),
    ),
    Schema("span_model", SpanModel, named("forest residuals shapes from_extents")),
    Schema("area_model", AreaModel, named("forest scale residuals")),
    Schema("stratified_residuals", StratifiedResiduals, named("values days kinds")),
]
