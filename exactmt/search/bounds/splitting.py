"""Pruning a lattice, and splitting its nodes so that its paths obey a coverage constraint."""

from typing import NamedTuple

import numpy as np

from exactmt.kernel import kernel
from exactmt.search.budget import Budget
from exactmt.search.space.lattice import BYTES_PER_ARC, Lattice
from exactmt.search.space.layers import Counter

# Adding one of these takes the place of a branch that the processor could not predict.
_PENALTY = np.array([0.0, -np.inf])
_POLL = 0xFFFF  # a mask: kernels look at the stop flag once in so many arcs


class _Selection(NamedTuple):
    arcs: np.ndarray
    counts: np.ndarray
    behind: np.ndarray
    """[node, count]: the best score from the start; minus infinity if the copy is not kept."""


def prune(
    lattice: Lattice, price: np.ndarray, ahead: np.ndarray, floor: float, budget: Budget
) -> Lattice:
    """Keeps the arcs whose best priced path reaches `floor`. `ahead` comes from `best_path`."""
    counter = Counter(np.zeros((len(price), 1), np.uint16), np.zeros(1))
    selection = _select(lattice, counter, price, ahead[:, None], floor, budget)
    return _gather(lattice, counter, selection, budget)


def split(
    lattice: Lattice, counter: Counter, price: np.ndarray, floor: float, budget: Budget
) -> Lattice:
    """Keeps the paths that `counter` accepts, by giving a node a copy per count, and prunes."""
    return _gather(lattice, counter, _select_copies(lattice, counter, price, floor, budget), budget)


def split_size(
    lattice: Lattice, counter: Counter, price: np.ndarray, floor: float, budget: Budget
) -> int:
    return len(_select_copies(lattice, counter, price, floor, budget).arcs)


def _select_copies(
    lattice: Lattice, counter: Counter, price: np.ndarray, floor: float, budget: Budget
) -> _Selection:
    budget.require(20 * len(lattice.origin) * len(counter.final))
    ahead = np.full((len(lattice.origin), len(counter.final)), -np.inf)
    ahead[-1] = counter.final
    _count_backward(lattice, counter.successor, price, ahead, budget.stop)
    return _select(lattice, counter, price, ahead, floor, budget)


def _select(
    lattice: Lattice,
    counter: Counter,
    price: np.ndarray,
    ahead: np.ndarray,
    floor: float,
    budget: Budget,
) -> _Selection:
    def select(capacity: int) -> _Selection | None:
        arcs, counts = np.empty(capacity, np.uint32), np.empty(capacity, np.uint16)
        found = _Selection(arcs, counts, np.full(ahead.shape, -np.inf))
        found.behind[0, 0] = 0.0
        least = max(floor, np.finfo(np.float64).min)
        size = _count_forward(lattice, counter.successor, price, ahead, least, found, budget.stop)
        return None if size < 0 else _Selection(arcs[:size], counts[:size], found.behind)

    return budget.grow(select, (lattice.size + 1) * len(counter.final), BYTES_PER_ARC)


def _gather(lattice: Lattice, counter: Counter, selection: _Selection, budget: Budget) -> Lattice:
    result = Lattice.allocate(selection.behind.size + 1, len(selection.arcs))
    number = np.empty(selection.behind.shape, np.uint32)
    nodes = _copy(lattice, counter.successor, selection, number, result, budget.stop)
    budget.check()
    return result._replace(origin=result.origin[:nodes])


@kernel
def _count_backward(
    lattice: Lattice, successor: np.ndarray, price: np.ndarray, ahead: np.ndarray, stop: np.ndarray
) -> None:
    """ahead[tail, c] = max over its arcs of score + price + ahead[head, successor[slot, c]]."""
    last = np.uint16(ahead.shape[1] - 1)
    for step in range(len(lattice.tail)):
        if step & _POLL == 0 and stop[0]:
            return
        arc = np.uint64(len(lattice.tail) - 1 - step)
        tail, head, slot = lattice.tail[arc], lattice.head[arc], lattice.slot[arc]
        score = lattice.score[arc] + price[slot]
        for count in range(ahead.shape[1]):
            after = successor[slot, count]
            value = score + ahead[head, min(after, last)] + _PENALTY[np.uint8(after > last)]
            ahead[tail, count] = max(ahead[tail, count], value)


@kernel
def _count_forward(
    lattice: Lattice,
    successor: np.ndarray,
    price: np.ndarray,
    ahead: np.ndarray,
    floor: float,
    found: _Selection,
    stop: np.ndarray,
) -> int:
    """Lists each (arc, count) on a path that reaches `floor`. Returns how many, or -1."""
    behind, last, size = found.behind, np.uint16(ahead.shape[1] - 1), np.uint64(0)
    for arc in range(len(lattice.tail)):
        if size + ahead.shape[1] > len(found.arcs) or (arc & _POLL == 0 and stop[0]):
            return -1
        tail, head, slot = lattice.tail[arc], lattice.head[arc], lattice.slot[arc]
        score = lattice.score[arc] + price[slot]
        for count in range(ahead.shape[1]):
            after = min(successor[slot, count], last)
            value = behind[tail, count] + score
            keep = (value + ahead[head, after] >= floor) & (successor[slot, count] <= last)
            behind[head, after] = max(behind[head, after], value + _PENALTY[np.uint8(not keep)])
            found.arcs[size], found.counts[size] = arc, count
            size += np.uint64(keep)
    return int(np.int64(size))


@kernel
def _copy(
    lattice: Lattice,
    successor: np.ndarray,
    found: _Selection,
    number: np.ndarray,
    result: Lattice,
    stop: np.ndarray,
) -> int:
    """Numbers the kept copies, with one end for all counts. Returns how many there are."""
    end, nodes = len(number) - 1, 0
    for node in range(end + 1):
        if node & _POLL == 0 and stop[0]:
            return 0
        for count in range(number.shape[1]):
            number[node, count], result.origin[nodes] = nodes, lattice.origin[node]
            nodes += (found.behind[node, count] > -np.inf) & (node < end)
    for index in range(len(found.arcs)):
        if index & _POLL == 0 and stop[0]:
            break
        arc, count = found.arcs[index], found.counts[index]
        slot = lattice.slot[arc]
        result.tail[index] = number[lattice.tail[arc], count]
        result.head[index] = number[lattice.head[arc], successor[slot, count]]
        result.option[index], result.slot[index] = lattice.option[arc], slot
        result.score[index] = lattice.score[arc]
    return nodes + 1
