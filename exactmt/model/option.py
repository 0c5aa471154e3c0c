"""One way to translate one span of a sentence."""

from collections.abc import Iterable
from typing import NamedTuple


class Option(NamedTuple):
    """A phrase pair placed on the source words `start` to `end`, half-open and counted from 0."""

    start: int
    end: int
    target: tuple[str, ...]
    score: float
    """The weighted sum of every feature that needs no neighbour: all but LMs and reordering."""
    features: tuple[float, ...] = ()
    """Unweighted log scores: those of the phrase tables, then those of any reordering tables."""
    rank: int = 0
    """Place among the options of its source phrase: `k = rank + 1` is the least that keeps it."""
    copied: bool = False
    """Whether this stands for an unknown word, which it copies or, if it is empty, drops."""

    @property
    def fate(self) -> str:
        """What becomes of an unknown word."""
        return "copied" if self.target else "dropped"


Derivation = tuple[Option, ...]
"""Options in target order."""


def target_words(derivation: Iterable[Option]) -> tuple[str, ...]:
    return tuple(word for option in derivation for word in option.target)


def ends_empty(derivation: Derivation) -> bool:
    """Whether the last phrase has no target words. Moses then scores no `</s>`."""
    return bool(derivation) and not derivation[-1].target


def total_jump(derivation: Iterable[Option]) -> int:
    """The summed distance from each phrase's end to the next one's start, beginning at 0."""
    total = position = 0
    for option in derivation:
        total += abs(option.start - position)
        position = option.end
    return total
