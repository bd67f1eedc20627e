"""Smoothers in a saved model."""

from oobcore.balls.stored import OUT_OF_BAG, finish_model
from oobcore.base.stored import FITTED
from oobcore.forms import Form
from oobcore.smoothers import BaggedSmoother, GlobalFrechet, LocalFrechet, NadarayaWatson

_SMOOTHER = FITTED + "space _sample? _X? _shift? _whitening? "
_KERNEL = _SMOOTHER + "bandwidth _layout? _points? bandwidth_? "

FORMS = [
    Form(GlobalFrechet, _SMOOTHER),
    Form(LocalFrechet, _KERNEL),
    Form(NadarayaWatson, _KERNEL + "predictors"),
    Form(
        BaggedSmoother,
        OUT_OF_BAG + "estimator n_estimators random_state estimator_? _counts?",
        finish_model,
    ),
]
