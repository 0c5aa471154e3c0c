"""Scores many phrases under a language model at once, each without any context."""

from collections.abc import Sequence

import numpy as np

from exactmt.model.lm import LanguageModel

_BATCH = 8192


def estimate_phrases(lm: LanguageModel, phrases: Sequence[str]) -> np.ndarray:
    """The log10 probability of each phrase (words joined by one space) with no marker added."""
    batches = (phrases[start : start + _BATCH] for start in range(0, len(phrases), _BATCH))
    return np.concatenate([np.zeros(0), *(_estimate(lm, batch) for batch in batches)])


def _estimate(lm: LanguageModel, phrases: Sequence[str]) -> np.ndarray:
    lengths = np.array([phrase.count(" ") + 1 if phrase else 0 for phrase in phrases])
    if not lengths.any():
        return np.zeros(len(phrases))
    words = lm.indices(" ".join(filter(None, phrases)).split(" "))
    owner = np.repeat(np.arange(len(phrases)), lengths)
    continues = np.append(owner[1:] == owner[:-1], False)
    # In round n, `nodes` are the n-grams in the trie and `ends` the places of their last words.
    ends, nodes = np.arange(len(words)), words + 1
    scores = lm.logprob[nodes]
    # Moses takes an opening <s> as context, not as a word to predict.
    scores[(words == lm.bos) & ~np.roll(continues, 1)] = 0.0
    for _ in range(lm.order - 1):
        followed = continues[ends]
        ends, contexts = ends[followed] + 1, nodes[followed]
        scores[ends] += lm.backoff[contexts]
        nodes = _children(lm, contexts, words[ends])
        ends, nodes = ends[nodes > 0], nodes[nodes > 0]
        listed = ~np.isnan(lm.logprob[nodes])
        scores[ends[listed]] = lm.logprob[nodes[listed]]
    return np.bincount(owner, scores, len(phrases))


def _children(lm: LanguageModel, parents: np.ndarray, words: np.ndarray) -> np.ndarray:
    """Each parent's child by the word, or 0: binary searches that advance in step."""
    low = lm.first_child[parents].astype(np.intp)
    size = lm.first_child[parents + 1] - low
    low[size == 0] = 0
    for _ in range(int(size.max(initial=0)).bit_length()):
        half = size >> 1
        low += half * (lm.word[low + half] <= words)
        size -= half
    return np.where(lm.word[low] == words, low, 0)
