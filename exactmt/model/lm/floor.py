"""Puts a floor under every word's score, as Moses does for an SRILM feature."""

from functools import partial

import numpy as np

from exactmt.errors import InputError
from exactmt.model.lm.estimates import last_word_scores
from exactmt.model.lm.language_model import LanguageModel, Rewrite, TrieModel
from exactmt.model.lm.trie import Section, build_trie

_MAX_ADDED = 20_000_000


def with_floor(lm: LanguageModel, floor: float) -> LanguageModel:
    """A back-off model that scores each word as `max(lm's score, floor)`, in log10.

    Every pair of context and word that might fall below the floor becomes an n-gram of its own.
    Any other pair backs off only through pairs that cannot either, so its score stays.
    """
    return lm.rewritten(Rewrite(partial(_floored, floor=floor), ("_floored", {"floor": floor})))


def _floored(lm: TrieModel, floor: float) -> TrieModel:
    lowest = np.full(len(lm.vocabulary), np.inf)
    np.fmin.at(lowest, lm.word[1:], lm.logprob[1:])
    lowest[lm.bos] = np.inf
    if lowest.min() + (lm.order - 1) * lm.backoff.min() >= floor:
        return lm
    by_lowest = np.argsort(lowest, kind="stable").astype(np.int32)
    parents = np.append(0, np.repeat(np.arange(len(lm.word)), np.diff(lm.first_child)))
    contexts = np.zeros((1, 0), np.int32)
    first, worst_backoff, sections = 0, 0.0, []
    for _ in range(lm.order):
        end = first + len(contexts)
        # A context pays its own back-off weight, and at most the worst of each shorter order.
        paid = np.minimum(lm.backoff[first:end], 0.0) + worst_backoff
        counts = np.searchsorted(lowest[by_lowest], floor - paid)
        if counts.sum() > _MAX_ADDED:
            raise InputError(
                "so many back-off weights reach the floor that Moses gives SRILM scores that it "
                "is not supported; use KENLM in moses.ini, which has no floor"
            )
        owners = np.repeat(np.arange(len(contexts)), counts)
        words = by_lowest[np.arange(len(owners)) - (np.cumsum(counts) - counts)[owners]]
        nodes = slice(lm.first_child[first], lm.first_child[end])
        listed = np.column_stack([contexts[parents[nodes] - first], lm.word[nodes]])
        added = np.column_stack([contexts[owners], words])
        sections.append(_merged(lm, listed, nodes, added, floor))
        first, contexts, worst_backoff = end, listed, float(paid.min(initial=0.0))
    return TrieModel(lm.vocabulary, build_trie(sections, len(lm.vocabulary)), lm.order)


def _merged(
    lm: TrieModel, listed: np.ndarray, nodes: slice, added: np.ndarray, floor: float
) -> Section:
    """One order of the model. Where an n-gram is both added and listed, the listed row wins."""
    logprob = lm.logprob[nodes].copy()
    omitted = np.isnan(logprob)
    logprob[omitted] = last_word_scores(lm, listed[omitted])
    return Section(
        np.concatenate([added, listed]),
        np.maximum(np.concatenate([last_word_scores(lm, added), logprob]), floor),
        np.concatenate([np.zeros(len(added)), lm.backoff[nodes]]),
    )
