"""What oobcore needs of Numba beyond plain compilation."""

import numba
import numpy as np
from numpy.testing import assert_array_equal

from oobcore import jit
from oobcore.jit import borrowed, shifted


def doubled(x):
    return 2 * x


def test_our_kernels_are_cached_in_our_folder_and_a_users_are_not(monkeypatch, tmp_path):
    monkeypatch.setattr(jit, "kernel_folder", lambda: str(tmp_path))
    users_folder = numba.config.CACHE_DIR
    assert jit.kernel(doubled)(2) == 4
    assert list(tmp_path.rglob("*doubled*.nbc"))
    assert users_folder == numba.config.CACHE_DIR


def test_kernels_that_check_bounds_have_their_own_folder(monkeypatch):
    monkeypatch.delenv("NUMBA_BOUNDSCHECK", raising=False)
    unchecked = jit.kernel_folder.__wrapped__()
    monkeypatch.setenv("NUMBA_BOUNDSCHECK", "1")
    assert jit.kernel_folder.__wrapped__() != unchecked


def test_views_share_the_callers_memory():
    @numba.njit
    def write(pair, matrix):
        pair, matrix = borrowed((pair, matrix))
        pair[0][1] = pair[1]
        shifted(matrix, 1)[1, 0] = 9

    vector, matrix = np.zeros(2), np.zeros((2, 3))
    write((vector, 5.0), matrix)
    assert_array_equal(vector, [0, 5])
    assert_array_equal(matrix, [[0, 0, 0], [0, 9, 0]])


def test_a_kernel_calls_a_function_by_its_address():
    signature = numba.float64(numba.float64)
    call = jit.caller(signature)
    through = numba.njit(lambda address, x: call(address, (x,)))
    assert through(jit.address(doubled, signature), 1.5) == 3
