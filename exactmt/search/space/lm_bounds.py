"""Bounds on a language model's scores that hold for any sentence.

The *headroom* of a context is the most that it can gain over the empty one, whatever follows.
Let D(c) be the most that c gains over its fallback. A first word that does not extend c gains the
back-off weight, and leaves both in one state. One that does gains the difference of its two
scores, and leaves them in the state `c w` and that state's fallback, which is worth D(c w) more.
The headroom of c is the sum of D along its fallbacks.
"""

import functools
from typing import NamedTuple

import numpy as np

from exactmt.kernel import kernel
from exactmt.model.lm.language_model import TrieModel
from exactmt.search.space.sentence_lm import SentenceLm, read_word, restrict_lm

_ROUNDING = 1e-13  # of the largest term: hundreds of float64 roundings


class Headroom(NamedTuple):
    of_context: np.ndarray
    slack: float
    """Is added to each bound that is made of headrooms, to cover their rounding."""


class LmBounds:
    def __init__(self, lm: SentenceLm, order: int) -> None:
        self.lm, self._order = lm, order

    @functools.cached_property
    def headroom(self) -> Headroom:
        headroom = np.zeros(len(self.lm.word))
        _find_headroom(self.lm, headroom)
        terms = headroom, self.lm.score, self.lm.fallback_score
        largest = max(max(term.max(), -term.min()) for term in terms)
        return Headroom(headroom, _ROUNDING * float(largest))

    @functools.cached_property
    def highest(self) -> np.ndarray:
        """Per word: the most that it scores in any context. The last entry is for the ending."""
        return self._extremes(np.maximum, -np.inf)

    @functools.cached_property
    def lowest(self) -> np.ndarray:
        """As `highest`, but the least."""
        return self._extremes(np.minimum, np.inf)

    def _extremes(self, extreme: np.ufunc, neutral: float) -> np.ndarray:
        lm = self.lm
        scores = np.full(int(lm.first_child[1]), neutral)
        extreme.at(scores, lm.word[1:], lm.score[1:])
        scores += extreme.reduce(lm.fallback_score, initial=0.0) * (self._order - 1)
        scores[-1] = lm.start_score + extreme.reduce(lm.end_score, initial=0.0)  # may be free
        return scores


@functools.lru_cache(maxsize=2)
def whole_lm(trie: TrieModel, weight: float, prepay: bool) -> LmBounds:
    """The model over all its words. Sentences that use much of it share this, and its bounds."""
    vocabulary = np.arange(len(trie.vocabulary))
    return LmBounds(restrict_lm(trie, weight, vocabulary, prepay), trie.order)


@kernel
def _find_headroom(lm: SentenceLm, headroom: np.ndarray) -> None:
    """Writes D from the longest contexts down, then sums it from the shortest up."""
    for context in range(len(headroom) - 1, 0, -1):
        if lm.target[context] != context:
            continue  # No state: its back-off weight is part of the score of reaching it.
        shorter = lm.fallback[context]
        # The sentence may also end here, with `</s>` or with nothing.
        gain = max(lm.fallback_score[context], lm.end_score[context] - lm.end_score[shorter], 0.0)
        for child in range(lm.first_child[context], lm.first_child[context + 1]):
            _, score = read_word(lm, shorter, lm.word[child])
            gain = max(gain, lm.score[child] - score + headroom[child])
        headroom[context] = gain
    for context in range(1, len(headroom)):
        headroom[context] += headroom[lm.fallback[context]]
