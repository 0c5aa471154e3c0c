"""The words that may follow a prefix, each with a bound that ignores coverage."""

import math
from typing import NamedTuple

import numpy as np

from exactmt.kernel import inline, kernel
from exactmt.search.sums.partials import GROUPS, WORK, Draft, unpack
from exactmt.search.sums.word_graph import WordGraph

_FILLED, _STAMP = range(2)


class NextWords(NamedTuple):
    """The working arrays of `bound_words`, and its cache of each node's arcs in order of value."""

    ahead: np.ndarray
    listed: np.ndarray
    """[layer, node]: where its arcs lie in `value` and `word`, best first; 0 until needed."""
    value: np.ndarray
    word: np.ndarray
    counts: np.ndarray
    stamp: np.ndarray
    """Per word: the last group that reached it."""
    bound: np.ndarray
    """Per word: its bound, less the base that all words share."""
    found: np.ndarray
    """The words whose bound is above that base."""


@kernel
def sort_down(keys: np.ndarray, items: np.ndarray, first: int, end: int) -> None:
    """Shell sort, since a kernel cannot allocate."""
    gap = 1
    while 9 * gap < end - first:
        gap = 3 * gap + 1
    while gap:
        for index in range(first + gap, end):
            key, item, place = keys[index], items[index], index
            while place - gap >= first and keys[place - gap] < key:
                keys[place], items[place] = keys[place - gap], items[place - gap]
                place -= gap
            keys[place], items[place] = key, item
        gap //= 3


@inline
def _list(graph: WordGraph, words: NextWords, draft: Draft, layer: int, node: int) -> None:
    """Sorts a node's arcs for one layer, forgetting all other lists if there is no room."""
    size = graph.first_arc[node + 1] - graph.first_arc[node]
    if words.counts[_FILLED] + size + 1 >= len(words.word):
        words.counts[_FILLED] = 0
        for row in range(len(words.listed)):
            for column in range(words.listed.shape[1]):
                words.listed[row, column] = 0
    first = words.listed[layer, node] = words.counts[_FILLED] + 1
    for index in range(size):
        arc = graph.first_arc[node] + index
        words.value[first + index] = graph.score[arc] + words.ahead[layer, graph.head[arc]]
        words.word[first + index] = graph.word[arc]
    sort_down(words.value, words.word, first, first + size)
    words.counts[_FILLED] += size
    draft.counts[WORK] += 5 * size


@kernel
def bound_words(
    graph: WordGraph, rest: np.ndarray, words: NextWords, draft: Draft, least: float
) -> tuple[int, float]:
    """Bounds the draft's total after each next word, by summing over its groups.

    Every word is credited with up to `least` from each group, so only the few that get more need
    listing. Returns how many those are, in `words.found`, and the base to add to their `bound`.
    """
    found, base, first_stamp = 0, 0.0, words.counts[_STAMP] + 1
    for group in range(draft.counts[GROUPS]):
        node, layer, _ = unpack(draft.code[group])
        if layer == len(rest) - 1:
            continue
        base += min(draft.top[group], least)
        if draft.top[group] <= least:
            continue
        stamp = words.counts[_STAMP] = words.counts[_STAMP] + 1
        paid = math.log(draft.top[group] / least) - rest[layer, node]
        while node >= 0 and paid + rest[layer, node] > 0:
            if not words.listed[layer, node]:
                _list(graph, words, draft, layer, node)
            first = words.listed[layer, node]
            draft.counts[WORK] += 10
            for index in range(first, first + graph.first_arc[node + 1] - graph.first_arc[node]):
                word, excess = words.word[index], paid + words.value[index]
                if excess <= 0:
                    break
                if words.stamp[word] < first_stamp:
                    words.found[found], words.bound[word] = word, 0.0
                    found += 1
                # A word that a longer context has does not back off.
                if words.stamp[word] != stamp:
                    words.bound[word] += least * (math.exp(excess) - 1)
                words.stamp[word] = stamp
                draft.counts[WORK] += 2
            paid += graph.fallback_score[node]
            node = graph.fallback[node]
    return found, base
