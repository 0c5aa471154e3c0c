"""Every transition of the sentence, factored so that it stays small.

A transition runs state -> opening -> state. A word arc reads an option's first word and leads to
an opening; an option arc leaves the opening with the rest of the phrase. A word that a state has no
arc for is found by following `fallback`. Where distortion matters, states and openings also hold
the source position at which the last phrase ended.
"""

from typing import NamedTuple

import numpy as np

from exactmt.kernel import inline, kernel
from exactmt.search.budget import Budget
from exactmt.search.sorting import group_by
from exactmt.search.space.phrases import Phrases, read_rest
from exactmt.search.space.problem import Problem
from exactmt.search.space.sentence_lm import SentenceLm

_BYTES_PER_ARC = 120  # with the sorted copies that the relaxation makes


class Graph(NamedTuple):
    """State 0 is the start of the sentence."""

    context: np.ndarray
    """Per state: its node in the sentence's LM. A fallback has a lower one."""
    position: np.ndarray
    fallback: np.ndarray
    """-1 for the empty context."""
    fallback_score: np.ndarray
    end_score: np.ndarray
    """Holds the start's own score too, so that it is paid once."""
    first_word_arc: np.ndarray
    word: np.ndarray
    word_opening: np.ndarray
    word_score: np.ndarray
    first_option_arc: np.ndarray
    option: np.ndarray
    option_slot: np.ndarray
    option_state: np.ndarray
    option_score: np.ndarray
    words: int
    """The size of the vocabulary. Its last word stands for an empty target phrase."""


def build_graph(
    problem: Problem, phrases: Phrases, lm: SentenceLm, options: np.ndarray, budget: Budget
) -> Graph:
    """The graph over the `options` given by index."""
    words = int(lm.first_child[1])
    empty = phrases.first_word[1:] == phrases.first_word[:-1]
    leading = np.where(empty, words - 1, np.append(phrases.words, 0)[phrases.first_word[:-1]])
    order, first_option = group_by(leading[options], words)
    by_word = options[order].astype(np.uint32)
    tracked = problem.tracks_position
    positions = len(problem.words) + 1 if tracked else 1
    reach = problem.longest_jump
    contexts = int(lm.target.max()) + 1
    opening_keys = words + contexts * (2 if empty.any() else 1)
    budget.require(4 * positions * (contexts + opening_keys))

    def build(capacity: int) -> Graph | None:
        graph = _empty_graph(capacity + 1, words)
        state_ids = np.zeros((positions, contexts), np.int32)
        opening_ids = np.zeros((positions, opening_keys), np.int32)
        weight = float(problem.distortion_weight) if tracked else 0.0
        states, openings = _explore(
            phrases, lm, by_word, first_option, weight, reach, state_ids, opening_ids, graph,
            budget.stop,
        )  # fmt: skip
        if states < 0:
            return None
        return _trimmed(graph, states, openings)

    guess = (len(lm.word) + len(phrases.score)) * (12 if tracked else 4) + 2 * words
    return budget.grow(build, guess, _BYTES_PER_ARC)


def _empty_graph(capacity: int, words: int) -> Graph:
    def column(kind: type) -> np.ndarray:
        return np.empty(capacity, kind)

    return Graph(
        context=column(np.uint32),
        position=column(np.uint32),
        fallback=column(np.int32),
        fallback_score=column(np.float64),
        end_score=column(np.float64),
        first_word_arc=column(np.uint32),
        word=column(np.uint32),
        word_opening=column(np.uint32),
        word_score=column(np.float64),
        first_option_arc=column(np.uint32),
        option=column(np.uint32),
        option_slot=column(np.uint16),
        option_state=column(np.uint32),
        option_score=column(np.float64),
        words=words,
    )


def _trimmed(graph: Graph, states: int, openings: int) -> Graph:
    sizes = {"first_word_arc": states + 1, "first_option_arc": openings + 1}
    sizes |= dict.fromkeys(
        ["context", "position", "fallback", "fallback_score", "end_score"], states
    )
    sizes |= dict.fromkeys(["word", "word_opening", "word_score"], graph.first_word_arc[states])
    sizes |= dict.fromkeys(
        ["option", "option_slot", "option_state", "option_score"], graph.first_option_arc[openings]
    )
    return graph._replace(**{name: getattr(graph, name)[:size] for name, size in sizes.items()})


@inline
def _state_id(
    graph: Graph, ids: np.ndarray, count: int, position: int, context: int
) -> tuple[int, int]:
    """The state's number and the new count of states. `ids` holds numbers plus one."""
    if ids[position, context] == 0:
        graph.context[count], graph.position[count] = context, position
        count += 1
        ids[position, context] = count
    return ids[position, context] - 1, count


@kernel
def _explore(
    phrases: Phrases,
    lm: SentenceLm,
    by_word: np.ndarray,
    first_option: np.ndarray,
    distortion_weight: float,
    reach: int,
    state_ids: np.ndarray,
    opening_ids: np.ndarray,
    graph: Graph,
    stop: np.ndarray,
) -> tuple[int, int]:
    """Fills `graph` breadth first. Returns the counts of states and openings, or -1 on overflow."""
    tracked, contexts = state_ids.shape[0] > 1, state_ids.shape[1]
    empty_word = graph.words - 1
    has_empty = first_option[empty_word] < first_option[empty_word + 1]
    room = len(graph.word) - len(phrases.score) - graph.words - 2
    if room < 0:
        return -1, -1
    state, states = _state_id(graph, state_ids, 0, 0, lm.start)
    openings = word_arcs = option_arcs = 0
    while state < states:
        if stop[0] or max(states, openings, word_arcs, option_arcs) > room:
            return -1, -1
        context, position = graph.context[state], graph.position[state]
        graph.end_score[state] = lm.end_score[context] + lm.start_score
        graph.fallback_score[state] = lm.fallback_score[context]
        graph.fallback[state] = -1
        if context != 0:
            shorter, states = _state_id(graph, state_ids, states, position, lm.fallback[context])
            graph.fallback[state] = shorter
        graph.first_word_arc[state] = word_arcs
        last_child = lm.first_child[context + 1]
        for child in range(lm.first_child[context], last_child + has_empty):
            if child < last_child:
                word, after, score = lm.word[child], lm.target[child], lm.score[child]
                key = word if after == 0 else graph.words + after
            else:
                word, after, score = empty_word, context, 0.0
                key = graph.words + contexts + context
            if opening_ids[position, key] == 0:
                graph.first_option_arc[openings] = option_arcs
                for index in range(first_option[word], first_option[word + 1]):
                    option = by_word[index]
                    jump = abs(phrases.start[option] - position)
                    # The word before `position` is covered, so no option may take it again.
                    if jump > reach or phrases.start[option] < position <= phrases.end[option]:
                        continue
                    reached, total = read_rest(phrases, lm, option, after)
                    total += phrases.score[option] - distortion_weight * jump
                    end = phrases.end[option] if tracked else 0
                    target, states = _state_id(graph, state_ids, states, end, reached)
                    graph.option[option_arcs] = option
                    graph.option_slot[option_arcs] = phrases.slot[option]
                    graph.option_state[option_arcs] = target
                    graph.option_score[option_arcs] = total
                    option_arcs += 1
                used = option_arcs > graph.first_option_arc[openings]
                openings += used
                opening_ids[position, key] = openings if used else -1
            if opening_ids[position, key] > 0:
                graph.word[word_arcs], graph.word_score[word_arcs] = word, score
                graph.word_opening[word_arcs] = opening_ids[position, key] - 1
                word_arcs += 1
        state += 1
    graph.first_word_arc[states], graph.first_option_arc[openings] = word_arcs, option_arcs
    return states, openings
