import json
from pathlib import Path

import pytest
from numpy.testing import assert_allclose
from released_results import CASES

STORED = json.loads((Path(__file__).parent / "data" / "released_results.json").read_text())


@pytest.mark.parametrize("name", STORED)
def test_a_seeded_result_is_the_releases(name):
    assert_allclose(CASES[name](), STORED[name], rtol=1e-7, atol=1e-9)
