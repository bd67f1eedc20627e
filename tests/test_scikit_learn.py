"""scikit-learn's own estimator checks, on Euclidean responses."""

import subprocess
import sys

import pytest
from sklearn.ensemble import RandomForestRegressor
from sklearn.linear_model import Ridge
from sklearn.utils.estimator_checks import parametrize_with_checks

from oobcore import (
    BlendedForest,
    ConformalRegions,
    MetricForest,
    OOBBalls,
    SplitConformalBalls,
    TunedForest,
)
from oobcore.smoothers import BaggedSmoother, GlobalFrechet, LocalFrechet, NadarayaWatson
from oobcore.spaces import Euclidean


def exceptions(estimator):
    known = {}
    if getattr(estimator, "space", None) == Euclidean(1):
        known["check_supervised_y_2d"] = (
            "(n, 1) is a proper shape in Euclidean(1): no warning is due"
        )
    if not isinstance(estimator, GlobalFrechet | LocalFrechet | NadarayaWatson):
        # scikit-learn's own forests and bagging are excused from these two for the same reason.
        for data in ("dense", "sparse"):
            known[f"check_sample_weight_equivalence_on_{data}_data"] = (
                "copies of a row are resampled or split apart, and a weighted row is not"
            )
    return known


@pytest.mark.filterwarnings("ignore:.*no out-of-bag tree")
@parametrize_with_checks(
    [
        MetricForest(n_estimators=20),
        MetricForest(Euclidean(1), n_estimators=20),
        MetricForest(n_estimators=20, method="frf", splitter="best"),
        MetricForest(n_estimators=20, method="mrf"),
        TunedForest(MetricForest(n_estimators=10, random_state=0), max_features=(1,), folds=2),
        BlendedForest(n_estimators=20),
        GlobalFrechet(),
        LocalFrechet(),
        NadarayaWatson(),
        BaggedSmoother(GlobalFrechet(), 20),
        OOBBalls(RandomForestRegressor(10, random_state=0)),
        SplitConformalBalls(Ridge(), random_state=0),
        ConformalRegions(Ridge()),
    ],
    expected_failed_checks=exceptions,
)
def test_estimator_checks(estimator, check):
    check(estimator)


def test_the_library_loads_no_front_end():
    code = (
        "import sys, oobcore.sunspots, oobcore.simulation; "
        "print({'streamlit', 'plotly', 'sunpy'} & "
        "set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
