"""What the relaxation remembers of coverage: the count of covered words, and an open gap.

A path through the layers that also covers each word once obeys `monotone`, `swap` and `ibm`.
For `distortion:N` the layers hold a necessary condition only.
"""

from typing import NamedTuple

import numpy as np


class Counter(NamedTuple):
    """A count along each path, to be put into the nodes."""

    successor: np.ndarray
    """[slot, count]: the count after the slot, or the number of counts if that is illegal."""
    final: np.ndarray
    """Per count: 0 if a path may end with it, else minus infinity."""


class Layers(NamedTuple):
    """In topological order: a derivation runs from the first layer to the last."""

    successor: np.ndarray
    """[layer, slot]: the layer after translating the slot, or -1 if that is not allowed."""
    covered: np.ndarray
    base: np.ndarray
    """The layer's number before any counter was added."""

    def live_positions(self, positions: np.ndarray) -> np.ndarray:
        """[layer, position]: whether a path can be there, given the position after each slot."""
        live = np.zeros((len(self.successor), int(positions.max(initial=0)) + 1), np.bool_)
        layer, slot = np.nonzero(self.successor >= 0)
        live[self.successor[layer, slot], positions[slot]] = live[0, 0] = True
        return live

    def counting(self, counter: Counter) -> "Layers":
        """These layers with a copy for each count, so that only paths it accepts remain."""
        counts = len(counter.final)
        after = counter.successor[:-1].T.astype(np.int32)
        legal = (self.successor[:, None] >= 0) & (after < counts)
        successor = np.where(legal, self.successor[:, None] * counts + after, -1)
        successor = successor.reshape(-1, after.shape[1])
        end = len(successor) - counts
        accepted = counter.final[successor % counts] == 0
        successor = np.where(successor >= end, np.where(accepted, end, -1), successor)[: end + 1]
        # A spare last place in each takes the marks of the illegal moves.
        reached, useful = np.zeros((2, end + 2), np.bool_)
        reached[0] = useful[end] = True
        for layer in range(end):
            reached[successor[layer]] |= reached[layer]
            useful[end - 1 - layer] = useful[successor[end - 1 - layer]].any()
        keep = reached & useful
        number = np.where(keep, np.cumsum(keep) - 1, -1).astype(np.int32)
        kept = np.flatnonzero(keep)
        old = kept // counts
        return Layers(number[successor[kept]], self.covered[old], self.base[old])


def count_layers(starts: np.ndarray, ends: np.ndarray, length: int, reach: int) -> Layers:
    """A layer is the count of covered words, which lie at most `reach` past the first gap."""
    counts = np.arange(length + 1, dtype=np.int32)
    count = counts[:, None]
    after = count + (ends - starts)
    # The first gap is at most `count`.
    near = (ends - reach <= count) & (after <= starts + reach)
    allowed = (after <= length) & (near | (starts == count))
    return Layers(np.where(allowed, after, -1).astype(np.int32), counts, counts)


def gap_layers(starts: np.ndarray, ends: np.ndarray, length: int, may_wait: bool) -> Layers:
    """A layer is (covered words, length of the gap); coverage pins down where the gap is.

    With `may_wait`, a gap can stay open for more than one phrase.
    """
    sizes = ends - starts
    is_slot = np.zeros((length + 1, length + 1), np.bool_)
    is_slot[starts, ends] = True
    base = int(sizes.max(initial=0)) + 1
    reached = np.zeros((length + 1) * base, np.bool_)
    reached[[0, length * base]] = True
    rows = []
    for code in range(len(reached)):
        if not reached[code]:
            continue
        count, gap = divmod(code, base)
        frontier = count + gap
        if gap == 0:
            next_gap = np.where((starts == count) | is_slot[count, starts], starts - count, -1)
        else:
            fits = ends < frontier if may_wait else is_slot[ends, frontier]
            next_gap = np.where((sizes == gap) & fits, 0, -1)
            if may_wait:
                next_gap[starts == frontier] = gap
        row = np.where(next_gap >= 0, (count + sizes) * base + next_gap, -1)
        reached[row[row >= 0]] = True
        rows.append(row)
    codes = np.array(rows)
    successor = np.where(codes >= 0, (np.cumsum(reached) - 1)[codes], -1)
    covered = (np.flatnonzero(reached) // base).astype(np.int32)
    return Layers(successor.astype(np.int32), covered, np.arange(len(covered), dtype=np.int32))
