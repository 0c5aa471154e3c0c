"""What the probing and the trie layout both provide.

KenLM finds an n-gram from its suffix, which lacks the first word. It also stores every n-gram's
context, which lacks the last word. So each order can be collected from the one below.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from exactmt.model.lm.kenlm.file import BinaryFile
from exactmt.model.lm.language_model import LOG_ZERO
from exactmt.text.numerals import MAX_MAGNITUDE

_SPREAD_AT_ONCE = 1 << 15
_NEGATIVE_ZERO = 1 << 31


class Level(NamedTuple):
    """Some n-grams of one order, sorted by suffix and then by first word."""

    place: np.ndarray
    """Where the layout keeps it. For a unigram, the word's id."""
    first_word: np.ndarray
    suffix: np.ndarray
    """An index into the level below, as `context` is. For a unigram, 0."""
    context: np.ndarray


class Layout(ABC):
    """Only `check` trusts nothing. The other methods are for a file that has passed it."""

    file: BinaryFile
    word_count: int

    @abstractmethod
    def word_hashes(self) -> np.ndarray:
        """The hash of each word, by id, from 1. The unknown word has id 0 and no hash."""

    @abstractmethod
    def check(self) -> dict[str, np.ndarray]:
        """Reads all n-grams and refuses a damaged file. Returns the arrays for `adopt`."""

    def adopt(self, arrays: Mapping[str, np.ndarray]) -> None:  # noqa: B027
        """Takes what `check` once made of the file."""

    @abstractmethod
    def stored_values(self, order: int, places: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The log probabilities and back-off weights, as float32."""

    @abstractmethod
    def joined(self, order: int, below: Level, suffix: np.ndarray, context: np.ndarray) -> Level:
        """The n-grams that the file has among these sorted, overlapping pairs from `below`."""

    @abstractmethod
    def extended(self, order: int, below: Level, words: np.ndarray) -> Level:
        """All n-grams of the order over `words`, given all those of the order below."""

    def values(self, order: int, places: np.ndarray) -> list[np.ndarray]:
        """`stored_values` as float64, with the logarithm of 0 as an ARPA file is read."""
        with np.errstate(invalid="ignore"):
            both = [np.add(each, 0.0, dtype=float) for each in self.stored_values(order, places)]
        for each in both:
            each[each < -3.4e38] = LOG_ZERO
        return both

    def is_dropped(self, order: int, places: np.ndarray) -> np.ndarray:
        """Which n-grams KenLM never keeps as a context: their back-off weight is -0.0."""
        return self.stored_values(order, places)[1].view("<u4") == _NEGATIVE_ZERO

    def check_values(self, order: int, places: np.ndarray) -> None:
        logprob, backoff = self.values(order, places)
        # An n-gram that KenLM adds to a pruned model may score above 0 by a positive back-off.
        sound = (np.abs([logprob, backoff]) <= MAX_MAGNITUDE) & ((logprob <= 0) | (order > 1))
        self.require(sound.all(), order)

    def require(self, sound: bool | np.bool_, order: int) -> None:
        self.file.require(sound, f"its {order}-grams")


def spread(starts: np.ndarray, counts: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """The members of the ranges, each with its range's index, in pieces that fit a CPU's cache."""
    ends = np.cumsum(counts)
    shifts = starts - (ends - counts)
    cuts = np.searchsorted(ends, np.arange(_SPREAD_AT_ONCE, counts.sum(), _SPREAD_AT_ONCE))
    first = done = 0
    for end in [*np.unique(cuts).tolist(), len(counts)]:
        owners = np.repeat(np.arange(first, end), counts[first:end])
        yield owners, shifts.take(owners) + np.arange(done, done + len(owners))
        first, done = end, done + len(owners)
