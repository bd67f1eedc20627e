"""Models that have held-out errors, in a saved model."""

from typing import Any

from oobcore.balls._conformal import SplitConformalBalls
from oobcore.balls._online import Issue, IssuedBalls, OnlineBalls
from oobcore.balls._oob_balls import OOBBalls
from oobcore.balls._sklearn_ensembles import Votes
from oobcore.base import sampling_of
from oobcore.base.stored import SAMPLED
from oobcore.forms import Form, is_array, require
from oobcore.regions import LastRows
from oobcore.regions.stored import BALLS
from oobcore.spaces.stored import are_points

OUT_OF_BAG = SAMPLED + "_X? _y? oob_prediction_? oob_errors_? _memo? "


def finish_model(model: Any) -> None:
    if hasattr(model, "_memo"):
        model._last = LastRows()
    if hasattr(model, "oob_errors_"):
        space, rows = model.space_, len(sampling_of(model))
        points = model._y, model.oob_prediction_
        require(all(are_points(p, space) and len(p) == rows for p in points), "the responses")
        require(is_array(model.oob_errors_, float, rows), "the out-of-bag errors")


FORMS = [
    Form(OnlineBalls, "model alpha step n_outcomes_ _hits _shape _rules"),
    Form(Issue, "shape factor stamp batch"),
    Form(IssuedBalls, BALLS + " issue"),
    Form(
        OOBBalls, OUT_OF_BAG + "estimator space estimator_? _steps? _bagged? _votes?", finish_model
    ),
    Form(Votes, " ".join(Votes._fields)),
    Form(
        SplitConformalBalls,
        SAMPLED + "estimator space calibration_size random_state estimator_? _held? _held_rows? "
        "_held_points? _reader? _memo? calibration_errors_?",
        finish_model,
    ),
]
