"""The relaxation under one set of prices: its best score, and its lattice above any floor.

Words may repeat in it as in the whole graph's, but back-off is exact.
"""

import sys

import numpy as np

from exactmt.search.budget import Budget, OutOfMemory
from exactmt.search.lazy.descent import Trail, sweep
from exactmt.search.lazy.listing import Frontier, list_arcs
from exactmt.search.lazy.memo import NODES, TRIES, LazySpace, Memo
from exactmt.search.space.encoding import Encoding
from exactmt.search.space.lattice import BYTES_PER_ARC, Lattice
from exactmt.search.space.layers import Layers
from exactmt.search.space.menus import slot_positions

_BYTES_PER_NODE = 60  # in the memo, with one move; the frontier and a lattice come on top
_BYTES_PER_CELL = 16
_NODES_PER_OPTION = 4  # at first
_TRIES_PER_ARC = 16
"""In place of a graph that did not fit, a search may try so many moves for each arc that would."""


class LazyRelaxation:
    def __init__(
        self, encoding: Encoding, layers: Layers, price: np.ndarray, budget: Budget,
        shortage: str | None = None,
    ) -> None:  # fmt: skip
        """`shortage` says how the graph met the memory limit, if the search stands in for one."""
        self._shortage, most_tries = shortage, sys.maxsize
        if shortage is not None:
            # On words the headroom is large, and the search could go on for hours in little memory.
            most_tries = _TRIES_PER_ARC * budget.room(BYTES_PER_ARC)
        self._encoding, self.layers, self._budget = encoding, layers, budget
        self._met = encoding.forgo_graph()
        self._cells = len(layers.covered) * len(encoding.menus.position)
        budget.require(_BYTES_PER_CELL * self._cells)
        if getattr(list_arcs, "signatures", None) == []:
            with budget.paused():
                _load_kernels(_space(encoding, layers, price, most_tries), self._cells)
        self._space = _space(encoding, layers, price, most_tries)
        # For each phrase a search may be in an exit and a menu, and in each of their fallbacks.
        depth = 2 * (len(encoding.problem.words) + 1) * (encoding.problem.lm.order + 1)
        self._trail = Trail.allocate(depth, budget.stop)
        guess = min(_NODES_PER_OPTION * len(encoding.phrases.score), budget.room(_BYTES_PER_NODE))
        self._memo = Memo.allocate(self._cells, guess)
        self._start = budget.grow(self._sweep, guess, _BYTES_PER_NODE)
        self.best = float(self._memo.ahead[self._start])
        """The highest priced score of a path."""

    @property
    def size_bytes(self) -> int:
        return _BYTES_PER_NODE * int(self._memo.counts[NODES]) + _BYTES_PER_CELL * self._cells

    def unfold(self, floor: float) -> Lattice:
        """The arcs whose best priced path reaches `floor`."""

        def build(capacity: int) -> Lattice | None:
            self._make_room(capacity)
            lattice = Lattice.allocate(capacity + 1, capacity)
            frontier = Frontier.allocate(len(self.layers.covered), capacity)
            nodes, arcs = list_arcs(
                self._space, self._memo, self._trail, frontier, lattice, self._start, floor
            )
            if nodes < 0:
                return None
            origin = self._origins(lattice.origin[: nodes - 1])
            return Lattice(origin, *(column[:arcs].copy() for column in lattice[1:]))

        return self._budget.grow(build, len(self._memo.cell), _BYTES_PER_NODE)

    def _sweep(self, capacity: int) -> int | None:
        self._make_room(capacity)
        start = sweep(self._space, self._memo, self._trail)
        return None if start < 0 else start

    def _make_room(self, capacity: int) -> None:
        if self._memo.counts[TRIES] > self._space.most_tries:
            raise OutOfMemory(self._shortage)
        if capacity > len(self._memo.cell):
            self._memo = self._memo.enlarged(capacity)

    def _origins(self, nodes: np.ndarray) -> np.ndarray:
        """The origins of these nodes of the memo, and then the end's."""
        encoding = self._encoding
        layer, place = np.divmod(self._memo.cell[nodes], len(encoding.menus.position))
        state = self._met.number(place, self._memo.context[nodes])
        origin = self.layers.base[layer].astype(np.int64) * encoding.states + state
        return np.append(origin, encoding.end_origin).astype(np.uint32)


def _space(encoding: Encoding, layers: Layers, price: np.ndarray, most_tries: int) -> LazySpace:
    return LazySpace(
        phrases=encoding.phrases,
        lm=encoding.lm,
        headroom=encoding.lm_bounds.headroom,
        menus=encoding.menus,
        successor=layers.successor,
        live=layers.live_positions(slot_positions(encoding.problem, encoding.coverage)),
        price=price,
        most_tries=most_tries,
    )


def _load_kernels(space: LazySpace, cells: int) -> None:
    """Calls each with the stop flag set. Only a dense model gets them warmed up beforehand."""
    memo, trail = Memo.allocate(cells, 1).enlarged(1), Trail.allocate(1, np.ones(1, np.uint8))
    memo.cell.fill(0)
    sweep(space, memo, trail)
    frontier = Frontier.allocate(len(space.live), 1)
    list_arcs(space, memo, trail, frontier, Lattice.allocate(1, 1), 0, 0.0)
