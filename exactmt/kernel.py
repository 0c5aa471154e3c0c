"""The decorators that compile a hot loop with Numba and cache the machine code."""

import pickle
from collections.abc import Callable
from typing import Any, TypeVar, cast

import llvmlite
import numba
import numpy
from numba.core import serialize
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult

from exactmt.kernel_store import KernelStore

Function = TypeVar("Function", bound=Callable[..., Any])

as_index = cast(Callable[[Any], int], numpy.int64)
"""Widens an entry of an array, so that a kernel's variable keeps one type."""

# Kernels allocate nothing. Without reference counts, passing a tuple of arrays is free.
_OPTIONS = {"_nrt": False, "error_model": "numpy"}
# Infinities mark dead ends, so the flags that assume finite numbers stay off.
_REORDER_SUMS = {"reassoc", "contract", "nsz"}

_VERSIONS = [module.__version__ for module in (numba, llvmlite, numpy)]
_STORE = KernelStore(f"{_VERSIONS} {numba.config.BOUNDSCHECK} {numba.config.OPT}")


class _Cache(NullCache):
    """Takes the place of Numba's cache, which writes into the package and watches one file."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._name = f"{function.__module__}.{function.__qualname__}"

    def load_overload(self, signature: object, context: Any) -> object:
        stored = _STORE.load(self._key(signature, context.codegen()))
        if stored is None:
            _STORE.prepare()
            return None
        # Other code loads without the compiler's registries, which take a fifth of the start-up.
        if b"NRT_" in stored:
            context.refresh()
        return CompileResult._rebuild(context, *pickle.loads(stored))

    def save_overload(self, signature: object, compiled: Any) -> None:
        if not compiled.library.has_dynamic_globals:  # Addresses hold for one process only.
            key = self._key(signature, compiled.codegen)
            _STORE.save(key, serialize.dumps(compiled._reduce()))

    def _key(self, signature: object, codegen: Any) -> str:
        return f"{self._name} {signature} {codegen.magic_tuple()}"  # The tuple names the CPU.


def _compile(function: Function, **options: object) -> Function:
    compiled = numba.njit(nogil=True, no_cfunc_wrapper=True, **_OPTIONS, **options)(function)
    if function.__closure__ is None:  # One name would stand for many kernels.
        compiled._cache = _Cache(function)
    return cast(Function, compiled)


def kernel(function: Function) -> Function:
    return _compile(function)


def inexact_kernel(function: Function) -> Function:
    """A kernel whose sums may be reordered for SIMD. No bound may rest on its result."""
    return _compile(function, fastmath=_REORDER_SUMS)


def inline(function: Function) -> Function:
    """A helper that only kernels call."""
    return cast(Function, numba.njit(inline="always", **_OPTIONS)(function))
