"""Sunspot models in a saved model."""

from oobcore.forms import Form
from oobcore.sunspots._centers import Drift, Persistence, Position
from oobcore.sunspots._model import SunspotModel
from oobcore.sunspots.shapes import TwistedSpheroid
from oobcore.sunspots.tracks.model import TrackModel
from oobcore.sunspots.tracks.outlook import BallParts, Parts
from oobcore.sunspots.tracks.sizes import Areas, Residuals, Spans

_SETTINGS = "n_estimators min_samples_leaf random_state n_jobs "

FORMS = [
    Form(TwistedSpheroid, "a c twist"),
    Form(Drift, "_births _optional _forest"),
    Form(Position, "_deaths _medoids _forest _oob_weights"),
    Form(Persistence, "births"),
    Form(
        SunspotModel,
        _SETTINGS + "kind a c adaptive center groups_? _columns? _settings? _centers? space_? "
        "oob_errors_? _radii? _shapes?",
    ),
    Form(
        TrackModel,
        _SETTINGS + "_parts? space_? max_days_? knows_extents_? trained_until_? simulated_?",
    ),
    Form(Parts, "balls survival survival_by_class spans areas", name="TrackParts"),
    Form(BallParts, "space forest scale calibrations misses shapes training_balls"),
    Form(Spans, "forest residuals shapes from_extents"),
    Form(Areas, "forest scale residuals"),
    Form(Residuals, "values days kinds"),
]
