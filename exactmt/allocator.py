"""Advice to glibc's allocator, which serves NumPy's arrays. Elsewhere it does nothing."""

import contextlib
import ctypes

_TRIM_THRESHOLD, _MMAP_THRESHOLD = -1, -3  # as mallopt numbers them
_KEPT_BYTES = 512 << 20
_LARGEST_KEPT_ARRAY = 6 << 20
_HUGE_PAGE_ARRAY, _HUGE_PAGE_ARRAYS = 5 << 20, 24  # NumPy asks for huge pages from 4 MB on
_REFUSALS = AttributeError, OSError, TypeError, MemoryError


def keep_freed_memory() -> None:
    """glibc would hand each sentence's arrays back to the system, and fault them in again.

    The largest do go back. NumPy asks for huge pages for those, which makes them cheap to fault in.
    """
    with contextlib.suppress(*_REFUSALS):
        mallopt = ctypes.CDLL(None).mallopt
        mallopt(_TRIM_THRESHOLD, _KEPT_BYTES)
        mallopt(_MMAP_THRESHOLD, _LARGEST_KEPT_ARRAY)
        _ask_for_huge_pages()


def release_freed_memory() -> None:
    """Hands back the gaps between live arrays, which a very large one could not use."""
    with contextlib.suppress(*_REFUSALS):
        ctypes.CDLL(None).malloc_trim(0)
        _ask_for_huge_pages()


def _ask_for_huge_pages() -> None:
    """Untouched arrays cost nothing, and NumPy's request stays with the heap that they leave."""
    import numpy as np

    arrays = [np.empty(_HUGE_PAGE_ARRAY, np.uint8) for _ in range(_HUGE_PAGE_ARRAYS)]
    arrays.clear()
