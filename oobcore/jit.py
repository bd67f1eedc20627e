"""Compiling and caching kernels."""

import hashlib
import re
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any, TypeVar

import numba
import numpy as np
from numpy.typing import NDArray

from oobcore.paths import PACKAGE, cache_folder

Array = NDArray[Any]
Function = TypeVar("Function", bound=Callable[..., Any])

# Without Numba's runtime a kernel cannot allocate, and in return does no reference counting,
# which would otherwise cost more than the arithmetic in a small node. Callers bring the buffers.
_OPTIONS = {"nogil": True, "error_model": "numpy", "_nrt": False}
_CONFIG_LOCK = threading.RLock()


@cache
def kernel_folder() -> str:
    """A cache folder named after the source of all kernels.

    Numba notices a change to a kernel's own file but not to the files of the kernels it calls,
    so after an upgrade its default cache could run old code.
    """
    digest = hashlib.sha256()
    for path in sorted(PACKAGE.rglob("*.py")):
        source = path.read_bytes()
        if b"compile_geometry(" in source or re.search(rb"@(kernel|\w*helper)", source):
            digest.update(source)
    return str(cache_folder() / "kernels" / digest.hexdigest()[:16])


@contextmanager
def _own_cache() -> Iterator[None]:
    with _CONFIG_LOCK:
        theirs, numba.config.CACHE_DIR = numba.config.CACHE_DIR, kernel_folder()
        try:
            yield
        finally:
            numba.config.CACHE_DIR = theirs


def kernel(function: Function) -> Function:
    """``@kernel``: a compiled function that Python calls. It is cached on disk."""
    with _own_cache():
        return numba.njit(cache=True, no_cfunc_wrapper=True, **_OPTIONS)(function)


def helper(function: Function, **options: Any) -> Function:
    """``@helper``: a compiled function that only kernels call."""
    # Unless it is spelled out, a helper inherits `forceinline` from its first caller.
    plain = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "forceinline": False}
    return numba.njit(**_OPTIONS, **(plain | options))(function)


def inlined_helper(function: Function) -> Function:
    """A helper for inner loops, where passing arrays to a call would be most of the work."""
    return helper(function, forceinline=True)


def simd_helper(function: Function) -> Function:
    """A helper whose sums may be reordered, so that its loop can use vector instructions."""
    return helper(function, fastmath={"reassoc", "contract", "nsz", "arcp"})


@cache
def _callback(function: Callable[..., Any], signature: Any) -> Any:
    # The cache is named after oobcore's source, so it would not notice a change in a user's.
    ours = function.__module__.startswith("oobcore.")
    with _own_cache():
        return numba.cfunc(signature, cache=ours, error_model="numpy", _nrt=False)(function)


def address(function: Callable[..., Any], signature: Any) -> int:
    """Compile a plain function, once, and return the address at which kernels can call it."""
    with _CONFIG_LOCK:
        return int(_callback(function, signature).address)


def caller(signature: Any) -> Callable[..., Any]:
    """Make ``call(address, arguments)``, which runs a function of this signature in a kernel."""
    from llvmlite import ir

    def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
        kind = ir.FunctionType(
            context.get_value_type(signature.return_type),
            [context.get_value_type(argument) for argument in signature.args],
        )
        arguments = [builder.extract_value(values[1], k) for k in range(len(signature.args))]
        return builder.call(builder.inttoptr(values[0], kind.as_pointer()), arguments)

    def call(typing_context: Any, where: Any, arguments: Any) -> Any:
        return signature.return_type(numba.intp, numba.types.Tuple(signature.args)), generate

    return numba.extending.intrinsic(call)


def _shifted(typing_context: Any, matrix: Any, columns: Any) -> Any:
    def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
        view = context.make_array(matrix)(context, builder, values[0])
        view.data = builder.gep(view.data, [values[1]])
        return view._getvalue()

    return matrix(matrix, numba.intp), generate


# In a kernel, shifted(matrix, k) has rows that begin at column k. Never read their last k entries.
shifted: Any = numba.extending.intrinsic(_shifted)


def floats(values: Any) -> Array:
    """The one array type kernels are compiled for: writable, C-ordered float64."""
    return np.require(values, np.float64, ["C", "W", "E"])


def require_shape(array: Array, *shape: int) -> Array:
    """Kernels check no bounds.

    So arrays that come from different owners are checked as they meet.
    """
    if array.shape != shape:
        raise ValueError(f"An array has the shape {array.shape}, where {shape} is needed.")
    return array
