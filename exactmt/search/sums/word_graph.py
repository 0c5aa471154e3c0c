"""The sentence's options and language model as one automaton over target words."""

from typing import NamedTuple

import numpy as np

from exactmt.kernel import as_index, inline, kernel
from exactmt.search.budget import Budget
from exactmt.search.space.sentence_lm import SentenceLm, find_child
from exactmt.search.sums.phrase_trie import PhraseTrie

_BYTES_PER_ITEM = 160
_SCATTER = np.uint64(0x9E3779B97F4A7C15)


class WordGraph(NamedTuple):
    """A node is (LM state, trie node): the words so far of a phrase whose option is still open.

    It has an arc for each word that goes on in the trie and has an n-gram in the state. The trie's
    other words are found by following `fallback`. Arcs and fallbacks lead to lower numbers.
    """

    phrase: np.ndarray
    """Per node: its trie node."""
    boundary: np.ndarray
    """The node between phrases that has the same LM state."""
    fallback: np.ndarray
    """-1 for the empty context."""
    fallback_score: np.ndarray
    end_score: np.ndarray
    """The LM's scores for the sentence's start and its end here. Minus infinity in a phrase."""
    first_arc: np.ndarray
    word: np.ndarray
    score: np.ndarray
    head: np.ndarray
    opening: np.ndarray
    """Per arc: where the word leads if it begins a new phrase instead, or -1."""
    start: int


def build_word_graph(lm: SentenceLm, trie: PhraseTrie, scale: float, budget: Budget) -> WordGraph:
    """Scores are multiplied by `scale`."""

    def build(capacity: int) -> tuple[WordGraph, np.ndarray, int] | None:
        def numbers() -> np.ndarray:
            return np.empty(capacity + 1, np.int32)

        found = WordGraph(
            phrase=numbers(),
            boundary=numbers(),
            fallback=numbers(),
            fallback_score=np.empty(0),
            end_score=np.empty(0),
            first_arc=numbers(),
            word=numbers(),
            score=np.empty(capacity + 1),
            head=numbers(),
            opening=numbers(),
            start=0,
        )
        state, table = numbers(), np.zeros(2 << capacity.bit_length(), np.int32)
        nodes = _explore(lm, trie, found, state, table, budget.stop)
        return None if nodes < 0 else (found, state, nodes)

    found, state, nodes = budget.grow(build, 3 * (len(lm.word) + len(trie.word)), _BYTES_PER_ITEM)
    order = np.lexsort((state[:nodes], -found.phrase[:nodes]))
    number = np.full(nodes + 1, -1, np.int32)
    number[order] = np.arange(nodes)
    degree = np.diff(found.first_arc[: nodes + 1])[order]
    first_arc = np.append(0, np.cumsum(degree))
    arcs = np.arange(first_arc[-1]) + np.repeat(found.first_arc[order] - first_arc[:-1], degree)
    state, phrase = state[order], found.phrase[order]
    return WordGraph(
        phrase=phrase,
        boundary=number[found.boundary[order]],
        fallback=number[found.fallback[order]],
        fallback_score=scale * lm.fallback_score[state],
        end_score=np.where(phrase == 0, scale * (lm.end_score[state] + lm.start_score), -np.inf),
        first_arc=first_arc.astype(np.int32),
        word=found.word[arcs],
        score=scale * found.score[arcs],
        head=number[found.head[arcs]],
        opening=number[found.opening[arcs]],
        start=int(number[0]),
    )


@inline
def scatter(key: int, size: int) -> int:
    """A place in a hash table whose size is a power of two."""
    return int(np.int64((np.uint64(key) * _SCATTER) >> np.uint64(32))) & (size - 1)


@kernel
def _node(
    graph: WordGraph,
    states: np.ndarray,
    table: np.ndarray,
    nodes: int,
    state: int,
    phrase: int,
) -> tuple[int, int]:
    """The node's number and the new count of nodes. `table` holds numbers plus one."""
    place = scatter(state * 1_000_003 + phrase, len(table))
    while table[place]:
        node = table[place] - 1
        if states[node] == state and graph.phrase[node] == phrase:
            return node, nodes
        place = (place + 1) & (len(table) - 1)
    states[nodes], graph.phrase[nodes], table[place] = state, phrase, nodes + 1
    return nodes, nodes + 1


@inline
def _is_used(trie: PhraseTrie, phrase: int) -> bool:
    ends = trie.first_option[phrase] < trie.first_option[phrase + 1]
    return bool(ends or trie.first_child[phrase] < trie.first_child[phrase + 1])


@kernel
def _explore(
    lm: SentenceLm,
    trie: PhraseTrie,
    graph: WordGraph,
    states: np.ndarray,
    table: np.ndarray,
    stop: np.ndarray,
) -> int:
    """Fills `graph` breadth first. Returns the count of nodes, or -1 on overflow."""
    room = len(states) - 2 * trie.first_child[1] - 3
    if room < 0:
        return -1
    node, nodes = _node(graph, states, table, as_index(0), as_index(lm.start), as_index(0))
    arcs = 0
    while node < nodes:
        if stop[0] or max(nodes, arcs) > room:
            return -1
        state, phrase = as_index(states[node]), as_index(graph.phrase[node])
        graph.first_arc[node], graph.fallback[node] = arcs, -1
        graph.boundary[node], nodes = _node(graph, states, table, nodes, state, as_index(0))
        if phrase == 0 or trie.first_child[phrase] < trie.first_child[phrase + 1]:
            if state != 0:
                shorter = as_index(lm.fallback[state])
                graph.fallback[node], nodes = _node(graph, states, table, nodes, shorter, phrase)
            for ngram in range(lm.first_child[state], lm.first_child[state + 1]):
                lm_word, after = lm.word[ngram], as_index(lm.target[ngram])
                for word in range(trie.first_spelling[lm_word], trie.first_spelling[lm_word + 1]):
                    child = find_child(trie.first_child, trie.word, phrase, word)
                    if child < 0 or not _is_used(trie, child):
                        continue
                    graph.word[arcs], graph.score[arcs] = word, lm.score[ngram]
                    graph.head[arcs], nodes = _node(graph, states, table, nodes, after, child)
                    opening = -1
                    if _is_used(trie, word + 1):
                        opening, nodes = _node(graph, states, table, nodes, after, word + 1)
                    graph.opening[arcs] = opening
                    arcs += 1
        node += 1
    graph.first_arc[nodes] = arcs
    return nodes


@inline
def read(graph: WordGraph, node: int, word: int) -> tuple[int, float]:
    """The node after `word`, or -1, and the word's exact score."""
    paid = 0.0
    while node >= 0:
        low = np.int64(graph.first_arc[node])
        count = graph.first_arc[node + 1] - low
        while count > 1:
            half = count >> 1
            low += half * (graph.word[low + half] <= word)
            count -= half
        if count and graph.word[low] == word:
            return int(graph.head[low]), paid + graph.score[low]
        paid += graph.fallback_score[node]
        node = graph.fallback[node]
    return -1, paid
