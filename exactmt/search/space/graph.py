"""Every transition of the sentence, factored so that it stays small.

A state is a place (see menus.py) with a context of the language model. A transition runs
state -> opening -> state. A word arc reads an option's first word and leads to an opening; an
option arc leaves the opening with the rest of the phrase. A word that a state has no arc for is
found by following `fallback`. The state of an exit has only turns, which lead to states of menus.
"""

from typing import NamedTuple

import numpy as np

from exactmt.kernel import as_index, inline, kernel
from exactmt.search.budget import Budget
from exactmt.search.space.menus import Menus
from exactmt.search.space.phrases import Phrases, read_rest
from exactmt.search.space.sentence_lm import SentenceLm

_BYTES_PER_ARC = 120  # with the sorted copies that the relaxation makes
_SPREAD = np.uint64(0x9E3779B97F4A7C15)
_STATES, _OPENINGS, _TURNS, _WORD_ARCS, _OPTION_ARCS, _KEYS = range(6)


class Graph(NamedTuple):
    """State 0 is the start of the sentence."""

    context: np.ndarray
    """Per state: its node in the sentence's LM. A fallback has a lower one."""
    place: np.ndarray
    fallback: np.ndarray
    """-1 for the empty context, and for an exit."""
    fallback_score: np.ndarray
    end_score: np.ndarray
    """Holds the start's own score too, so that it is paid once."""
    first_turn: np.ndarray
    turn_state: np.ndarray
    turn_score: np.ndarray
    first_word_arc: np.ndarray
    word: np.ndarray
    word_opening: np.ndarray
    word_score: np.ndarray
    opening_place: np.ndarray
    first_option_arc: np.ndarray
    option: np.ndarray
    option_slot: np.ndarray
    option_state: np.ndarray
    option_score: np.ndarray
    position: np.ndarray
    """Per place."""
    words: int
    """The size of the vocabulary. Its last word stands for an empty target phrase."""


class _Index(NamedTuple):
    """The nodes made so far."""

    table: np.ndarray
    """Open addressing: rows of a key and its node. The key 0 marks a free row."""
    counts: np.ndarray
    last_context: np.ndarray
    """Per option: the context that it last ended in, plus one, with its state and score."""
    last_state: np.ndarray
    last_paid: np.ndarray


@inline
def first_words(graph: Graph, state: int, turn: int) -> tuple[int, float]:
    """The state that has the word arcs for one of `turns(graph, state)`, and the turn's score."""
    if turn == graph.first_turn[state + 1]:
        return as_index(state), 0.0
    return as_index(graph.turn_state[turn]), graph.turn_score[turn]


@inline
def turns(graph: Graph, state: int) -> tuple[int, int]:
    """The range of a state's turns. A menu's state counts as a turn to itself."""
    first = graph.first_turn[state]
    return first, max(first + 1, graph.first_turn[state + 1])


def build_graph(phrases: Phrases, lm: SentenceLm, menus: Menus, budget: Budget) -> Graph:
    def build(capacity: int) -> Graph | None:
        graph, rows = _empty_graph(capacity + 1, menus), 1 << (capacity // 3).bit_length()
        index = _Index(
            table=np.zeros((rows, 2), np.int64),
            counts=np.zeros(6, np.int64),
            last_context=np.zeros(len(phrases.score), np.int64),
            last_state=np.empty(len(phrases.score), np.int64),
            last_paid=np.empty(len(phrases.score)),
        )
        if _explore(phrases, lm, menus, index, graph, budget.stop):
            return _trimmed(graph, index.counts)
        return None

    # Pages that stay untouched cost nothing, and a second try costs much.
    breadth = min(len(menus.option) / len(phrases.score), 12)
    guess = int(len(lm.word) * (3 + breadth)) + 16 * (len(phrases.score) + len(menus.reads[0]))
    return budget.grow(build, guess, _BYTES_PER_ARC)


def _empty_graph(capacity: int, menus: Menus) -> Graph:
    def column(kind: type) -> np.ndarray:
        return np.empty(capacity, kind)

    return Graph(
        context=column(np.uint32),
        place=column(np.uint32),
        fallback=column(np.int32),
        fallback_score=column(np.float64),
        end_score=column(np.float64),
        first_turn=column(np.uint32),
        turn_state=column(np.uint32),
        turn_score=column(np.float64),
        first_word_arc=column(np.uint32),
        word=column(np.uint32),
        word_opening=column(np.uint32),
        word_score=column(np.float64),
        opening_place=column(np.uint32),
        first_option_arc=column(np.uint32),
        option=column(np.uint32),
        option_slot=column(np.uint16),
        option_state=column(np.uint32),
        option_score=column(np.float64),
        position=menus.position,
        words=menus.reads.shape[1],
    )


def _trimmed(graph: Graph, counts: np.ndarray) -> Graph:
    columns = [
        (counts[_STATES], "context place fallback fallback_score end_score"),
        (counts[_STATES] + 1, "first_turn first_word_arc"),
        (counts[_TURNS], "turn_state turn_score"),
        (counts[_WORD_ARCS], "word word_opening word_score"),
        (counts[_OPENINGS], "opening_place"),
        (counts[_OPENINGS] + 1, "first_option_arc"),
        (counts[_OPTION_ARCS], "option option_slot option_state option_score"),
    ]
    cut = {name: getattr(graph, name)[:size] for size, names in columns for name in names.split()}
    return graph._replace(**cut)


@inline
def _claim(index: _Index, graph: Graph, place: int, code: int) -> tuple[int, bool]:
    """The table's row for a node, and whether it is new."""
    table, key = index.table, ((as_index(place) + 1) << 36) | code
    # A context's places at one position lie side by side, and so share a cache line.
    spread = np.uint64((code << 9) | graph.position[place]) * _SPREAD
    row = as_index(spread >> np.uint64(32)) & (len(table) - 1)
    while table[row, 0] != key:
        if table[row, 0] == 0:
            table[row, 0] = key
            index.counts[_KEYS] += 1
            return int(row), True
        row = (row + 1) & (len(table) - 1)
    return int(row), False


@inline
def _useful_context(
    first_child: np.ndarray, word: np.ndarray, fallback: np.ndarray, reads: np.ndarray, context: int
) -> int:
    """The longest context on the way back that one of the words in `reads` extends."""
    while context != 0 and not reads[-1]:
        for child in range(first_child[context], first_child[context + 1]):
            if reads[word[child]]:
                return context
        context = as_index(fallback[context])
    return context


@inline
def _state(
    lm: SentenceLm, menus: Menus, index: _Index, graph: Graph, place: int, context: int
) -> tuple[int, float]:
    """A context that no next word extends backs off at once. Returns the state, and that cost."""
    row, new = _claim(index, graph, place, 4 * context)
    if new:
        kept = _useful_context(lm.first_child, lm.word, lm.fallback, menus.reads[place], context)
        twin = row
        if kept != context:
            twin, new = _claim(index, graph, place, 4 * kept)
        if new:
            index.table[twin, 1] = count = index.counts[_STATES]
            graph.context[count], graph.place[count] = kept, place
            index.counts[_STATES] += 1
        index.table[row, 1] = index.table[twin, 1]
    state, paid = index.table[row, 1], 0.0
    while context != graph.context[state]:
        paid += lm.fallback_score[context]
        context = as_index(lm.fallback[context])
    return as_index(state), paid


@inline
def _add_opening(
    phrases: Phrases, lm: SentenceLm, menus: Menus, index: _Index, graph: Graph, menu: int,
    word: int, context: int,
) -> None:  # fmt: skip
    """The arcs of the menu's options that begin with `word`, which has led to `context`."""
    counts, items = index.counts, menu * graph.words + word
    arc = counts[_OPTION_ARCS]
    graph.opening_place[counts[_OPENINGS]], graph.first_option_arc[counts[_OPENINGS]] = menu, arc
    for item in range(menus.first_item[items], menus.first_item[items + 1]):
        option = menus.option[item]
        reached, score = read_rest(phrases, lm, option, context)
        if index.last_context[option] != reached + 1:
            state, paid = _state(
                lm, menus, index, graph, menus.place_after[option], as_index(reached)
            )
            index.last_context[option] = reached + 1
            index.last_state[option], index.last_paid[option] = state, paid + phrases.score[option]
        graph.option[arc], graph.option_slot[arc] = option, phrases.slot[option]
        graph.option_state[arc] = index.last_state[option]
        graph.option_score[arc] = score + index.last_paid[option] + menus.cost[item]
        arc += 1
    counts[_OPENINGS] += 1
    counts[_OPTION_ARCS] = arc


@inline
def _add_word_arcs(
    phrases: Phrases, lm: SentenceLm, menus: Menus, index: _Index, graph: Graph, state: int
) -> None:
    menu, context, counts = as_index(graph.place[state]), graph.context[state], index.counts
    first_item, last_child = menus.first_item[menu * graph.words :], lm.first_child[context + 1]
    for child in range(lm.first_child[context], last_child + 1):
        word = lm.word[child] if child < last_child else graph.words - 1
        if first_item[word] == first_item[word + 1]:
            continue
        # The low bits tell the kinds of opening from each other, and from states.
        after, score, code = as_index(context), 0.0, 4 * as_index(context) + 1
        if child < last_child:
            after, score = as_index(lm.target[child]), lm.score[child]
            code = 4 * after + 2 if after else 4 * as_index(word) + 3
        row, new = _claim(index, graph, menu, code)
        if new:
            index.table[row, 1] = counts[_OPENINGS]
            _add_opening(phrases, lm, menus, index, graph, menu, word, after)
        arc = counts[_WORD_ARCS]
        graph.word[arc], graph.word_score[arc] = word, score
        graph.word_opening[arc] = index.table[row, 1]
        counts[_WORD_ARCS] += 1


@kernel
def _explore(
    phrases: Phrases, lm: SentenceLm, menus: Menus, index: _Index, graph: Graph, stop: np.ndarray
) -> bool:
    """Fills `graph` breadth first. Returns False on overflow."""
    counts = index.counts
    # One state adds at most a node or arc for each word, option and turn, and two keys for each.
    step = len(phrases.score) + graph.words + 8
    room, key_room = len(graph.word) - step, 0.8 * len(index.table) - 2 * step
    if min(room, key_room) < 0:
        return False
    row, _ = _claim(index, graph, menus.start, 4 * lm.start)
    graph.context[0], graph.place[0] = lm.start, menus.start
    index.table[row, 1], counts[_STATES] = 0, 1
    state = 0
    while state < counts[_STATES]:
        arcs = max(counts[_TURNS], counts[_WORD_ARCS], counts[_OPTION_ARCS])
        if stop[0] or max(counts[_STATES], arcs) > room or counts[_KEYS] > key_room:
            return False
        context, place = as_index(graph.context[state]), graph.place[state]
        ending = lm.end_score[context] if menus.scores_end[place] else 0.0
        graph.end_score[state] = ending + lm.start_score
        graph.first_turn[state], graph.first_word_arc[state] = counts[_TURNS], counts[_WORD_ARCS]
        graph.fallback[state], graph.fallback_score[state] = -1, 0.0
        for turn in range(menus.first_turn[place], menus.first_turn[place + 1]):
            target, paid = _state(lm, menus, index, graph, menus.turn_menu[turn], context)
            graph.turn_state[counts[_TURNS]] = target
            graph.turn_score[counts[_TURNS]] = menus.turn_score[turn] + paid
            counts[_TURNS] += 1
        if place < menus.menus:
            if context != 0:
                target, paid = _state(
                    lm, menus, index, graph, place, as_index(lm.fallback[context])
                )
                graph.fallback[state] = target
                graph.fallback_score[state] = lm.fallback_score[context] + paid
            _add_word_arcs(phrases, lm, menus, index, graph, state)
        state += 1
    graph.first_turn[state], graph.first_word_arc[state] = counts[_TURNS], counts[_WORD_ARCS]
    graph.first_option_arc[counts[_OPENINGS]] = counts[_OPTION_ARCS]
    return True
