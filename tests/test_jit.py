"""What oobcore needs of Numba beyond plain compilation."""

import errno
import os
from functools import partial

import numba
import numpy as np
import pytest
from numba.core import event
from numpy.testing import assert_array_equal

from oobcore.runtime import jit
from oobcore.runtime.jit import borrowed, shifted


def doubled(x):
    return 2 * x


def test_our_kernels_are_cached_in_our_folder_and_a_users_are_not(monkeypatch, tmp_path):
    monkeypatch.setattr(jit, "kernel_folder", lambda: tmp_path)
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


def zero_the_middle(content):
    third = len(content) // 3
    return content[:third] + bytes(third) + content[2 * third :]


@pytest.mark.parametrize("pattern", ["*.nbc", "*.nbi", "*.crc32", "*.*"])
@pytest.mark.parametrize(
    "damage", [lambda _: b"", lambda content: content[: len(content) // 2], zero_the_middle]
)
def test_a_damaged_cache_is_rebuilt(pattern, damage, monkeypatch, tmp_path):
    def start():
        """Give a kernel's result in what stands for a new process, and whether it compiled."""
        jit.is_usable.cache_clear()
        with event.install_recorder("numba:compile") as compilations:
            return jit.kernel(doubled)(2), bool(compilations.buffer)

    monkeypatch.setattr(jit, "kernel_folder", lambda: tmp_path)
    assert [start(), start()] == [(4, True), (4, False)]
    for file in tmp_path.glob(f"*/{pattern}"):
        file.write_bytes(damage(file.read_bytes()))
    assert [start(), start()] == [(4, True), (4, False)]


def test_a_cache_that_cannot_be_made_is_done_without(monkeypatch, tmp_path):
    (tmp_path / "file").touch()
    monkeypatch.setattr(jit, "kernel_folder", lambda: tmp_path / "file" / "folder")
    assert jit.kernel(doubled)(2) == 4


def test_a_cache_that_fills_up_is_done_without(monkeypatch, tmp_path):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(jit, "kernel_folder", lambda: tmp_path)
    monkeypatch.setattr(os, "replace", full)
    assert jit.kernel(doubled)(2) == 4
    signature = numba.float64(numba.float64)
    assert jit._cached(partial(numba.cfunc, signature), doubled).ctypes(2) == 4
