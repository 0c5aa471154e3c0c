"""The best path through the layers when words may repeat and back-off is optional.

Both freedoms only add paths, so with any prices the best path bounds every derivation.
"""

from typing import NamedTuple

import numpy as np

from exactmt.kernel import kernel
from exactmt.search.budget import Budget
from exactmt.search.sorting import group_by
from exactmt.search.space.encoding import Encoding
from exactmt.search.space.graph import Graph
from exactmt.search.space.layers import Layers


class Arcs(NamedTuple):
    """The graph as flat arcs over one range of nodes: its states, then its openings.

    Option arcs come first, by slot. The last slot holds the arcs that stay in their layer:
    word arcs, then back-off arcs from short contexts to long, the order of a backward sweep.
    """

    tail: np.ndarray
    head: np.ndarray
    score: np.ndarray
    slot: np.ndarray
    first_of_slot: np.ndarray
    by_tail: np.ndarray
    first_of_tail: np.ndarray
    end_score: np.ndarray
    """Per node; minus infinity for openings."""


def _index(
    tail: np.ndarray, head: np.ndarray, score: np.ndarray, slot: np.ndarray, slots: int,
    end_score: np.ndarray,
) -> Arcs:  # fmt: skip
    first_of_slot = np.searchsorted(slot, np.arange(slots + 2, dtype=slot.dtype)).astype(np.uint32)
    return Arcs(tail, head, score, slot, first_of_slot, *group_by(tail, len(end_score)), end_score)


def flatten(graph: Graph, slots: int) -> Arcs:
    states, openings = len(graph.context), len(graph.first_option_arc) - 1
    nodes = np.arange(states + openings, dtype=np.uint32)
    # In these orders neighbouring arcs write to different nodes and do not wait for each other.
    # Options are numbered slot by slot.
    options, _ = group_by(graph.option, int(graph.option.max()) + 1)
    words, _ = group_by(graph.word_opening, openings)
    backoffs, first = group_by(graph.context, int(graph.context.max()) + 1)
    backoffs = backoffs[first[1] :]
    option_tail = np.repeat(nodes[states:], np.diff(graph.first_option_arc))
    word_tail = np.repeat(nodes[:states], np.diff(graph.first_word_arc))
    tail = [option_tail.take(options), word_tail.take(words), backoffs]
    head = [
        graph.option_state.take(options),
        graph.word_opening.take(words) + np.uint32(states),
        graph.fallback.take(backoffs).astype(np.uint32),
    ]
    score = [
        graph.option_score.take(options),
        graph.word_score.take(words),
        graph.fallback_score.take(backoffs),
    ]
    slot = [graph.option_slot.take(options), np.full(len(words) + len(backoffs), slots, np.uint16)]
    end_score = np.concatenate([graph.end_score, np.full(openings, -np.inf)])
    tails, targets, scores, slot_of = map(np.concatenate, (tail, head, score, slot))
    return _index(tails, targets, scores, slot_of, slots, end_score)


class Relaxation:
    def __init__(self, arcs: Arcs, layers: Layers, budget: Budget) -> None:
        self.arcs, self.layers, self._budget = arcs, layers, budget
        shape = len(layers.covered), len(arcs.end_score)
        budget.require(8 * shape[0] * shape[1])
        self.ahead = np.empty(shape)
        """[layer, node]: the best priced score from there to the end, as of `best_path`."""
        self._path = np.empty(shape[0], np.uint16)

    @classmethod
    def of(cls, encoding: Encoding, budget: Budget) -> "Relaxation":
        return cls(flatten(encoding.graph, encoding.coverage.slots), encoding.layers, budget)

    def best_path(self, price: np.ndarray) -> tuple[float, np.ndarray]:
        """The best path's score with `price[slot]` added to each phrase, and its slots."""
        _sweep_backward(self.arcs, self.layers.successor, price, self.ahead, self._budget.stop)
        self._budget.check()
        steps = _trace(self.arcs, self.layers.successor, price, self.ahead, self._path)
        return float(self.ahead[0, 0]), self._path[:steps]

    def arc_values(self, price: np.ndarray, floor: float) -> np.ndarray:
        """The best path through each arc, where that reaches `floor`. Follows `best_path`."""
        successor = self.layers.successor
        stride = int((successor - np.arange(len(successor))[:, None]).max()) + 1
        behind = np.full((stride, self.ahead.shape[1]), -np.inf)
        values = np.full(len(self.arcs.tail), -np.inf)
        _sweep_forward(self.arcs, successor, price, self.ahead, floor, behind, values)
        return values

    def restricted(self, keep: np.ndarray) -> "Relaxation":
        """The relaxation over some arcs. It bounds nothing, but suggests prices cheaply."""
        arcs, kept = self.arcs, np.flatnonzero(keep)
        tail, head = arcs.tail[kept], arcs.head[kept]
        used = np.zeros(len(arcs.end_score), np.bool_)
        used[tail] = used[head] = True
        number = np.cumsum(used, dtype=np.uint32) - np.uint32(1)
        slots = len(arcs.first_of_slot) - 2
        part = _index(
            number[tail], number[head], arcs.score[kept], arcs.slot[kept], slots,
            arcs.end_score[used],
        )  # fmt: skip
        return Relaxation(part, self.layers, self._budget)


@kernel
def _sweep_backward(
    arcs: Arcs, successor: np.ndarray, price: np.ndarray, ahead: np.ndarray, stop: np.ndarray
) -> None:
    """ahead[layer, tail] = max over arcs of score + price[slot] + ahead[next layer, head]."""
    tail, head, score, first = arcs.tail, arcs.head, arcs.score, arcs.first_of_slot
    last, slots = successor.shape[0] - 1, successor.shape[1]
    for node in range(ahead.shape[1]):
        ahead[last, node] = arcs.end_score[node]
    for layer in range(last - 1, -1, -1):
        if stop[0]:
            return
        here = ahead[layer]
        for node in range(len(here)):
            here[node] = -np.inf
        for slot in range(slots + 1):
            after = successor[layer, slot] if slot < slots else layer
            if after >= 0:
                there, paid = ahead[after], price[slot]
                for arc in range(first[slot], first[slot + 1]):
                    here[tail[arc]] = max(here[tail[arc]], score[arc] + paid + there[head[arc]])


@kernel
def _trace(
    arcs: Arcs, successor: np.ndarray, price: np.ndarray, ahead: np.ndarray, path: np.ndarray
) -> int:
    """Writes the slots of a best path and returns their count."""
    last, slots = successor.shape[0] - 1, successor.shape[1]
    layer = node = steps = 0
    while layer < last and ahead[layer, node] > -np.inf:
        best, best_arc, best_layer = -np.inf, 0, last
        for index in range(arcs.first_of_tail[node], arcs.first_of_tail[node + 1]):
            arc = arcs.by_tail[index]
            slot = arcs.slot[arc]
            after = successor[layer, slot] if slot < slots else layer
            if after >= 0:
                value = arcs.score[arc] + price[slot] + ahead[after, arcs.head[arc]]
                if value > best:
                    best, best_arc, best_layer = value, arc, after
        path[steps] = arcs.slot[best_arc]
        steps += best_layer > layer
        layer, node = best_layer, arcs.head[best_arc]
    return steps


@kernel
def _sweep_forward(
    arcs: Arcs,
    successor: np.ndarray,
    price: np.ndarray,
    ahead: np.ndarray,
    floor: float,
    behind: np.ndarray,
    values: np.ndarray,
) -> None:
    """values[arc] = max over layers of behind[tail] + score + price + ahead[head].

    `behind` is a ring of layers. A node that improves after its turn is taken again.
    """
    slots, ring = successor.shape[1], len(behind)
    behind[0, 0] = 0.0
    for layer in range(len(successor) - 1):
        here, bound = behind[layer % ring], ahead[layer]
        for turn in range(len(here)):
            node = turn
            while node >= 0 and here[node] + bound[node] >= floor:
                reached, again = here[node], -1
                for index in range(arcs.first_of_tail[node], arcs.first_of_tail[node + 1]):
                    arc = arcs.by_tail[index]
                    slot, head = arcs.slot[arc], arcs.head[arc]
                    after = successor[layer, slot] if slot < slots else layer
                    if after < 0:
                        continue
                    score = reached + arcs.score[arc] + price[slot]
                    if score + ahead[after, head] >= floor:
                        values[arc] = max(values[arc], score + ahead[after, head])
                        if score > behind[after % ring, head]:
                            behind[after % ring, head] = score
                            if after == layer and head < turn:
                                again = head
                node = again
        for node in range(len(here)):
            here[node] = -np.inf
