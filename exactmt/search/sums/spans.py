"""Coverage as bits, with the positions of a repeated word left open.

A repeated word's bits only count its uses: each use sets the lowest that is free. The positions
that longer phrases take are *pinned* in a second set. When the count is full, the m uses by
one-word options can fill the other positions in m! ways.
"""

import math
from typing import NamedTuple

import numpy as np

from exactmt.search.space.coverage import Coverage
from exactmt.search.sums.phrase_trie import PhraseTrie

BITS = 62
"""Words per column of a bit set. Only a sentence that fits one may have its words merged."""


class Spans(NamedTuple):
    """The source words that a step takes: a row for each slot, then for each unfinished phrase."""

    plain: np.ndarray
    """[row, column]: a slot's unrepeated words, or those common to the options below a node."""
    pinned: np.ndarray
    """Per row: the positions of repeated words that a phrase of several words takes."""
    first_repeat: np.ndarray
    repeat: np.ndarray
    """For each repeated word of a row: the bits of all its positions."""
    placements: np.ndarray
    """[copies, one-word uses]: the ways to place the uses, divided by their `placement_bonus`."""


def placement_bonus(coverage: Coverage) -> np.ndarray:
    """Per slot: log(k!) / k for a word that occurs k times. m uses then earn at least log(m!)."""
    copies = np.where(coverage.shared, coverage.usage[:-1] @ coverage.demand, 1).astype(np.int64)
    return _log_factorials(copies.max())[copies] / copies


def build_spans(coverage: Coverage, trie: PhraseTrie) -> Spans:
    length = sum(map(len, coverage.classes))
    copies = {p: _bits(group) for group in coverage.classes if len(group) > 1 for p in group}
    words = list(map(range, coverage.starts.tolist(), coverage.ends.tolist()))
    plain = [_bits([word for word in span if word not in copies]) for span in words]
    repeats = [[word for word in span if word in copies] for span in words]
    pinned = [_bits(own) * (len(span) > 1) for span, own in zip(words, repeats, strict=True)]
    plain += _needs(trie, [plain[slot] for slot in coverage.option_slot[trie.option].tolist()])
    unused = [0] * len(trie.word)

    count = np.arange(max(map(len, coverage.classes)) + 1)
    factorial = _log_factorials(count[-1])
    shifts = range(0, length + 1, BITS)
    return Spans(
        plain=np.array([[bits >> shift & (1 << BITS) - 1 for shift in shifts] for bits in plain]),
        pinned=np.array(pinned + unused, np.int64),
        first_repeat=np.cumsum([0, *map(len, repeats), *unused]),
        repeat=np.array([copies[word] for own in repeats for word in own], np.int64),
        placements=np.exp(factorial - np.outer(factorial / np.maximum(count, 1), count)),
    )


def _bits(positions: list[int]) -> int:
    return sum(1 << position for position in positions)


def _log_factorials(most: int) -> np.ndarray:
    return np.array([math.lgamma(count + 1) for count in range(most + 1)])


def _needs(trie: PhraseTrie, option_words: list[int]) -> list[int]:
    """Per trie node: the words that all the options below it take."""
    first_child, first_option = trie.first_child.tolist(), trie.first_option.tolist()
    needs = [-1] * len(trie.word)
    for node in reversed(range(len(needs))):
        for child in range(first_child[node], first_child[node + 1]):
            needs[node] &= needs[child]
            for words in option_words[first_option[child] : first_option[child + 1]]:
                needs[node] &= words
    return needs
