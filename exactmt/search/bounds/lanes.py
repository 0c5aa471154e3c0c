"""Sweeps of one lattice under 16 sets of prices at once, at about the cost of one.

A table has a row of `LANES` numbers for each node or kind of arc. Numba does not vectorise so
short a loop, so the two operations on rows are written as LLVM vectors.
"""

from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from exactmt.kernel import kernel
from exactmt.search.space.lattice import Lattice

LANES = 16
_CACHE_LINE = 64


class Lanes(NamedTuple):
    kind: np.ndarray
    """Per arc: its row in `price`."""
    price: np.ndarray
    """[kind, lane]; minus infinity bars a kind from a lane."""
    ahead: np.ndarray


def table(rows: int, dtype: type) -> np.ndarray:
    """Uninitialised, with no row across more cache lines than need be."""
    raw: np.ndarray = np.empty(rows * LANES + _CACHE_LINE, dtype)
    start = -raw.ctypes.data % _CACHE_LINE // raw.itemsize
    return raw[start : start + rows * LANES].reshape(rows, LANES)


class _Rows:
    """Generates code for an intrinsic whose first arguments are a score and (table, row) pairs."""

    def __init__(self, context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        kinds, self.places = signature.args, []
        vector = ir.VectorType(context.get_value_type(kinds[1].dtype), LANES)
        for at in range(1, len(arguments), 2):
            data = context.make_array(kinds[at])(context, builder, arguments[at]).data
            row = context.cast(builder, arguments[at + 1], kinds[at + 1], types.intp)
            self.places.append(builder.gep(builder.bitcast(data, vector.as_pointer()), [row]))
        self.loaded = [builder.load(place, align=4) for place in self.places]
        self.zero = ir.Constant(vector, None)
        score = context.cast(builder, arguments[0], kinds[0], kinds[1].dtype)
        first = builder.insert_element(self.zero, score, ir.IntType(32)(0))
        everywhere = ir.Constant(ir.VectorType(ir.IntType(32), LANES), None)
        spread = builder.shuffle_vector(first, first, everywhere)
        self.sum = builder.fadd(builder.fadd(spread, self.loaded[0]), self.loaded[1])
        """The score plus the first two rows."""


@intrinsic
def _raise_to(_: Any, score: Any, a: Any, i: Any, b: Any, j: Any, c: Any, k: Any) -> Any:
    """c[k] = max(c[k], score + a[i] + b[j])."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        rows = _Rows(context, builder, signature, arguments)
        higher = builder.fcmp_ordered(">", rows.sum, rows.loaded[2])
        builder.store(builder.select(higher, rows.sum, rows.loaded[2]), rows.places[2], align=4)

    return types.void(score, a, i, b, j, c, k), generate


@intrinsic
def _not_negative(_: Any, score: Any, a: Any, i: Any, b: Any, j: Any, c: Any, k: Any) -> Any:
    """A bit for each lane in which score + a[i] + b[j] + c[k] >= 0."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        rows = _Rows(context, builder, signature, arguments)
        holds = builder.fcmp_ordered(">=", builder.fadd(rows.sum, rows.loaded[2]), rows.zero)
        return builder.bitcast(holds, ir.IntType(LANES))

    return types.uint16(score, a, i, b, j, c, k), generate


@kernel
def sweep_lanes(lattice: Lattice, lanes: Lanes) -> None:
    """ahead[tail] = max over its arcs of score + price[kind] + ahead[head], in each lane."""
    kind, price, ahead = lanes
    for node in range(len(ahead)):
        for lane in range(LANES):
            ahead[node, lane] = -np.inf if node < len(ahead) - 1 else 0.0
    for step in range(len(kind)):
        arc = np.uint64(len(kind) - 1 - step)
        tail, head = lattice.tail[arc], lattice.head[arc]
        _raise_to(lattice.score[arc], price, kind[arc], ahead, head, ahead, tail)


@kernel
def trace_lanes(
    lattice: Lattice,
    lanes: Lanes,
    by_tail: np.ndarray,
    first_of_tail: np.ndarray,
    paths: np.ndarray,
) -> None:
    """Writes the arcs of each lane's best path. Its last arc fills the rest of its row."""
    kind, price, ahead = lanes
    for lane in range(LANES):
        node = chosen = 0
        for step in range(paths.shape[1]):
            best = -np.inf
            for index in range(first_of_tail[node], first_of_tail[node + 1]):
                arc = by_tail[index]
                value = lattice.score[arc] + price[kind[arc], lane] + ahead[lattice.head[arc], lane]
                if value > best:
                    best, chosen = value, arc
            paths[lane, step], node = chosen, lattice.head[chosen]


@kernel
def mark_lanes(lattice: Lattice, lanes: Lanes, behind: np.ndarray, marks: np.ndarray) -> None:
    """Per arc, a bit for each lane in which its best path reaches 0. Follows `sweep_lanes`.

    `behind` holds each lane's score at the start, and minus infinity at the other nodes.
    """
    kind, price, ahead = lanes
    for arc in range(len(kind)):
        tail, head, score = lattice.tail[arc], lattice.head[arc], lattice.score[arc]
        _raise_to(score, price, kind[arc], behind, tail, behind, head)
        marks[arc] = _not_negative(score, price, kind[arc], behind, tail, ahead, head)
