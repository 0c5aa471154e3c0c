"""The language model cut down to one sentence's target words, as a back-off automaton."""

from typing import NamedTuple

import numpy as np

from exactmt.kernel import inline, kernel
from exactmt.model.lm.language_model import TrieModel


class SentenceLm(NamedTuple):
    """A trie of n-grams, shortest first. Node 0 is the empty context.

    A state is a node that some n-gram extends. Reaching any other node pays its back-off
    weight at once and falls to a shorter state. Scores are weighted.
    """

    first_child: np.ndarray
    word: np.ndarray
    score: np.ndarray
    """For reading the node's last word after its parent."""
    target: np.ndarray
    """The state after that."""
    fallback: np.ndarray
    fallback_score: np.ndarray
    end_score: np.ndarray
    """Per state: for ending the sentence there."""
    end_word: int
    start: int
    start_score: float


def restrict_lm(
    lm: TrieModel,
    weight: float,
    vocabulary: np.ndarray,
    prepay: bool = True,
    neighbours: np.ndarray | None = None,
) -> SentenceLm:
    """`vocabulary` holds sorted word ids, with <s> and </s>. Words become indices into it.

    Without `prepay`, a node with a back-off weight stays a state: no word may come to owe it.
    With `neighbours`, only text in which `neighbours[word, next word]` holds is scored rightly.
    """
    if neighbours is None:
        neighbours = np.ones((1, len(vocabulary)), np.bool_)
    # The last column is that of the words outside the vocabulary.
    neighbours = np.column_stack([neighbours, np.zeros(len(neighbours), np.bool_)])
    local = np.full(int(lm.first_child[1]) - 1, -1, np.int32)
    local[vocabulary] = np.arange(len(vocabulary))
    capacity = 512 * len(vocabulary)
    while True:
        origin = np.empty(capacity, np.uint32)
        word = np.empty(capacity, np.int32)
        first_child = np.empty(capacity + 1, np.uint32)
        size = _select(
            lm.first_child, lm.word, lm.order, vocabulary, local, neighbours, origin, word,
            first_child,
        )  # fmt: skip
        if size >= 0:
            break
        capacity *= 4
    origin, word, first_child = origin[:size], word[:size], first_child[: size + 1]
    probability, backoff = weight * lm.logprob.take(origin), weight * lm.backoff.take(origin)
    link, target, fallback = np.zeros((3, size), np.uint32)
    arrival, fallback_score, end_score = np.zeros((3, size))
    _link(first_child, word, probability, backoff, link)
    _shorten(first_child, backoff, link, target, arrival, fallback, fallback_score, prepay)
    _score_ends(first_child, word, probability, fallback, fallback_score, local[lm.eos], end_score)
    begin = 1 + local[lm.bos]
    return SentenceLm(
        first_child=first_child,
        word=word,
        score=probability + arrival,
        target=target,
        fallback=fallback,
        fallback_score=fallback_score,
        end_score=end_score,
        end_word=int(local[lm.eos]),
        start=int(target[begin]),
        start_score=float(arrival[begin]),
    )


@kernel
def _select(
    lm_first_child: np.ndarray,
    lm_word: np.ndarray,
    order: int,
    vocabulary: np.ndarray,
    local: np.ndarray,
    neighbours: np.ndarray,
    origin: np.ndarray,
    word: np.ndarray,
    first_child: np.ndarray,
) -> int:
    """Copies the n-grams over the vocabulary, breadth first. Returns their count, or -1.

    A single row of `neighbours` serves every word.
    """
    origin[0], word[0], first_child[0] = 0, -1, 1
    for index in range(len(vocabulary)):
        origin[index + 1], word[index + 1] = vocabulary[index] + 1, index
    node, size = 1, len(vocabulary) + 1
    for _ in range(order - 1):
        level_end = size
        while node < level_end:
            first_child[node] = size
            if size + len(vocabulary) >= len(origin):
                return -1
            may_follow = neighbours[min(word[node], len(neighbours) - 1)]
            for child in range(lm_first_child[origin[node]], lm_first_child[origin[node] + 1]):
                # Written before the test, so that the loop has no branch to mispredict.
                origin[size], word[size] = child, local[lm_word[child]]
                size += may_follow[word[size]]
            node += 1
    for leaf in range(node, size + 1):
        first_child[leaf] = size
    return size


@inline
def find_child(first_child: np.ndarray, words: np.ndarray, node: int, word: int) -> int:
    """The node that extends `node` by `word`, or -1. The root has every word."""
    if node == 0:
        return word + 1
    low = np.int64(first_child[node])
    count = first_child[node + 1] - low
    if count == 0:
        return -1
    while count > 1:
        half = count >> 1
        low += half * (words[low + half] <= word)
        count -= half
    return int(low) if words[low] == word else -1


@kernel
def _link(
    first_child: np.ndarray,
    word: np.ndarray,
    probability: np.ndarray,
    backoff: np.ndarray,
    link: np.ndarray,
) -> None:
    """Links each n-gram to its longest proper suffix, and scores the omitted ones by back-off."""
    for parent in range(1, len(word)):
        for node in range(first_child[parent], first_child[parent + 1]):
            context, paid = parent, 0.0
            suffix = -1
            while suffix < 0:
                paid += backoff[context]
                context = link[context]
                suffix = find_child(first_child, word, context, word[node])
            link[node] = suffix
            if np.isnan(probability[node]):
                probability[node] = paid + probability[suffix]


@kernel
def _shorten(
    first_child: np.ndarray,
    backoff: np.ndarray,
    link: np.ndarray,
    target: np.ndarray,
    arrival: np.ndarray,
    fallback: np.ndarray,
    fallback_score: np.ndarray,
    prepay: bool,
) -> None:
    """Finds the state that each node falls to, and the back-off weights paid on the way."""
    for node in range(1, len(link)):
        fallback[node] = target[link[node]]
        fallback_score[node] = backoff[node] + arrival[link[node]]
        if first_child[node] < first_child[node + 1] or (backoff[node] != 0 and not prepay):
            target[node] = node
        else:
            target[node], arrival[node] = fallback[node], fallback_score[node]


@kernel
def _score_ends(
    first_child: np.ndarray,
    word: np.ndarray,
    probability: np.ndarray,
    fallback: np.ndarray,
    fallback_score: np.ndarray,
    eos: int,
    end_score: np.ndarray,
) -> None:
    """Scores </s> from each state, without the arrival weight: no word follows it."""
    for node in range(len(word)):
        child = find_child(first_child, word, node, eos)
        if child >= 0:
            end_score[node] = probability[child]
        else:
            end_score[node] = fallback_score[node] + end_score[fallback[node]]


@inline
def read_word(lm: SentenceLm, state: int, word: int) -> tuple[int, float]:
    """The state after `word`, and its exact score."""
    paid = 0.0
    child = find_child(lm.first_child, lm.word, state, word)
    while child < 0:
        paid += lm.fallback_score[state]
        state = lm.fallback[state]
        child = find_child(lm.first_child, lm.word, state, word)
    return lm.target[child], paid + lm.score[child]
