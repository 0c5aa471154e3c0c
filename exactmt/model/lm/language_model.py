"""A back-off n-gram language model."""

import hashlib
import math
from abc import ABC, abstractmethod
from bisect import bisect_left
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from exactmt.errors import InputError
from exactmt.model.lm.trie import Section, Trie, build_trie

BOS, EOS, UNK = "<s>", "</s>", "<unk>"
PADDED_BOS, UNSEEN = "<s> <s>", "<unseen word>"
"""In a model that has them, these start a sentence and stand for unknown words, while `<s>` and
`<unk>` are plain words. The blank keeps any text from spelling them."""
MAX_ORDER = 12
FEW_WORDS = 1000
"""A model this small, as one of letters, is held whole: each sentence needs much of it."""
LOG_ZERO = -99.0
"""How ARPA files write the logarithm of 0."""
MISSING_UNK = -100.0
"""What KenLM charges for an unknown word if the model does not say."""


class LanguageModel(ABC):
    """What every back-off model provides, whether it is held in memory or left in its file."""

    order: int
    unk: int
    """The id of every word that the model lacks."""

    @staticmethod
    def from_ngrams(
        ngrams: Mapping[tuple[str, ...], tuple[float, float]], order: int
    ) -> "TrieModel":
        """A model in memory.

        Args:
            ngrams: `{("a", "b"): (log10 probability, back-off weight), ...}`. A word without a
                unigram gets the probability of `<unk>`, which is -100 unless given.
            order: The length of the longest n-gram that it may have.
        """
        if not 1 <= order <= MAX_ORDER or not all(1 <= len(ngram) <= order for ngram in ngrams):
            raise InputError(f"give an order of 1 to {MAX_ORDER}, and no n-gram that is longer")
        if not all(value < math.inf for values in ngrams.values() for value in values):
            raise InputError("a log probability or back-off weight is NaN or +inf; give a number")
        vocabulary = list(dict.fromkeys([UNK, BOS, EOS, *(w for gram in ngrams for w in gram)]))
        ids = {word: number for number, word in enumerate(vocabulary)}
        unknown = ngrams.get((UNK,), (MISSING_UNK, 0.0))[0]
        complete = dict(ngrams)
        for word in vocabulary:
            complete.setdefault((word,), (unknown, 0.0))
        sections = []
        for length in range(1, order + 1):
            chosen = [ngram for ngram in complete if len(ngram) == length]
            words = np.array([[ids[word] for word in ngram] for ngram in chosen], np.int32)
            values = np.array([complete[ngram] for ngram in chosen], np.float64).reshape(-1, 2)
            values[values == -math.inf] = LOG_ZERO
            sections.append(Section(words.reshape(-1, length), values[:, 0], values[:, 1]))
        return TrieModel(vocabulary, build_trie(sections, len(vocabulary)), order)

    @cached_property
    @abstractmethod
    def fingerprint(self) -> str:
        """A hash that differs between models that may score differently."""

    @abstractmethod
    def index(self, word: str) -> int:
        """The word's id. Words with one id score alike."""

    def lacks(self, word: str) -> bool:
        """Whether the word is scored as unknown."""
        return word == UNK or self.index(word) == self.unk

    @abstractmethod
    def few_words(self) -> Sequence[str] | None:
        """All its words, if there are at most `FEW_WORDS` and it can be held in memory whole."""

    @abstractmethod
    def over(self, words: Iterable[str]) -> "TrieModel":
        """A model in memory that scores sentences of these words as this one does.

        It has word ids of its own, and may hold other words too. A model that is held whole gives
        the same object on every call.
        """

    @abstractmethod
    def along(self, text: str) -> "TrieModel":
        """Like `over`, but only for runs of words that occur within a line of the text."""

    @abstractmethod
    def rewritten(self, rewrite: "Rewrite") -> "LanguageModel":
        """The model that `rewrite` makes of this one."""

    @abstractmethod
    def score(self, words: Iterable[str], end: bool = True) -> float:
        """The log10 probability of a sentence from `<s>` on, and with `end` of its `</s>` too."""

    @abstractmethod
    def truncated(self, order: int) -> "LanguageModel":
        """The model without its n-grams above `order`."""


class TrieModel(LanguageModel):
    """A forward trie in read-only arrays over nodes sorted by (order, parent, word).

    Node 0 is the root, and the unigram of word id `w` is node `w + 1`. The children of node `n`
    are `first_child[n]` up to `first_child[n + 1]`, ascending by `word`. `logprob` is log10, and
    NaN for a context that the file omitted. `backoff` is 0 where absent and on the top order.
    """

    def __init__(
        self, vocabulary: Sequence[str], trie: Trie, order: int, fingerprint: str | None = None
    ) -> None:
        self.vocabulary = vocabulary
        self.order = order
        self.trie = Trie(*map(_frozen, trie))
        self.word, self.logprob, self.backoff, self.first_child = self.trie
        self.ids = dict(zip(vocabulary, range(len(vocabulary)), strict=True))
        self.bos, self.eos = self.ids.get(PADDED_BOS, self.ids[BOS]), self.ids[EOS]
        self.unk = self.ids.get(UNSEEN, self.ids[UNK])
        # A memoryview gives plain Python numbers, several times as fast as indexing an array.
        self._views: list[Any] = [array.data for array in self.trie]
        if fingerprint is not None:
            self.fingerprint = fingerprint

    def __reduce__(self) -> tuple[Any, ...]:
        return TrieModel, (self.vocabulary, self.trie, self.order, self.fingerprint)

    @cached_property
    def fingerprint(self) -> str:
        """A hash of the model itself, whatever the encoding or compression of its file."""
        digest = hashlib.sha256("\n".join([str(self.order), *self.vocabulary]).encode())
        for array in self.trie:
            digest.update(array.data)
        return digest.hexdigest()

    def index(self, word: str) -> int:
        return self.ids.get(word, self.unk)

    def few_words(self) -> Sequence[str] | None:
        return self.vocabulary if len(self.vocabulary) <= FEW_WORDS else None

    def over(self, words: Iterable[str]) -> "TrieModel":
        return self

    def along(self, text: str) -> "TrieModel":
        return self

    def rewritten(self, rewrite: "Rewrite") -> "TrieModel":
        return rewrite.apply(self)

    def score(self, words: Iterable[str], end: bool = True) -> float:
        ids = [self.bos, *map(self.index, words), *([self.eos] if end else [])]
        return math.fsum(
            self.conditional(ids[max(0, position - self.order + 1) : position], ids[position])
            for position in range(1, len(ids))
        )

    def conditional(self, context: Sequence[int], word: int) -> float:
        """log10 p(word | context) over word ids, by standard back-off."""
        _, paid, logprob = self.match(context, word)
        return paid + logprob

    def match(self, context: Sequence[int], word: int) -> tuple[int, float, float]:
        """The longest listed n-gram: its length, the back-off paid to reach it, and its score."""
        _, logprob, backoff, _ = self._views
        paid = 0.0
        for start in range(len(context)):
            if node := self._descend(0, context[start:]):
                child = self._descend(node, (word,))
                if child and not math.isnan(logprob[child]):
                    return len(context) - start + 1, paid, logprob[child]
                paid += backoff[node]
        return 1, paid, logprob[word + 1]

    def truncated(self, order: int) -> "TrieModel":
        if order >= self.order:
            return self
        top, end = 0, 1
        for _ in range(order):
            top, end = end, int(self.first_child[end])
        backoff = self.backoff[:end].copy()
        backoff[top:] = 0.0
        first_child = np.minimum(self.first_child[: end + 1], np.int32(end))
        trie = Trie(self.word[:end], self.logprob[:end], backoff, first_child)
        return TrieModel(self.vocabulary, trie, order)

    def _descend(self, node: int, words: Iterable[int]) -> int:
        """The node that `words` lead to from `node`, or 0."""
        labels, _, _, first_child = self._views
        for word in words:
            end = first_child[node + 1]
            node = bisect_left(labels, word, first_child[node], end) if node else word + 1
            if node == end or labels[node] != word:
                return 0
        return node


class Rewrite(NamedTuple):
    """A change to a model's scores, which can be made to any part of it. It must pickle."""

    apply: Callable[[TrieModel], TrieModel]
    key: tuple[str, dict[str, float]]
    """A name and arguments, for the fingerprint. Stored results are lost if they change."""


def _frozen(array: np.ndarray) -> np.ndarray:
    """Numba compiles once for each mix of array flags, so every model must have the same."""
    view = np.require(array, requirements=["C", "A"]).view(array.dtype.type)
    view.flags.writeable = False
    return view
