"""Builds the one back-off model that scores as a weighted sum of several does.

Its n-grams are the union of theirs. Each gets the weighted sum of the models' scores for it, every
model backing off on its own, and the weighted sum of their back-off weights. Any other n-gram backs
off in all of them at once, so it gets the right sum too.
"""

from collections.abc import Iterable, Sequence

import numpy as np

from exactmt.errors import InputError
from exactmt.model.lm.language_model import BOS, EOS, PADDED_BOS, UNK, UNSEEN, TrieModel
from exactmt.model.lm.trie import Trie

_MAX_ADDED = 20_000_000
"""How many n-grams of one order may arise from spelling `<unk>` out."""


class TooManyNgrams(InputError):
    """`<unk>` inside one model's n-grams stands for too many words of another."""


def merge(parts: Sequence[TrieModel], weights: Sequence[float], words: Iterable[str]) -> TrieModel:
    """The weighted sum of `parts` for sentences of `words`."""
    markers = {UNK, BOS, EOS, PADDED_BOS, UNSEEN}
    vocabulary = sorted(w for w in {*markers, *words} if any(w in part.ids for part in parts))
    order = max(part.order for part in parts)
    union = _Union(parts, vocabulary, order)
    logprob, backoff = np.zeros((2, len(union.keys)))
    for part, weight, origin in zip(parts, weights, union.origins, strict=True):
        own_backoff = np.where(origin >= 0, part.backoff[origin], 0.0)
        own_logprob = np.where(origin >= 0, part.logprob[origin], np.nan)
        union.back_off(own_logprob, own_backoff)
        logprob += weight * own_logprob
        backoff += weight * own_backoff
    first_child = np.searchsorted(union.parent, np.arange(len(union.keys) + 1)).astype(np.int32)
    word = np.append(-1, union.keys[1:] % len(vocabulary)).astype(np.int32)
    return TrieModel(vocabulary, Trie(word, logprob, backoff, first_child), order)


class _Union:
    """All n-grams over the vocabulary that some part has, numbered as a `TrieModel`'s nodes are."""

    def __init__(self, parts: Sequence[TrieModel], vocabulary: list[str], order: int) -> None:
        self._size = size = len(vocabulary)
        ids = [
            np.array([part.bos if w == PADDED_BOS else part.index(w) for w in vocabulary])
            for part in parts
        ]
        keys = [np.full(1, -1), np.arange(size)]
        origins = [np.zeros((len(parts), 1), np.int64), np.array(ids) + 1]
        self._starts = [1, 1 + size]
        for _ in range(order - 1):
            found = [_extensions(*each) for each in zip(parts, ids, origins[-1], strict=True)]
            level = np.unique(np.concatenate([own for own, _ in found]))
            origins.append(np.full((len(parts), len(level)), -1))
            for origin, (own, nodes) in zip(origins[-1], found, strict=True):
                origin[np.searchsorted(level, own)] = nodes
            keys.append(level + self._starts[-2] * size)
            self._starts.append(self._starts[-1] + len(level))
        self.keys = np.concatenate(keys)
        """Each node's parent times the size of the vocabulary, plus its word. They ascend."""
        self.origins = np.concatenate(origins, axis=1)
        """[part, node]: the part's own node for the n-gram, or -1."""
        self.parent = self.keys // size
        self._suffix = np.zeros(len(self.keys), np.int64)
        for nodes in self._levels():
            self._link(nodes)

    def back_off(self, logprob: np.ndarray, backoff: np.ndarray) -> None:
        """Fills in each NaN of `logprob` with the score that backing off gives."""
        # What each context pays to reach the empty one. Differences give the steps between.
        paid = backoff.copy()
        for nodes in self._levels():
            suffix = self._suffix[nodes]
            paid[nodes] += paid[suffix]
            steps = paid[self.parent[nodes]] - paid[self.parent[suffix]]
            listed = logprob[nodes]
            logprob[nodes] = np.where(np.isnan(listed), steps + logprob[suffix], listed)

    def _levels(self) -> Iterable[np.ndarray]:
        """The nodes of each order above the first."""
        return map(np.arange, self._starts[1:-1], self._starts[2:])

    def _link(self, nodes: np.ndarray) -> None:
        """Finds each node's longest proper suffix, given those of the shorter nodes."""
        context, word = np.divmod(self.keys[nodes], self._size)
        while len(nodes):
            context = self._suffix[context]
            sought = context * self._size + word
            place = np.searchsorted(self.keys, sought)
            self._suffix[nodes] = place
            absent = self.keys[place] != sought
            nodes, context, word = nodes[absent], context[absent], word[absent]


def _extensions(
    part: TrieModel, ids: np.ndarray, origin: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The part's n-grams that extend those of one order: their keys within it, and its own nodes.

    `ids` is the part's id for each word of the union, so an n-gram that ends in `<unk>` is listed
    once for each word that the part lacks.
    """
    contexts = np.flatnonzero(origin >= 0)
    first = part.first_child[origin[contexts]]
    owners, nodes = _members(first, part.first_child[origin[contexts] + 1] - first)
    by_id = np.argsort(ids, kind="stable")
    sizes = np.bincount(ids, minlength=len(part.vocabulary))
    labels = part.word[nodes]
    if sizes[labels].sum() > len(part.word) + _MAX_ADDED:
        raise TooManyNgrams(
            f"a language model has {UNK} inside so many n-grams, and lacks so many words of "
            "another, that their sum is too large; estimate both with one vocabulary, or lower -k"
        )
    copies, places = _members((np.cumsum(sizes) - sizes)[labels], sizes[labels])
    return contexts[owners[copies]] * len(ids) + by_id[places], nodes[copies]


def _members(starts: np.ndarray, counts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each member of the ranges, its range's index and itself."""
    owners = np.repeat(np.arange(len(counts)), counts)
    return owners, np.arange(len(owners)) + (starts - np.cumsum(counts) + counts)[owners]
