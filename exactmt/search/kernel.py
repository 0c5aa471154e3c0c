"""The decorator that compiles a hot loop with Numba and caches the machine code."""

import contextlib
import functools
import hashlib
import logging
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core.caching import FunctionCache

Function = TypeVar("Function", bound=Callable[..., Any])

# Kernels allocate nothing. Without reference counts, passing a tuple of arrays is free.
_OPTIONS = {"_nrt": False, "error_model": "numpy"}
# Infinities mark dead ends, so the flags that assume finite numbers stay off.
_REORDER_SUMS = {"reassoc", "contract", "nsz"}


@functools.cache
def _sources_digest() -> str:
    sources = sorted(Path(__file__).parent.rglob("*.py"))
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()


@functools.cache
def _announce_compilation() -> None:
    logging.getLogger("exactmt").info("Compiling the search kernels. This happens once.")


class _SafeCache(FunctionCache):
    """Numba's cache, but a damaged file or a full disk only costs a compilation."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        # Numba watches the kernel's own file only, and would run stale code over the
        # array layouts of another.
        self._cache_file._source_stamp = _sources_digest()

    def load_overload(self, signature: object, context: object) -> object:
        try:
            compiled = super().load_overload(signature, context)
        except Exception:
            compiled = None
            with contextlib.suppress(OSError):
                self.flush()
        if compiled is None:
            _announce_compilation()
        return compiled

    def save_overload(self, signature: object, compiled: object) -> None:
        with contextlib.suppress(OSError):
            super().save_overload(signature, compiled)


def _compile(function: Function, **options: object) -> Function:
    compiled = numba.njit(nogil=True, no_cfunc_wrapper=True, **_OPTIONS, **options)(function)
    # Numba raises RuntimeError if no folder is writable; the kernel then compiles each run.
    with contextlib.suppress(RuntimeError):
        compiled._cache = _SafeCache(function)
    return cast(Function, compiled)


def kernel(function: Function) -> Function:
    return _compile(function)


def inexact_kernel(function: Function) -> Function:
    """A kernel whose sums may be reordered for SIMD. No bound may rest on its result."""
    return _compile(function, fastmath=_REORDER_SUMS)


def inline(function: Function) -> Function:
    """A helper that only kernels call."""
    return cast(Function, numba.njit(inline="always", **_OPTIONS)(function))
