"""The relaxation under one set of prices: its best score, and its lattice above any floor.

Words may repeat in it as in the whole graph's, but back-off is exact.
"""

import numpy as np

from exactmt.search.budget import Budget
from exactmt.search.lazy.descent import Stack, sweep
from exactmt.search.lazy.listing import Frontier, list_arcs
from exactmt.search.lazy.memo import NODES, Memo, Space
from exactmt.search.space.encoding import Encoding
from exactmt.search.space.lattice import Lattice
from exactmt.search.space.layers import Layers
from exactmt.search.space.menus import slot_positions

_BYTES_PER_NODE = 60  # in the memo, with one move; the frontier and a lattice come on top
_BYTES_PER_CELL = 16
_NODES_PER_OPTION = 4  # at first


class LazyRelaxation:
    def __init__(
        self, encoding: Encoding, layers: Layers, price: np.ndarray, budget: Budget
    ) -> None:
        self._encoding, self.layers, self._budget = encoding, layers, budget
        self._met = encoding.forgo_graph()
        self._cells = len(layers.covered) * len(encoding.menus.position)
        budget.require(_BYTES_PER_CELL * self._cells)
        if getattr(list_arcs, "signatures", None) == []:
            with budget.paused():
                _load_kernels(_space(encoding, layers, price), self._cells)
        self._space = _space(encoding, layers, price)
        # For each phrase a search may be in an exit and a menu, and in each of their fallbacks.
        depth = 2 * (len(encoding.problem.words) + 1) * (encoding.problem.lm.order + 1)
        self._stack = Stack.allocate(depth, budget.stop)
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
                self._space, self._memo, self._stack, frontier, lattice, self._start, floor
            )
            if nodes < 0:
                return None
            origin = self._origins(lattice.origin[: nodes - 1])
            return Lattice(origin, *(column[:arcs].copy() for column in lattice[1:]))

        return self._budget.grow(build, len(self._memo.cell), _BYTES_PER_NODE)

    def _sweep(self, capacity: int) -> int | None:
        self._make_room(capacity)
        start = sweep(self._space, self._memo, self._stack)
        return None if start < 0 else start

    def _make_room(self, capacity: int) -> None:
        if capacity > len(self._memo.cell):
            self._memo = self._memo.enlarged(capacity)

    def _origins(self, nodes: np.ndarray) -> np.ndarray:
        """Of these nodes of the memo, and of the end."""
        encoding = self._encoding
        layer, place = np.divmod(self._memo.cell[nodes], len(encoding.menus.position))
        state = self._met.number(place, self._memo.context[nodes])
        origin = self.layers.base[layer].astype(np.int64) * encoding.states + state
        return np.append(origin, encoding.end_origin).astype(np.uint32)


def _space(encoding: Encoding, layers: Layers, price: np.ndarray) -> Space:
    return Space(
        phrases=encoding.phrases,
        lm=encoding.lm,
        headroom=encoding.lm_bounds.headroom,
        menus=encoding.menus,
        successor=layers.successor,
        live=layers.live_positions(slot_positions(encoding.problem, encoding.coverage)),
        price=price,
    )


def _load_kernels(space: Space, cells: int) -> None:
    """Calls each with the stop flag set. Most runs never need them, so no warm-up does that."""
    memo, stack = Memo.allocate(cells, 1).enlarged(1), Stack.allocate(1, np.ones(1, np.uint8))
    memo.cell.fill(0)
    sweep(space, memo, stack)
    frontier = Frontier.allocate(len(space.live), 1)
    list_arcs(space, memo, stack, frontier, Lattice.allocate(1, 1), 0, 0.0)
