"""Lays n-grams out as a forward trie in flat arrays."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np


class Section(NamedTuple):
    """The n-grams of one order, in any sequence."""

    words: np.ndarray
    """Word ids, one row for each n-gram."""
    logprob: np.ndarray
    backoff: np.ndarray


class Trie(NamedTuple):
    """See `TrieModel` for what the arrays mean."""

    word: np.ndarray
    logprob: np.ndarray
    backoff: np.ndarray
    first_child: np.ndarray


def build_trie(
    sections: Sequence[Section],
    vocabulary_size: int,
    on_repeats: Callable[[int, np.ndarray, np.ndarray], None] | None = None,
) -> Trie:
    """Builds the trie one order at a time. `sections[0]` must hold every word.

    The nodes of order n are the distinct n-word prefixes of all n-grams of order n and above,
    which adds the contexts that a pruned file omits. `on_repeats(n, rows, other_rows)` is told of
    rows that hold the same n-gram, of which the last counts.
    """
    word, logprob, backoff = [np.full(1, -1, np.int32)], [np.zeros(1)], [np.zeros(1)]
    child_counts = []
    # For each n-gram, the place within the previous order of its prefix so far.
    prefixes = [np.zeros(len(section.words), np.int64) for section in sections]
    for depth, section in enumerate(sections):
        keys = [
            prefix * vocabulary_size + longer.words[:, depth]
            for prefix, longer in zip(prefixes, sections[depth:], strict=True)
        ]
        if depth == 0:
            nodes, places = np.arange(vocabulary_size), keys
        else:
            nodes, inverse = np.unique(np.concatenate(keys), return_inverse=True)
            places = np.split(inverse, np.cumsum([len(part) for part in keys[:-1]], dtype=int))
        own, prefixes = places[0], places[1:]
        child_counts.append(np.bincount(nodes // vocabulary_size, minlength=len(word[-1])))
        word.append((nodes % vocabulary_size).astype(np.int32))
        logprob.append(np.full(len(nodes), np.nan))
        logprob[-1][own] = section.logprob
        backoff.append(np.zeros(len(nodes)))
        if depth + 1 < len(sections):
            backoff[-1][own] = section.backoff
        if on_repeats and np.count_nonzero(~np.isnan(logprob[-1])) < len(own):
            rows = np.argsort(own, kind="stable")
            repeated = np.flatnonzero(own[rows[1:]] == own[rows[:-1]])
            on_repeats(depth + 1, rows[repeated], rows[repeated + 1])
    steps = np.concatenate([[1], *child_counts, np.zeros(len(word[-1]), np.int64)])
    first_child = np.cumsum(steps).astype(np.int32)
    return Trie(np.concatenate(word), np.concatenate(logprob), np.concatenate(backoff), first_child)
