"""An acyclic graph of exactly scored phrases, and its best paths."""

from typing import NamedTuple

import numpy as np

from exactmt.kernel import kernel
from exactmt.settings import MAX_WORDS

BYTES_PER_ARC = 40  # with its share of the nodes
END = -1
"""The option of an arc that ends the sentence. Its slot is the one that covers nothing."""


class Lattice(NamedTuple):
    """The first node is the start and the last one the end.

    The arcs into a node come before those out of it. They form one flat list, because nodes
    have so few arcs that a loop for each would spend its time on mispredicted branches.
    """

    origin: np.ndarray
    """Per node: `base layer * states + state` in the graph. Splitting keeps it."""
    tail: np.ndarray
    head: np.ndarray
    option: np.ndarray
    slot: np.ndarray
    score: np.ndarray

    @classmethod
    def allocate(cls, nodes: int, arcs: int) -> "Lattice":
        return cls(
            origin=np.empty(nodes, np.uint32),
            tail=np.empty(arcs, np.uint32),
            head=np.empty(arcs, np.uint32),
            option=np.empty(arcs, np.int32),
            slot=np.empty(arcs, np.uint16),
            score=np.empty(arcs, np.float64),
        )

    @property
    def size(self) -> int:
        return len(self.head)

    def path(self, arcs: np.ndarray) -> "Lattice":
        origin = self.origin[np.append(0, self.head[arcs])]
        return chain(origin, self.option[arcs], self.slot[arcs], self.score[arcs])


def chain(origin: np.ndarray, option: np.ndarray, slot: np.ndarray, score: np.ndarray) -> Lattice:
    """The lattice of a single path."""
    nodes = np.arange(len(origin), dtype=np.uint32)
    return Lattice(
        origin.astype(np.uint32),
        nodes[:-1],
        nodes[1:],
        option.astype(np.int32),
        slot.astype(np.uint16),
        score,
    )


def best_path(lattice: Lattice, price: np.ndarray, ahead: np.ndarray) -> np.ndarray:
    """The arcs of the best priced path. Fills `ahead` with each node's best score to the end."""
    path = np.empty(MAX_WORDS + 1, np.uint32)
    return path[: _best_path(lattice, price, ahead, path)]


def floor_for_size(lattice: Lattice, price: np.ndarray, ahead: np.ndarray, size: int) -> float:
    """The priced score that about `size` arcs reach. `ahead` comes from `best_path`."""
    stride = lattice.size // 8192 + 1
    values = np.empty(lattice.size // stride + 1)
    _sample_values(lattice, price, ahead, np.full(len(ahead), -np.inf), stride, values)
    values = np.sort(values[:-1])
    return float(values[max(0, len(values) - 1 - size // stride)])


@kernel
def _best_path(lattice: Lattice, price: np.ndarray, ahead: np.ndarray, path: np.ndarray) -> int:
    """ahead[tail] = max over its arcs of score + price[slot] + ahead[head]."""
    tail, head, slot, score = lattice.tail, lattice.head, lattice.slot, lattice.score
    for node in range(len(ahead)):
        ahead[node] = -np.inf
    ahead[-1] = 0.0
    for step in range(len(tail)):
        arc = np.uint64(len(tail) - 1 - step)
        ahead[tail[arc]] = max(ahead[tail[arc]], score[arc] + price[slot[arc]] + ahead[head[arc]])
    node = steps = 0
    if ahead[0] > -np.inf:
        for at in range(len(tail)):
            if tail[at] == node and score[at] + price[slot[at]] + ahead[head[at]] == ahead[node]:
                path[steps], node = at, head[at]
                steps += 1
    return steps


@kernel
def _sample_values(
    lattice: Lattice,
    price: np.ndarray,
    ahead: np.ndarray,
    behind: np.ndarray,
    stride: int,
    values: np.ndarray,
) -> None:
    """The best path through one arc in every `stride`."""
    behind[0] = 0.0
    for sample in range(len(values)):
        for arc in range(sample * stride, min((sample + 1) * stride, len(lattice.tail))):
            head = lattice.head[arc]
            score = behind[lattice.tail[arc]] + lattice.score[arc] + price[lattice.slot[arc]]
            behind[head] = max(behind[head], score)
            values[sample] = score + ahead[head]
