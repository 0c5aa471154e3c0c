"""The decorators that compile a hot loop with Numba and cache the machine code.

The cache and two options rest on private names of Numba. They only save time, so wherever
one is missing or has changed, the kernel is compiled without it.
"""

import functools
import pickle
from collections.abc import Callable
from typing import Any, TypeVar, cast

import llvmlite
import numba
import numpy

from exactmt.kernel_store import KernelStore
from exactmt.log import log

Function = TypeVar("Function", bound=Callable[..., Any])

as_index = cast(Callable[[Any], int], numpy.int64)
"""Widens an entry of an array, so that a kernel's variable keeps one type."""


def _known(**options: bool) -> dict[str, bool]:
    """Those of the private options that this Numba has."""
    try:
        from numba.core.cpu import CPUTargetOptions
    except ImportError:
        return {}
    return {name: value for name, value in options.items() if hasattr(CPUTargetOptions, name)}


# Kernels allocate nothing. Without reference counts, passing a tuple of arrays is free.
_OPTIONS = {"error_model": "numpy", **_known(_nrt=False, no_cfunc_wrapper=True)}
# Infinities mark dead ends, so the flags that assume finite numbers stay off.
_REORDER_SUMS = {"reassoc", "contract", "nsz"}

_VERSIONS = [module.__version__ for module in (numba, llvmlite, numpy)]
_SETTINGS = [getattr(numba.config, name, None) for name in ("BOUNDSCHECK", "OPT")]
_STORE = KernelStore(f"{_VERSIONS} {_SETTINGS}")


class _Cache:
    """Takes the place of Numba's cache, which writes into the package and watches one file."""

    def __init__(self, function: Callable[..., Any], null_cache: object) -> None:
        self._name = f"{function.__module__}.{function.__qualname__}"
        self._null_cache = null_cache

    def __getattr__(self, name: str) -> Any:
        return getattr(self._null_cache, name)

    def load_overload(self, *arguments: Any, **_: object) -> object:
        try:
            from numba.core.compiler import CompileResult

            signature, context = arguments
            stored = _STORE.load(self._key(signature, context.codegen()))
            if stored is None:
                _STORE.prepare()
                return None
            # Only code that counts references needs the compiler's registries, which take a
            # fifth of the start-up.
            if b"NRT_" in stored:
                context.refresh()
            return CompileResult._rebuild(context, *pickle.loads(stored))
        except Exception:
            _warn_once()
            return None

    def save_overload(self, *arguments: Any, **_: object) -> None:
        try:
            from numba.core.serialize import dumps

            signature, compiled = arguments
            if not compiled.library.has_dynamic_globals:  # Addresses hold for one process only.
                _STORE.save(self._key(signature, compiled.codegen), dumps(compiled._reduce()))
        except Exception:
            _warn_once()

    def _key(self, signature: object, codegen: Any) -> str:
        return f"{self._name} {signature} {codegen.magic_tuple()}"  # The tuple names the CPU.


@functools.cache
def _warn_once() -> None:
    log.warning(
        f"cannot load or save a search kernel with Numba {numba.__version__}, so it is compiled; "
        "if every run says so, install another version of Numba"
    )


def _compile(function: Function, **options: object) -> Function:
    compiled = numba.njit(nogil=True, **_OPTIONS, **options)(function)
    if function.__closure__ is None:  # The kernels of one closure would share a name.
        compiled._cache = _Cache(function, getattr(compiled, "_cache", None))
    return cast(Function, compiled)


def kernel(function: Function) -> Function:
    """Compiles a hot loop on its first call. It may allocate nothing, and checks no bounds."""
    return _compile(function)


def inexact_kernel(function: Function) -> Function:
    """A kernel whose sums may be reordered for SIMD. No bound may rest on its result."""
    return _compile(function, fastmath=_REORDER_SUMS)


def inline(function: Function) -> Function:
    """A helper that only kernels call."""
    return cast(Function, numba.njit(inline="always", **_OPTIONS)(function))


def subroutine(function: Function) -> Function:
    """As `inline`, but typed once and inlined by LLVM. Nested helpers compile faster that way."""
    options = _known(forceinline=True, no_cpython_wrapper=True)
    return cast(Function, numba.njit(**options, **_OPTIONS)(function))
