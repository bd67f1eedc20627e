"""Forests in a saved model."""

from typing import Any

from oobcore.balls.stored import OUT_OF_BAG, finish_model
from oobcore.base.stored import SAMPLED
from oobcore.forest._blend import Blend, Chart
from oobcore.forest._blended import BlendedForest
from oobcore.forest._displacement import DisplacementForest
from oobcore.forest._estimator import MetricForest
from oobcore.forest._ridge import Design, Ridge
from oobcore.forest._start import Start
from oobcore.forest._tuning import TunedForest
from oobcore.forms import Form, require
from oobcore.trees import Ensemble

_SHARED = OUT_OF_BAG + "space predictors n_estimators random_state n_jobs "
_FOREST = (
    _SHARED + "method center splitter min_samples_leaf max_features criterion honest _ensemble?"
)


def _finish_forest(forest: Any) -> None:
    finish_model(forest)
    if hasattr(forest, "oob_errors_"):
        trees = forest._ensemble
        require(
            isinstance(trees, Ensemble) and len(trees.sample) == len(forest.oob_errors_), "a forest"
        )


FORMS = [
    Form(MetricForest, _FOREST, _finish_forest),
    Form(DisplacementForest, _FOREST + " start", _finish_forest),
    Form(BlendedForest, _SHARED + "start _start? _blend?", finish_model),
    Form(Blend, "plain chart design forest second line curve residual weights"),
    Form(Chart, "space origin units logged limits smearing"),
    Form(Design, "numeric limits middles spreads gappy labels knots"),
    Form(Ridge, "intercepts slopes"),
    Form(Start, "space columns"),
    Form(
        TunedForest,
        SAMPLED + "estimator by min_samples_leaf max_features folds results_? best_params_? "
        "best_estimator_?",
    ),
]
