"""The best path through the layers when words may repeat and back-off is optional.

Both freedoms only add paths, so with any prices the best path bounds every derivation.
"""

import sys
from typing import NamedTuple

import numpy as np

from exactmt.allocator import release_freed_memory
from exactmt.kernel import kernel
from exactmt.search.bounds.arcs import Arcs, flatten
from exactmt.search.budget import Budget
from exactmt.search.space.encoding import Encoding
from exactmt.search.space.layers import Layers
from exactmt.search.space.menus import slot_positions

_LARGE_TABLE_BYTES = 16 << 20
_GRADES = np.iinfo(np.uint8).max


class Plan(NamedTuple):
    """What a sweep does in each layer.

    Under a distortion limit a position is live in a narrow band of layers. So tables over
    [layer, node] are rings, in which a node's live layers have rows of their own.
    """

    successor: np.ndarray
    """[layer, slot], with a last column for the arcs that stay in their layer."""
    row: np.ndarray
    live: np.ndarray
    """[layer, position]."""
    first_block: np.ndarray
    """Per layer: where the blocks that can be taken in it start in `blocks`."""
    blocks: np.ndarray


class Relaxation:
    def __init__(self, arcs: Arcs, layers: Layers, positions: np.ndarray, budget: Budget) -> None:
        """`positions` holds the position after each slot."""
        self.arcs, self.layers, self._positions, self._budget = arcs, layers, positions, budget
        self.plan = _plan(arcs, layers, positions)
        shape = int(self.plan.row.max()) + 1, len(arcs.end_score)
        budget.require(size := 8 * shape[0] * shape[1])
        if size > _LARGE_TABLE_BYTES:
            release_freed_memory()
        self.ahead = np.empty(shape)
        """[row, node]: the best priced score from there to the end, as of `best_path`."""
        self._path = np.empty(len(layers.covered), np.uint16)

    @classmethod
    def of(cls, encoding: Encoding, budget: Budget) -> "Relaxation":
        positions = slot_positions(encoding.problem, encoding.coverage)
        return cls(flatten(encoding.graph, len(positions)), encoding.layers, positions, budget)

    def best_path(self, price: np.ndarray) -> tuple[float, np.ndarray]:
        """The best path's score with `price[slot]` added to each phrase, and its slots."""
        _sweep_backward(self.arcs, self.plan, price, self.ahead, self._budget.stop)
        self._budget.check()
        steps = _trace(self.arcs, self.plan, price, self.ahead, self._path)
        return float(self.ahead[0, 0]), self._path[:steps]

    def arc_values(self, price: np.ndarray, floor: float) -> np.ndarray:
        """Grades each arc by its best path: from 1 at `floor` upward, and minus infinity below.

        `price` must be that of the last `best_path`. The grades are rough, and bound nothing.
        """
        successor = self.layers.successor
        longest_step = int((successor - np.arange(len(successor))[:, None]).max())
        margins = np.zeros((longest_step + 1, self.ahead.shape[1]), np.uint8)
        values = np.full(len(self.arcs.tail), -np.inf, np.float32)
        step = max(self.ahead.item(0, 0) - floor, sys.float_info.min) / (_GRADES - 1)
        margins[0, 0] = _GRADES
        _sweep_forward(self.arcs, self.plan, price, self.ahead, step, margins, values)
        return values

    def restricted(self, keep: np.ndarray) -> "Relaxation":
        """The relaxation over some arcs. It bounds nothing, but suggests prices cheaply."""
        return Relaxation(self.arcs.restricted(keep), self.layers, self._positions, self._budget)

    def over(self, layers: Layers) -> "Relaxation":
        return Relaxation(self.arcs, layers, self._positions, self._budget)


def _plan(arcs: Arcs, layers: Layers, positions: np.ndarray) -> Plan:
    numbers = np.arange(len(layers.covered), dtype=np.int32)
    successor = np.column_stack([layers.successor, numbers])
    live = layers.live_positions(positions)
    band = len(live) - live[::-1].argmax(axis=0) - live.argmax(axis=0)
    leaders = arcs.first_of_block[:-1]
    position, slot = arcs.position[arcs.tail[leaders]], arcs.slot[leaders]
    layer, block = np.nonzero(live[:, position] & (successor >= 0)[:, slot])
    return Plan(
        successor=successor,
        row=(numbers % band[live.any(axis=0)].max()).astype(np.uint32),
        live=live,
        first_block=np.searchsorted(layer, numbers),
        blocks=block.astype(np.uint32),
    )


@kernel
def _sweep_backward(
    arcs: Arcs, plan: Plan, price: np.ndarray, ahead: np.ndarray, stop: np.ndarray
) -> None:
    """ahead[layer, tail] = max over arcs of score + price[slot] + ahead[next layer, head]."""
    tail, head, score, first = arcs.tail, arcs.head, arcs.score, arcs.first_of_block
    last = len(plan.row) - 1
    here = ahead[plan.row[last]]
    for node in range(len(here)):
        here[node] = arcs.end_score[node] if plan.live[last, arcs.position[node]] else -np.inf
    for layer in range(last - 1, -1, -1):
        if stop[0]:
            return
        here = ahead[plan.row[layer]]
        if last - layer < len(ahead):
            for node in range(len(here)):
                here[node] = -np.inf
        for block in plan.blocks[plan.first_block[layer] : plan.first_block[layer + 1]]:
            slot = arcs.slot[first[block]]
            there, paid = ahead[plan.row[plan.successor[layer, slot]]], price[slot]
            for arc in range(first[block], first[block + 1]):
                here[tail[arc]] = max(here[tail[arc]], score[arc] + paid + there[head[arc]])


@kernel
def _trace(arcs: Arcs, plan: Plan, price: np.ndarray, ahead: np.ndarray, path: np.ndarray) -> int:
    """Writes the slots of a best path and returns their count."""
    last = len(plan.row) - 1
    layer = node = steps = 0
    while layer < last and ahead[plan.row[layer], node] > -np.inf:
        best, best_arc, best_layer = -np.inf, 0, last
        for index in range(arcs.first_of_tail[node], arcs.first_of_tail[node + 1]):
            arc = arcs.by_tail[index]
            slot = arcs.slot[arc]
            after = plan.successor[layer, slot]
            if after >= 0:
                value = arcs.score[arc] + price[slot] + ahead[plan.row[after], arcs.head[arc]]
                if value > best:
                    best, best_arc, best_layer = value, arc, after
        path[steps] = arcs.slot[best_arc]
        steps += best_layer > layer
        layer, node = best_layer, arcs.head[best_arc]
    return steps


@kernel
def _sweep_forward(
    arcs: Arcs, plan: Plan, price: np.ndarray, ahead: np.ndarray, step: float,
    margins: np.ndarray, values: np.ndarray,
) -> None:  # fmt: skip
    """Passes the start's grade along the arcs, less one for each `step` that an arc loses.

    `margins` is a ring of layers, in which each node clears its entry as it takes its turn.
    """
    ring, first = len(margins), arcs.first_of_position
    for layer in range(len(plan.row) - 1):
        here, best = margins[layer % ring], ahead[plan.row[layer]]
        for position in range(len(first) - 1):
            if not plan.live[layer, position]:
                continue
            for node in arcs.forward[first[position] : first[position + 1]]:
                reached = here[node]
                if reached == 0:
                    continue
                here[node] = 0
                for index in range(arcs.first_of_tail[node], arcs.first_of_tail[node + 1]):
                    arc = arcs.by_tail[index]
                    slot, head = arcs.slot[arc], arcs.head[arc]
                    after = plan.successor[layer, slot]
                    if after < 0:
                        continue
                    # The sum of the backward sweep, so that the best arc loses exactly nothing.
                    onward = arcs.score[arc] + price[slot] + ahead[plan.row[after], head]
                    margin = reached - (best[node] - onward) / step
                    if margin >= 1:
                        values[arc] = max(values[arc], margin)
                        there, grade = margins[after % ring], np.uint8(margin + 0.5)
                        there[head] = max(there[head], grade)
