"""A table's analysis in a saved model. The trials keep their regions, and not their trees."""

from oobcore.analysis._fitting import Choice, Data, Fitter, Prediction, Trial
from oobcore.analysis._held_out import HeldOut
from oobcore.analysis._layouts import Angles, Layout, Matrices, Parts, Quaternions, Shares
from oobcore.analysis._predictors import Coding, Predictor
from oobcore.analysis._reading import Reading
from oobcore.analysis._result import TableAnalysis
from oobcore.forms import Form

_LAYOUT = "space columns unit"
_ROWS = "data training rows quiet _nested _scores _facts "

FORMS = [
    Form(Layout, _LAYOUT),
    Form(Angles, _LAYOUT + " signed"),
    Form(Shares, _LAYOUT + " whole small"),
    Form(Quaternions, _LAYOUT + " scalar_first"),
    Form(Matrices, _LAYOUT + " places diagonal"),
    Form(Parts, _LAYOUT + " parts", name="ProductLayout"),
    Form(Coding, "kind columns layout labels origin"),
    Form(Predictor, "name space values labels"),
    Form(Data, "space predictors y start clusters times"),
    Form(Choice, "shape bounds paper"),
    Form(Fitter, "template blend"),
    Form(Prediction, _ROWS + "forest model"),
    Form(Trial, _ROWS + "fitter"),
    Form(HeldOut, "trials"),
    Form(Reading, "codings response start units blanked habits notes computed"),
    Form(
        TableAnalysis,
        "predictors response space forest skipped notes start cluster time delay kinds unit "
        "cleaned data model shape bounds _reading _new _trials _shuffled",
    ),
]
