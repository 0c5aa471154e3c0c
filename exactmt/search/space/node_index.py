"""A hash table that finds the nodes of a graph while it is built.

A node is known by its place and a code. The table outgrows the processor's caches, so its user
announces a batch of keys first, and looks them up while their rows are on the way.
"""

from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from exactmt.kernel import as_index, kernel, subroutine
from exactmt.settings import MAX_WORDS

CODE_BITS = 36
"""Enough for four codes for each node of a language model. The place takes the bits above."""

_POSITION_BITS = MAX_WORDS.bit_length()
_SPREAD = np.uint64(0x9E3779B97F4A7C15)
_MOST_LOAD = 0.6


class NodeIndex(NamedTuple):
    """Open addressing, over a power of two of rows."""

    rows: np.ndarray
    """A key and then its value, for each row. The key 0 marks a free one."""
    position: np.ndarray
    """Per place."""
    capacity: int
    """The most keys that it should be given."""


def new_index(keys: int, position: np.ndarray) -> NodeIndex:
    rows = 1 << int(keys / _MOST_LOAD).bit_length()
    return NodeIndex(np.zeros(2 * rows, np.int64), position, int(_MOST_LOAD * rows))


def enlarged(index: NodeIndex, keys: int) -> NodeIndex:
    """An index with the same entries, and room for so many keys."""
    larger = new_index(keys, index.position)
    _copy_entries(index.rows, larger)
    return larger


@intrinsic
def _prefetch(typing_context: Any, address: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        pointer, flag = ir.IntType(8).as_pointer(), ir.IntType(32)
        function_type = ir.FunctionType(ir.VoidType(), [pointer, flag, flag, flag])
        function = builder.module.declare_intrinsic("llvm.prefetch", [pointer], function_type)
        to_read, all_caches, data = flag(0), flag(3), flag(1)
        builder.call(function, [builder.inttoptr(arguments[0], pointer), to_read, all_caches, data])

    return types.void(types.int64), generate


@subroutine
def prefetch(array: np.ndarray, at: int) -> None:
    """Asks for an entry ahead of its use. It may lie outside the array."""
    _prefetch(as_index(array.ctypes.data) + array.itemsize * as_index(at))


@subroutine
def _home(index: NodeIndex, place: int, code: int) -> int:
    """Where the search for a key begins. A code's places at one position share a cache line."""
    spread = np.uint64((code << _POSITION_BITS) | index.position[place]) * _SPREAD
    return as_index(spread >> np.uint64(31)) & (len(index.rows) - 2)


@subroutine
def announce(index: NodeIndex, place: int, code: int) -> None:
    prefetch(index.rows, _home(index, place, code))


@subroutine
def claim(index: NodeIndex, place: int, code: int) -> tuple[int, bool]:
    """Where the key's value stands in `rows`, and whether the key is new."""
    rows, key = index.rows, ((as_index(place) + 1) << CODE_BITS) | code
    at = _home(index, place, code)
    while rows[at] != key:
        if rows[at] == 0:
            rows[at] = key
            return at + 1, True
        at = (at + 2) & (len(rows) - 1)
    return at + 1, False


@kernel
def _copy_entries(rows: np.ndarray, index: NodeIndex) -> None:
    for at in range(0, len(rows), 2):
        key = rows[at]
        if key != 0:
            value, _ = claim(index, (key >> CODE_BITS) - 1, key & ((1 << CODE_BITS) - 1))
            index.rows[value] = rows[at + 1]
