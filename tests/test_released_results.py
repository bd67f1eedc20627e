import json
from pathlib import Path

import pytest
from numpy.testing import assert_allclose
from released_results import ALL_CASES

STORED = {
    name: values
    for path in sorted((Path(__file__).parent / "data").glob("released_results*.json"))
    for name, values in json.loads(path.read_text()).items()
}


@pytest.mark.filterwarnings("ignore::UserWarning")  # the cases with faults pin their notes
@pytest.mark.parametrize("name", ALL_CASES)
def test_a_seeded_result_is_the_releases(name):
    assert_allclose(ALL_CASES[name](), STORED[name], rtol=1e-7, atol=1e-9)
