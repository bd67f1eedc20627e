"""A damaged or forged file gives a ValueError, and never reaches a kernel."""

import os
import pickle
import subprocess
import sys

import forgery
import numpy as np
import pytest
from forgery import FORMATS, fuzz, members, npy, with_index, zipped
from numpy.testing import assert_array_equal
from saved_examples import EXAMPLES

from oobcore.storage import from_bytes
from oobcore.storage._archive import FORMAT

every_format = pytest.mark.parametrize("version", FORMATS)


def renamed(files, old, new):
    assert old in files["model.json"]
    return zipped(files | {"model.json": files["model.json"].replace(old, new)}, True)


@every_format
@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda files: zipped(files)[:-40], "cut short"),
        (lambda files: b"", "not a saved model"),
        (lambda files: pickle.dumps(files), "pickle"),
        (lambda files: zipped(files, format_version=FORMAT + 1), f"newer format {FORMAT + 1}"),
        (lambda files: zipped(files | {"0.npy": files["1.npy"]}), "altered"),
        (lambda files: zipped(files | {"0.npy": bytes(2**21)}, True), "more than 1 MB"),
        (lambda files: zipped(files | {"0.npy": npy(np.array([print]))}, True), "than numbers"),
        (lambda files: renamed(files, b'"honest"', b'"predict"'), "fields"),
        (lambda files: renamed(files, b'rees","fields"', b'oys","fields"'), "does not know"),
    ],
)
def test_bad_files_are_refused_by_cause(make, words, version):
    with pytest.raises(ValueError, match=words):
        from_bytes("m.oob", make(members("forest", version)), 2**20)


@every_format
@pytest.mark.parametrize(
    ("field", "value"),
    [
        ("child", 0),
        ("child", 9999),
        ("child", -9999),
        ("predictor", 99),
        ("members", 60),
        ("members", -1),
        ("leaf_starts", 61),
        ("masses", 0),
        ("n_leaves", 0),
    ],
)
def test_a_forged_index_is_found(field, value, version):
    with pytest.raises(ValueError, match="cannot be right"):
        from_bytes("m.oob", with_index(members("forest", version), field, value))


def test_damage_is_refused_or_changes_nothing():
    content, rng = zipped(members("smoother")), np.random.default_rng(0)
    ask, refused = EXAMPLES["smoother"][1], 0
    expected = ask(from_bytes("m", content))
    for at in rng.integers(len(content), size=100):
        damaged = content[:at] + bytes([content[at] ^ 1 << at % 8]) + content[at + 1 :]
        try:
            model = from_bytes("m", damaged)
        except ValueError:
            refused += 1
        else:
            assert_array_equal(ask(model), expected)
    assert refused > 50


@pytest.mark.parametrize(
    "name", ["forest", "blend", pytest.param("tracks", marks=pytest.mark.slow)]
)
@pytest.mark.slow
def test_forged_files_never_crash_the_process(name):
    assert 10 < fuzz(name, FORMAT, 60) < 60


@pytest.mark.slow
def test_no_forged_file_makes_a_kernel_leave_its_arrays():
    settings = os.environ | {"NUMBA_BOUNDSCHECK": "1"}
    run = subprocess.run(
        [sys.executable, forgery.__file__], env=settings, capture_output=True, text=True
    )
    assert run.returncode == 0, run.stderr
    assert forgery.OUT_OF_BOUNDS not in run.stderr  # where a space's functions report it
