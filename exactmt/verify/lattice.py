"""Acyclic graphs of phrases, and the two operations that keep every derivation above a floor."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from exactmt.verify.basics import NEVER, Meter


class Lattice(NamedTuple):
    """Paths run from the first node to the last. Arcs ascend by the words `covered` before them."""

    covered: np.ndarray
    tail: np.ndarray
    head: np.ndarray
    slot: np.ndarray
    score: np.ndarray
    nodes: int


def prune(lattice: Lattice, price: np.ndarray, floor: int) -> Lattice:
    """Keeps the arcs of the paths that reach `floor`, with `price[slot]` added to each arc."""
    covered, tail, head, slot, score, nodes = lattice
    value = score + price[slot]
    bounds = covered.searchsorted(np.arange(int(covered.max(initial=0)) + 2))
    parts = [slice(*pair) for pair in pairwise(bounds.tolist())]
    behind, ahead = np.full((2, nodes), NEVER)
    behind[0] = ahead[-1] = 0
    for part in parts:
        np.maximum.at(behind, head[part], behind[tail[part]] + value[part])
    for part in reversed(parts):
        value[part] += ahead[head[part]]
        np.maximum.at(ahead, tail[part], value[part])
    kept = np.flatnonzero(behind[tail] + value >= floor)
    tail, head, used = tail[kept], head[kept], np.zeros(nodes, bool)
    used[tail] = used[head] = used[0] = used[-1] = True
    number = used.cumsum() - 1
    return Lattice(covered[kept], number[tail], number[head], slot[kept], score[kept], used.sum())


def split(lattice: Lattice, after: np.ndarray, final: np.ndarray, meter: Meter) -> Lattice:
    """Gives each node a copy for each count, which goes from 0 to one that is `final`.

    A slot takes the count to `after[slot, count]`, which is -1 if that is not allowed.
    """
    covered, tail, head, slot, score, nodes = lattice
    counts = len(final)
    meter.allow(len(tail) * counts)
    after, ending = after.take(slot, axis=0), head == nodes - 1
    after[ending] = np.where((after[ending] >= 0) & final[after[ending]], counts - 1, -1)
    allowed = np.flatnonzero(after >= 0)
    arc = allowed // counts
    tail, head = (tail[arc] - arc) * counts + allowed, head[arc] * counts + after.take(allowed)
    return Lattice(covered[arc], tail, head, slot[arc], score[arc], nodes * counts)
