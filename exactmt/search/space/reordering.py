"""The rules that say in which orders phrases may be translated."""

import itertools
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from exactmt.search.space.layers import Layers, count_layers, gap_layers

Span = tuple[int, int]


class Reordering(ABC):
    """What the search and the ILP ask of a rule. A new one gives `allows` and `layers`.

    A path through the layers must obey the rule if it covers each word once, keeps to
    `jump_limit`, and takes no span that `strands` an uncovered word.
    """

    any_order: ClassVar[bool] = False
    """Whether every order is allowed, so that the ILP's nodes need no layer."""
    in_order: ClassVar[bool] = False
    """Whether only the source's own order is allowed, so that nothing jumps."""

    walls: tuple[int, ...] = ()
    """The positions that no reordering may cross, ascending. A wall at 2 follows two words."""

    @staticmethod
    def parse(text: str) -> "Reordering":
        name, _, limit = text.partition(":")
        return DistortionLimit(int(limit)) if limit else _NAMED[name]

    @abstractmethod
    def allows(self, spans: Sequence[Span]) -> bool:
        """Whether spans that tile a sentence may be translated in this order."""

    @abstractmethod
    def layers(self, starts: np.ndarray, ends: np.ndarray, length: int) -> Layers:
        """The layers over the slots with these spans."""

    @property
    def jump_limit(self) -> int | None:
        """How far a phrase may start from the last one's end, where the layers do not say."""
        return None

    def simplified(self, length: int) -> "Reordering":
        """The simplest rule with the same orders on a sentence of `length` words."""
        return self

    def with_walls(self, walls: tuple[int, ...]) -> "Reordering":
        return Walled(self, walls) if walls and not self.in_order else self

    def strands(self, word: int, starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
        """Per span: whether it may not be taken while `word` is uncovered."""
        return np.zeros(len(starts), np.bool_)

    def stranded_word(self, spans: Sequence[Span]) -> int | None:
        """The first word that one of these spans strands."""
        return None


@dataclass(frozen=True)
class Free(Reordering):
    any_order = True

    def allows(self, spans: Sequence[Span]) -> bool:
        return True

    def layers(self, starts: np.ndarray, ends: np.ndarray, length: int) -> Layers:
        return count_layers(starts, ends, length, reach=2 * length)


@dataclass(frozen=True)
class Monotone(Reordering):
    in_order = True

    def allows(self, spans: Sequence[Span]) -> bool:
        return not any(_moves(spans))

    def layers(self, starts: np.ndarray, ends: np.ndarray, length: int) -> Layers:
        return count_layers(starts, ends, length, reach=0)


@dataclass(frozen=True)
class Swap(Reordering):
    """Neighbouring phrases may change places."""

    def allows(self, spans: Sequence[Span]) -> bool:
        return all(abs(move) <= 1 for move in _moves(spans))

    def layers(self, starts: np.ndarray, ends: np.ndarray, length: int) -> Layers:
        return gap_layers(starts, ends, length, may_wait=False)


@dataclass(frozen=True)
class Ibm(Reordering):
    """One phrase at a time may be put off."""

    def allows(self, spans: Sequence[Span]) -> bool:
        return all(move <= 1 for move in _moves(spans))

    def layers(self, starts: np.ndarray, ends: np.ndarray, length: int) -> Layers:
        return gap_layers(starts, ends, length, may_wait=True)


@dataclass(frozen=True)
class DistortionLimit(Reordering):
    """Moses's rule: no jump is longer than `limit`, nor is the way back to the first gap."""

    limit: int

    def allows(self, spans: Sequence[Span]) -> bool:
        ends = [0, *(end for _, end in spans)]
        jumps = (abs(start - end) for (start, _), end in zip(spans, ends, strict=False))
        return all(jump <= self.limit for jump in jumps) and self.stranded_word(spans) is None

    def layers(self, starts: np.ndarray, ends: np.ndarray, length: int) -> Layers:
        return count_layers(starts, ends, length, reach=self.limit)

    @property
    def jump_limit(self) -> int:
        return self.limit

    def simplified(self, length: int) -> Reordering:
        if self.limit >= length:
            return Free()
        return self if self.limit else Monotone()

    def strands(self, word: int, starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
        return (starts > word) & (ends - word > self.limit)

    def stranded_word(self, spans: Sequence[Span]) -> int | None:
        covered: set[int] = set()
        gap = 0
        for start, end in spans:
            if start != gap and end - gap > self.limit:
                return gap
            covered.update(range(start, end))
            while gap in covered:
                gap += 1
        return None


class Walled(Reordering):
    """Another rule, under which no phrase may pass a wall and leave a gap behind it.

    As in Moses, a phrase may itself lie across a wall if it starts at the first gap.
    """

    def __init__(self, rule: Reordering, walls: tuple[int, ...]) -> None:
        self._rule, self.walls = rule, walls

    def allows(self, spans: Sequence[Span]) -> bool:
        keeps_walls = not any(
            later < start and later < wall < end
            for (start, end), (later, _) in itertools.combinations(spans, 2)
            for wall in self.walls
        )
        return keeps_walls and self._rule.allows(spans)

    def layers(self, starts: np.ndarray, ends: np.ndarray, length: int) -> Layers:
        """The words between two walls are those covered between the same two counts."""
        layers, edges = self._rule.layers(starts, ends, length), np.array([0, *self.walls, length])
        section = np.searchsorted(edges, ends)
        crosses = starts < edges[section - 1]
        earliest = np.where(crosses, starts, edges[section - 1])
        latest = np.where(crosses, starts, edges[section] - (ends - starts))
        count = layers.covered[:, None]
        in_time = (earliest <= count) & (count <= latest)
        return layers._replace(successor=np.where(in_time, layers.successor, -1).astype(np.int32))

    @property
    def jump_limit(self) -> int | None:
        return self._rule.jump_limit

    def strands(self, word: int, starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
        return self._rule.strands(word, starts, ends)

    def stranded_word(self, spans: Sequence[Span]) -> int | None:
        return self._rule.stranded_word(spans)


_NAMED = {"free": Free(), "monotone": Monotone(), "swap": Swap(), "ibm": Ibm()}


def _moves(spans: Sequence[Span]) -> list[int]:
    """Per phrase: how many steps earlier it comes than in the source."""
    place = {span: index for index, span in enumerate(sorted(spans))}
    return [place[span] - step for step, span in enumerate(spans)]
