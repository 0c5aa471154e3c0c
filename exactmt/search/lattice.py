"""An acyclic graph of exactly scored phrases, which can be pruned and split."""

from typing import NamedTuple

import numpy as np

from exactmt.search.budget import Budget
from exactmt.search.kernel import kernel

BYTES_PER_ARC = 40  # with its share of the nodes
END = -1
"""The option of an arc that ends the sentence. Its slot is the one that covers nothing."""


class Lattice(NamedTuple):
    """Nodes are in topological order, from the start to a single end; arcs are by tail."""

    first_arc: np.ndarray
    origin: np.ndarray
    """Per node: `layer * states + state` in the graph. Splitting keeps it."""
    head: np.ndarray
    option: np.ndarray
    slot: np.ndarray
    score: np.ndarray

    @classmethod
    def allocate(cls, nodes: int, arcs: int) -> "Lattice":
        return cls(
            np.empty(nodes + 1, np.uint32),
            np.empty(nodes, np.uint32),
            np.empty(arcs, np.uint32),
            np.empty(arcs, np.int32),
            np.empty(arcs, np.uint16),
            np.empty(arcs),
        )

    def cut_to(self, nodes: int) -> "Lattice":
        arcs = self.first_arc[nodes]
        return Lattice(
            self.first_arc[: nodes + 1], self.origin[:nodes], *(a[:arcs] for a in self[2:])
        )

    @property
    def size(self) -> int:
        return len(self.head)

    def path(self, arcs: np.ndarray) -> "Lattice":
        origin = self.origin[np.append(0, self.head[arcs])]
        return chain(origin, self.option[arcs], self.slot[arcs], self.score[arcs])

    def tails(self) -> np.ndarray:
        return np.repeat(np.arange(len(self.origin)), np.diff(self.first_arc))


def chain(origin: np.ndarray, option: np.ndarray, slot: np.ndarray, score: np.ndarray) -> Lattice:
    """The lattice of a single path."""
    nodes = np.arange(len(origin), dtype=np.uint32)
    return Lattice(
        np.append(nodes, nodes[-1]),
        origin.astype(np.uint32),
        nodes[1:],
        option.astype(np.int32),
        slot.astype(np.uint16),
        score,
    )


class Counter(NamedTuple):
    """A count along each path, to be put into the nodes."""

    step: np.ndarray
    """Per slot."""
    least_before: np.ndarray
    """Per slot: the count that must be reached before the slot may be used."""
    final: np.ndarray
    """Per count: 0 if a path may end with it, else minus infinity."""


def best_path(lattice: Lattice, price: np.ndarray, ahead: np.ndarray) -> np.ndarray:
    """The arcs of the best priced path. Fills `ahead` with each node's best score to the end."""
    path = np.empty(512, np.uint32)
    return path[: _best_path(lattice, price, ahead, path)]


def prune(
    lattice: Lattice, price: np.ndarray, ahead: np.ndarray, floor: float, budget: Budget
) -> Lattice:
    """Keeps the arcs whose best priced path reaches `floor`. `ahead` comes from `best_path`."""
    none = np.zeros(len(price), np.uint32)
    return _rebuild(lattice, Counter(none, none, np.zeros(1)), price, ahead[:, None], floor, budget)


def split(
    lattice: Lattice, counter: Counter, price: np.ndarray, floor: float, budget: Budget
) -> Lattice:
    """Keeps the paths that `counter` accepts, by giving a node a copy per count, and prunes."""
    budget.require(20 * len(lattice.origin) * len(counter.final))
    ahead = np.full((len(lattice.origin), len(counter.final)), -np.inf)
    _count_backward(lattice, counter, price, ahead)
    return _rebuild(lattice, counter, price, ahead, floor, budget)


def _rebuild(
    lattice: Lattice,
    counter: Counter,
    price: np.ndarray,
    ahead: np.ndarray,
    floor: float,
    budget: Budget,
) -> Lattice:
    copies = len(counter.final)

    def build(capacity: int) -> Lattice | None:
        result = Lattice.allocate(ahead.size, capacity)
        behind, number = np.full(ahead.size, -np.inf), np.empty(ahead.size, np.uint32)
        least = max(floor, np.finfo(np.float64).min)
        nodes = _copy_paths(lattice, counter, price, ahead, least, behind, number, result)
        return None if nodes < 0 else result.cut_to(nodes)

    return budget.grow(build, lattice.size * min(copies, 3) + 1, BYTES_PER_ARC)


@kernel
def _best_path(lattice: Lattice, price: np.ndarray, ahead: np.ndarray, path: np.ndarray) -> int:
    """ahead[tail] = max over its arcs of score + price[slot] + ahead[head]."""
    first, head, slot, score = lattice.first_arc, lattice.head, lattice.slot, lattice.score
    end = len(ahead) - 1
    ahead[end] = 0.0
    for node in range(end - 1, -1, -1):
        best = -np.inf
        for arc in range(first[node], first[node + 1]):
            best = max(best, score[arc] + price[slot[arc]] + ahead[head[arc]])
        ahead[node] = best
    node = steps = 0
    while node < end and ahead[node] > -np.inf:
        arc = first[node]
        while score[arc] + price[slot[arc]] + ahead[head[arc]] < ahead[node]:
            arc += 1
        path[steps], node = arc, head[arc]
        steps += 1
    return steps


@kernel
def _count_backward(
    lattice: Lattice, counter: Counter, price: np.ndarray, ahead: np.ndarray
) -> None:
    """ahead[tail, c] = max over its arcs of score + price + ahead[head, c + step[slot]]."""
    end, copies = ahead.shape[0] - 1, ahead.shape[1]
    for count in range(copies):
        ahead[end, count] = counter.final[count]
    for node in range(end - 1, -1, -1):
        for arc in range(lattice.first_arc[node], lattice.first_arc[node + 1]):
            slot, head = lattice.slot[arc], lattice.head[arc]
            score, step = lattice.score[arc] + price[slot], counter.step[slot]
            for count in range(counter.least_before[slot], copies - step):
                ahead[node, count] = max(ahead[node, count], score + ahead[head, count + step])


@kernel
def _copy_paths(
    lattice: Lattice,
    counter: Counter,
    price: np.ndarray,
    ahead: np.ndarray,
    floor: float,
    behind: np.ndarray,
    number: np.ndarray,
    result: Lattice,
) -> int:
    """Copies each (arc, count) on a path that reaches `floor`. Returns the nodes, or -1."""
    end, copies = ahead.shape[0] - 1, ahead.shape[1]
    behind[0] = 0.0
    nodes = arcs = 0
    for node in range(end):
        first, last = lattice.first_arc[node], lattice.first_arc[node + 1]
        for count in range(copies):
            reached = behind[node * copies + count]
            if reached == -np.inf:
                continue
            if arcs + (last - first) > len(result.head):
                return -1
            number[node * copies + count] = nodes
            result.first_arc[nodes], result.origin[nodes] = arcs, lattice.origin[node]
            nodes += 1
            for arc in range(first, last):
                slot, head = lattice.slot[arc], lattice.head[arc]
                after = count + counter.step[slot]
                if after >= copies or count < counter.least_before[slot]:
                    continue
                score = reached + lattice.score[arc] + price[slot]
                if score + ahead[head, after] >= floor:
                    copy = head * copies + after
                    behind[copy] = max(behind[copy], score)
                    result.head[arcs], result.option[arcs] = copy, lattice.option[arc]
                    result.slot[arcs], result.score[arcs] = slot, lattice.score[arc]
                    arcs += 1
    for count in range(copies):
        number[end * copies + count] = nodes
    result.first_arc[nodes], result.first_arc[nodes + 1] = arcs, arcs
    result.origin[nodes] = lattice.origin[end]
    for arc in range(arcs):
        result.head[arc] = number[result.head[arc]]
    return nodes + 1
