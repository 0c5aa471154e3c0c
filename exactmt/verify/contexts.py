"""The language model over one sentence's target words, as an automaton with integer scores."""

from bisect import bisect_left
from functools import cached_property
from weakref import WeakKeyDictionary

import numpy as np

from exactmt.model.lm.language_model import TrieModel
from exactmt.verify.basics import LARGEST, Meter, find, need, up


class Contexts:
    """A trie of n-grams, shortest first, whose node 0 is the empty one.

    Words are indices into `vocabulary`. Only a node with children serves as a context: any other
    pays its back-off weight on `arrival`, and leads to the shorter `context`. Without `prepay`,
    a node with such a weight is a context too, since no word may come to owe it.
    """

    def __init__(
        self,
        lm: TrieModel,
        weight: float,
        vocabulary: np.ndarray,
        meter: Meter,
        prepay: bool,
    ) -> None:
        self.words = len(vocabulary)
        local = np.full(lm.first_child[1], -1)
        local[vocabulary] = np.arange(self.words)
        origins, parents, levels = [np.array([0]), vocabulary + 1], [[-1], vocabulary * 0], [0, 1]
        for _ in range(lm.order - 1):
            parent, child = meter.ranges(*lm.first_child[[origins[-1], origins[-1] + 1]])
            kept = local[lm.word[child]] >= 0
            parents.append(levels[-1] + parent[kept])
            levels.append(levels[-1] + len(origins[-1]))
            origins.append(child[kept])
        origin, parent = np.concatenate(origins), np.concatenate(parents)
        self.word = local[lm.word[origin]]
        self._keys = parent * self.words + self.word
        self.first_child = parent.searchsorted(np.arange(len(origin) + 1))
        self.length = np.repeat(np.arange(len(origins)), list(map(len, origins)))

        logprob, backoff = (weight * each[origin].astype(float) for each in lm.trie[1:3])
        omitted = np.isnan(logprob)
        logprob[omitted] = 0
        # A word can bring a back-off weight for each order, and leave one more to be paid later.
        self._largest = abs(logprob).max() + (lm.order + 1) * abs(backoff).max()
        self.need_room_for(1)
        self.score, self.backoff = up(logprob), up(backoff)
        self.suffix, self.context, self.arrival = np.zeros((3, len(origin)), np.int64)
        for length in range(1, len(origins)):
            node = np.flatnonzero(self.length == length)
            if length > 1:
                self.suffix[node], score = self.match(self.suffix[parent[node]], self.word[node])
                self.score[node] += omitted[node] * (self.backoff[parent[node]] + score)
            suffix, leaf = self.suffix[node], self.first_child[node] == self.first_child[node + 1]
            leaf &= prepay | (self.backoff[node] == 0)
            self.context[node] = np.where(leaf, self.context[suffix], node)
            self.arrival[node] = leaf * (self.backoff[node] + self.arrival[suffix])
        self.fallback = self.context[self.suffix]
        """The next shorter context."""
        # A memoryview gives Python's own integers, and several times as fast as an array.
        columns = self.first_child, self.word, self.score, self.backoff, self.suffix
        self._views = [column.data for column in columns]

    def need_room_for(self, words: int) -> None:
        need(words * self._largest <= LARGEST / 2, "the LM's scores are too large to add exactly")

    @cached_property
    def headroom(self) -> np.ndarray:
        """Per node: the most that any words score after it beyond what they do after node 0.

        Over its suffix, a node gains nothing if no word follows, and its back-off weight if the
        first word does not extend it. Any other first word gains the difference of its two scores,
        and leads to a child and that child's suffix, which is the same question one word on.
        """
        # Each step of a fallback adds a difference for each word, of at most twice the largest.
        self.need_room_for(2 * (int(self.length[-1]) + 1) ** 2)
        levels = [np.flatnonzero(self.length == each) for each in range(self.length[-1] + 1)]
        gain = np.maximum(self.backoff, 0)
        for child in reversed(levels[2:]):
            parent = self._keys[child] // self.words
            _, shorter = self.match(self.suffix[parent], self.word[child])
            np.maximum.at(gain, parent, self.score[child] - shorter + gain[child])
        gain[0] = 0
        for node in levels[1:]:
            gain[node] += gain[self.suffix[node]]
        return gain

    def child(self, node: np.ndarray, word: np.ndarray) -> np.ndarray:
        """The n-gram that extends each node by its word, or -1."""
        return find(self._keys, node * self.words + word)

    def match(self, node: np.ndarray, word: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The longest n-gram that ends each node plus its word, and the word's exact score."""
        found, paid = word + 1, np.zeros(len(node), np.int64)
        todo = np.flatnonzero(node)
        node = node[todo]
        while len(todo):
            child = self.child(node, word[todo])
            found[todo[child >= 0]] = child[child >= 0]
            todo, node = todo[child < 0], node[child < 0]
            paid[todo] += self.backoff[node]
            node = self.suffix[node]
            todo, node = todo[node > 0], node[node > 0]
        return found, paid + self.score[found]

    def match_one(self, node: int, word: int) -> tuple[int, int]:
        """As `match`, for one node."""
        first_child, words, score, backoff, suffix = self._views
        paid = 0
        while node:
            end = first_child[node + 1]
            child = bisect_left(words, word, first_child[node], end)
            if child < end and words[child] == word:
                return child, paid + score[child]
            node, paid = suffix[node], paid + backoff[node]
        return word + 1, paid + score[word + 1]

    def read(self, context: int, word: int) -> tuple[int, int]:
        """The context after a word, and the word's score with what it pays on arrival."""
        node, score = self.match_one(context, word)
        return self.context.item(node), score + self.arrival.item(node)


_whole: WeakKeyDictionary[TrieModel, tuple[tuple[float, bool], Contexts]] = WeakKeyDictionary()


def whole_contexts(lm: TrieModel, weight: float, meter: Meter, prepay: bool) -> Contexts:
    """The contexts over all the model's words, which are kept for the next sentence."""
    if lm not in _whole or _whole[lm][0] != (weight, prepay):
        vocabulary = np.arange(len(lm.vocabulary))
        _whole[lm] = (weight, prepay), Contexts(lm, weight, vocabulary, meter, prepay)
    return _whole[lm][1]
