"""A beam over a lattice with quotas. It finds close derivations and proves nothing.

Unlike the stack decoder, it keeps what is left of each quota, and so clips as it goes.
"""

from typing import NamedTuple

import numpy as np

from exactmt.model.option import Derivation
from exactmt.search.bounds.prices import Prices
from exactmt.search.budget import Budget
from exactmt.search.closest.clipping import Quotas
from exactmt.search.ranges import fan_out
from exactmt.search.sorting import group_by
from exactmt.search.space.encoding import Encoding
from exactmt.search.space.lattice import Lattice, best_path

_TIE_BREAK = 1e-5
"""Per word jumped and per rank of an option: among equals, the plainer derivation reads better."""
_SHORTLIST = 4
"""So many stacks' worth of extensions are scored with their fines."""
_BYTES_PER_EXTENSION = 100


class _Extensions(NamedTuple):
    parent: np.ndarray
    arc: np.ndarray
    rank: np.ndarray
    """Bounds the points of every completion."""

    def only(self, chosen: np.ndarray) -> "_Extensions":
        return _Extensions(self.parent[chosen], self.arc[chosen], self.rank[chosen])


class ClippedBeam:
    def __init__(
        self, encoding: Encoding, lattice: Lattice, quotas: Quotas, prices: Prices, budget: Budget
    ) -> None:
        self._lattice, self._quotas, self._prices, self._budget = lattice, quotas, prices, budget
        self._ahead = np.empty(len(lattice.origin))
        best_path(lattice, prices.of_slot, self._ahead)
        self._by_tail, first = group_by(lattice.tail, len(lattice.origin))
        self._first = first.astype(np.int64)
        self._usage = quotas.usage.astype(np.int16)
        self._ranks = np.array([option.rank for option in quotas.options])
        self._length = len(encoding.problem.words)
        spans, rule = encoding.coverage, encoding.problem.reordering
        self._covers = spans.usage[:-1].T.astype(np.float32)
        self._strands = np.array(
            [rule.strands(row, spans.starts, spans.ends) for row in range(quotas.first_quota)],
            np.float32,
        )
        self._keys = np.random.RandomState(0).randint(1, 2**62, len(quotas.demand), np.int64)

    def search(self, width: int, floor: float) -> Derivation | None:
        """The best derivation found that ranks above `floor` all the way, if any."""
        lattice, quotas, most = self._lattice, self._quotas, width * self._length + 1
        self._budget.require(2 * most * len(quotas.demand))
        left = np.empty((most, len(quotas.demand)), np.int16)
        parent, arc = np.zeros((2, most), np.int64)
        left[0], size = quotas.demand, 1
        waiting: list[list[_Extensions]] = [[] for _ in range(self._length + 1)]
        stack, node, position = np.zeros((3, 1), np.int64)
        rank = self._ahead[:1] + self._prices.offset
        for count in range(self._length):
            self._budget.check()
            made = self._extend(stack, node, position, rank, left[stack])
            made = made.only(made.rank > floor)
            slot = lattice.slot[made.arc]
            after = count + quotas.ends[slot] - quotas.starts[slot]
            waiting[count + 1].append(made.only(after == count + 1))
            for later in np.unique(after[after > count + 1]).tolist():
                waiting[later].append(made.only(after == later))
            arrived = _Extensions(*map(np.concatenate, zip(*waiting[count + 1], strict=True)))
            waiting[count + 1].clear()
            kept, kept_left = self._survivors(arrived, left, width, count + 1 == self._length)
            stack, rank = size + np.arange(len(kept.rank)), kept.rank
            left[stack], parent[stack], arc[stack] = kept_left, kept.parent, kept.arc
            node, position = lattice.head[kept.arc], quotas.ends[lattice.slot[kept.arc]]
            size += len(stack)
        path, step = [], stack[0] if len(stack) else 0
        while step:
            path.append(int(lattice.option[arc[step]]))
            step = parent[step]
        return next(quotas.derivations(path[::-1])) if path else None

    def _extend(
        self,
        stack: np.ndarray,
        node: np.ndarray,
        position: np.ndarray,
        rank: np.ndarray,
        left: np.ndarray,
    ) -> _Extensions:
        """By each arc that takes no covered word and strands no open one; fines are still due."""
        lattice, quotas = self._lattice, self._quotas
        counts = self._first[node + 1] - self._first[node]
        self._budget.require(_BYTES_PER_EXTENSION * counts.sum())
        member, number = fan_out(counts)
        arc = self._by_tail[self._first[node][member] + number]
        is_open = left[:, : quotas.first_quota] > 0
        clashes = ~is_open @ self._covers + is_open @ self._strands
        legal = clashes[member, quotas.span_slot[lattice.slot[arc]]] == 0
        member, arc = member[legal], arc[legal]
        slot = lattice.slot[arc]
        jump = np.where(quotas.shared[slot], 0, np.abs(quotas.starts[slot] - position[member]))
        gain = lattice.score[arc] + self._prices.of_slot[slot] + self._ahead[lattice.head[arc]]
        gain -= _TIE_BREAK * (jump + self._ranks[lattice.option[arc]])
        return _Extensions(stack[member], arc, (rank - self._ahead[node])[member] + gain)

    def _survivors(
        self, made: _Extensions, left: np.ndarray, width: int, complete: bool
    ) -> tuple[_Extensions, np.ndarray]:
        """The best after fines and recombination, in order, with what they leave of each row."""
        first, multipliers = self._quotas.first_quota, self._prices.multipliers
        if len(made.rank) > (shortlist := _SHORTLIST * width):
            made = made.only(np.argpartition(-made.rank, shortlist)[:shortlist])
        left = left[made.parent] - self._usage[self._lattice.slot[made.arc]]
        legal = np.flatnonzero((left[:, :first] >= 0).all(axis=1))
        # The rank has paid the multiplier for each use, and counts on it for what is left.
        unpaid = (self._quotas.fines - multipliers)[first:]
        rank = made.rank + np.minimum(left[:, first:], 0) @ unpaid
        left = np.maximum(left, 0)
        if complete:
            rank -= left @ multipliers
        order = legal[np.argsort(-rank[legal])]
        state = left[order] @ self._keys + self._lattice.head[made.arc[order]]
        order = order[np.sort(np.unique(state, return_index=True)[1])[:width]]
        return made._replace(rank=rank).only(order), left[order]
