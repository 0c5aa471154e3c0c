"""Rewrites a model so that standard back-off scores it as Moses's IRSTLM feature does."""

from pathlib import Path

import numpy as np

from exactmt.model.lm.cache import load_lm
from exactmt.model.lm.estimates import last_word_scores
from exactmt.model.lm.language_model import (
    LOG_ZERO,
    PADDED_BOS,
    UNSEEN,
    LanguageModel,
    Rewrite,
    TrieModel,
)
from exactmt.model.lm.trie import Section, Trie, build_trie

_UNSEEN_LOGPROB = -7.0


def load_irstlm(path: str | Path, order: int | None = None) -> LanguageModel:
    """The model up to `order`, with two more words, which become its `unk` and its `bos`.

    IRSTLM charges a word that it lacks 1e-7 after back-off, and never takes it for `<unk>`.
    Moses fills the context of a sentence's first words with as many `<s>` as fit, which matters
    because IRSTLM's own models list n-grams such as `<s> <s> the`.
    """
    lm = load_lm(path, lacking=_UNSEEN_LOGPROB, as_kenlm=False)
    return lm.truncated(order or lm.order).rewritten(Rewrite(_with_markers, ("_with_markers", {})))


def _with_markers(lm: TrieModel) -> TrieModel:
    size = len(lm.vocabulary)
    openings = _padded_openings(lm, size + 1)
    logprob, backoff = np.zeros((2, size + 2))
    logprob[size:] = _UNSEEN_LOGPROB, LOG_ZERO
    backoff[-1] = openings[0].backoff[0]
    unigrams = Section(np.arange(size + 2)[:, None], logprob, backoff)
    trie = _grafted(lm.trie, build_trie([unigrams, *openings[1:]], size + 2), lm.order)
    return TrieModel([*lm.vocabulary, UNSEEN, PADDED_BOS], trie, lm.order)


def _padded_openings(lm: TrieModel, marker: int) -> list[Section]:
    """For each order, the n-grams that start with `<s>`, with `marker` for any run of it."""
    found: list[list[tuple[np.ndarray, np.ndarray]]] = [[] for _ in range(lm.order)]
    first, ngrams = lm.bos + 1, np.full((1, 1), lm.bos)
    for length in range(1, lm.order + 1):
        end = first + len(ngrams)
        for run in range(1, length + 1):
            padded = (ngrams[:, :run] == lm.bos).all(axis=1)
            found[length - run].append((ngrams[padded, run:], lm.backoff[first:end][padded]))
        contexts = np.repeat(ngrams, np.diff(lm.first_child[first : end + 1]), axis=0)
        ngrams = np.column_stack([contexts, lm.word[lm.first_child[first] : lm.first_child[end]]])
        first = int(lm.first_child[first])
    sections = []
    for length, parts in enumerate(found):
        rests, backoffs = map(np.concatenate, zip(*parts, strict=True))
        marked = np.pad(rests, [(0, 0), (1, 0)], constant_values=marker)
        marked, twins = np.unique(marked, axis=0, return_inverse=True)
        spelled = np.pad(marked[:, 1:], [(0, 0), (lm.order - length, 0)], constant_values=lm.bos)
        # Backing off from the marker passes through each shorter run of <s>.
        backoff = np.bincount(twins.ravel(), backoffs, len(marked))
        sections.append(Section(marked, last_word_scores(lm, spelled), backoff))
    return sections


def _grafted(stock: Trie, scion: Trie, order: int) -> Trie:
    """`stock` with the n-grams of `scion` that start with a word which only `scion` has."""
    # The new words have the highest ids, so their n-grams go to the end of each order.
    parts = [(stock, 0, 1)]
    old, new = (1, int(stock.first_child[1])), (stock.first_child[1], scion.first_child[1])
    for _ in range(order):
        parts += [(stock, *old), (scion, *new)]
        old, new = (old[1], int(stock.first_child[old[1]])), (new[1], scion.first_child[new[1]])
    pieces = [
        (*(array[first:end] for array in trie[:3]), np.diff(trie.first_child[first : end + 1]))
        for trie, first, end in parts
    ]
    word, logprob, backoff, child_counts = map(np.concatenate, zip(*pieces, strict=True))
    child_counts[0] = scion.first_child[1] - 1
    return Trie(word, logprob, backoff, np.cumsum(np.append(1, child_counts), dtype=np.int32))
