import json
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from released_results import CASES, LATER_CASES, SHAPE_CASES

from oobcore.regions import CalibratedRegions, Calibration
from oobcore.sunspots.tracks import training

STORED = {
    name: values
    for path in sorted((Path(__file__).parent / "data").glob("released_results*.json"))
    for name, values in json.loads(path.read_text()).items()
}


# docs/upgrading.md lists the corrections. Without its own, such a case is the release's too.
CORRECTED = {
    "density, 1": (CalibratedRegions, "holding_centers"),
    "auto, 1": (CalibratedRegions, "holding_centers"),
    "split, ellipsoid": (Calibration, "for_few_rows"),
}


@pytest.mark.parametrize("name", STORED)
def test_a_seeded_result_is_the_releases(name, monkeypatch):
    if name in CORRECTED:
        monkeypatch.setattr(*CORRECTED[name], lambda self, *_: self)
    if "tracks" in name or name == "spans and areas":
        monkeypatch.setattr(training, "_LIMB", np.inf)  # as the release, learn from the limb too
    assert_allclose((CASES | LATER_CASES | SHAPE_CASES)[name](), STORED[name], rtol=1e-7, atol=1e-9)
