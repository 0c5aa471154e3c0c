"""Scores many phrases under a language model at once."""

import numpy as np

from exactmt.model.lm.language_model import BOS, PADDED_BOS, LanguageModel, TrieModel
from exactmt.model.lm.weighted_sum import WeightedSum
from exactmt.text.packed_lines import PackedLines
from exactmt.text.tokens import Tokens, WordIndex

_BATCH = 8192


def estimate_phrases(
    lm: LanguageModel, phrases: PackedLines, after_bos: bool = False
) -> np.ndarray:
    """The log10 probability of each phrase on its own, or else as a sentence's opening.

    A sum gives a row for each of its parts. Those that IRSTLM reads take phrases as openings.
    """
    if isinstance(lm, WeightedSum):
        return np.array(
            [estimate_phrases(part, phrases, PADDED_BOS in part.over([]).ids) for part in lm.parts]
        )
    held = None
    estimates = np.zeros(len(phrases))
    for first in range(0, len(phrases), _BATCH):
        end = min(first + _BATCH, len(phrases))
        text = phrases.text(first, end)
        if after_bos:
            text = "".join(f"{BOS} {line}\n" for line in text[:-1].split("\n"))
        if (part := lm.along(text)) is not held:
            held, index = part, WordIndex(part.ids)
        tokens, lengths = Tokens.split(text.encode())
        words = index.look_up(tokens, part.unk)
        owner = np.repeat(np.arange(end - first), lengths)
        scores = word_scores(part, words, owner)
        # Moses takes an opening <s> as context, not as a word to predict.
        scores[(words == part.ids[BOS]) & (np.diff(owner, prepend=-1) > 0)] = 0.0
        estimates[first:end] = np.bincount(owner, scores, end - first)
    return estimates


def word_scores(lm: TrieModel, words: np.ndarray, owner: np.ndarray) -> np.ndarray:
    """log10 p of each word id, given the words just before it that have the same `owner`."""
    continues = np.append(owner[1:] == owner[:-1], False)
    # In round n, `nodes` are the n-grams in the trie and `ends` the places of their last words.
    ends, nodes = np.arange(len(words)), words + 1
    scores = lm.logprob[nodes]
    for _ in range(lm.order - 1):
        followed = continues[ends]
        ends, contexts = ends[followed] + 1, nodes[followed]
        scores[ends] += lm.backoff[contexts]
        nodes = _children(lm, contexts, words[ends])
        ends, nodes = ends[nodes > 0], nodes[nodes > 0]
        listed = ~np.isnan(lm.logprob[nodes])
        scores[ends[listed]] = lm.logprob[nodes[listed]]
    return scores


def last_word_scores(lm: TrieModel, ngrams: np.ndarray) -> np.ndarray:
    """log10 p of the last word id in each row, given the others."""
    count, length = ngrams.shape
    scores = word_scores(lm, ngrams.ravel(), np.repeat(np.arange(count), length))
    return scores[length - 1 :: length]


def _children(lm: TrieModel, parents: np.ndarray, words: np.ndarray) -> np.ndarray:
    """Each parent's child by the word, or 0: binary searches that advance in step."""
    low = lm.first_child[parents].astype(np.intp)
    size = lm.first_child[parents + 1] - low
    low[size == 0] = 0
    for _ in range(int(size.max(initial=0)).bit_length()):
        half = size >> 1
        low += half * (lm.word[low + half] <= words)
        size -= half
    return np.where(lm.word[low] == words, low, 0)
