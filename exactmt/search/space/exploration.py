"""Builds a sentence's graph, by following every arc from the start.

The kernel pauses when an array is nearly full, and goes on once that has grown.
"""

from collections.abc import Callable
from typing import Any, NamedTuple, cast

import numpy as np

from exactmt.kernel import as_index, kernel, subroutine
from exactmt.search.budget import Budget
from exactmt.search.space.graph import MOST_TURNS, Graph
from exactmt.search.space.menus import Menus
from exactmt.search.space.node_index import (
    NodeIndex,
    announce,
    claim,
    enlarged,
    new_index,
    prefetch,
)
from exactmt.search.space.phrases import Phrases, read_rest
from exactmt.search.space.sentence_lm import SentenceLm

_unsigned = cast(Callable[[Any], int], np.uint32)
"""An index of this type is not tested for a sign."""

# What is counted while the graph grows, then the states that have their arcs, and the position
# whose turn it is.
_STATES, _OPENINGS, _TURNS, _WORD_ARCS, _OPTION_ARCS, _KEYS, _EXPANDED, _POSITION = range(8)
_COLUMNS = {
    _STATES: {
        "context": "u4", "place": "u4", "fallback": "i4", "fallback_score": "f8",
        "end_score": "f8", "first_turn": "u4", "first_word_arc": "u4",
    },
    _OPENINGS: {"opening_place": "u4", "first_option_arc": "u4"},
    _TURNS: {"turn_state": "u4", "turn_score": "f8"},
    _WORD_ARCS: {"word": "u4", "word_opening": "u4", "word_score": "f8"},
    _OPTION_ARCS: {"option": "u4", "option_slot": "u2", "option_state": "u4", "option_score": "f8"},
}  # fmt: skip
_BYTES_PER_ITEM = 40  # a node or an arc, with the sorted copies that the relaxation makes
_GROWTH = 1.5
_WIDEST_GUESS = 12  # menus that offer an option
_BATCH = 32
"""About so many word arcs are announced to the index before the first is looked up."""

# A code in the index is one of these kinds, plus `_KINDS` times a context or a word.
_KINDS = 4
_STATE, _EMPTY_PHRASE, _INTO_CONTEXT, _INTO_NO_CONTEXT = range(_KINDS)
_STATE_BITS = 32
"""A state's value in the index has the state in these, and above them the steps back to it."""


class _Agenda(NamedTuple):
    """The states in the order of their discovery, which numbers them until the graph is whole.

    The graph takes them one position at a time, and numbers them in that order. So the nodes
    that a sweep needs together lie together in memory, which doubles its speed.
    """

    context: np.ndarray
    place: np.ndarray
    link: np.ndarray
    """The next state that waits at its position, or -1. Once it is expanded: its final number."""
    first: np.ndarray
    """Per position: the head of that queue, or -1."""
    last: np.ndarray
    counts: np.ndarray
    codes: np.ndarray
    """The menus and codes of the word arcs whose openings are still to be looked up."""


def build_graph(phrases: Phrases, lm: SentenceLm, menus: Menus, budget: Budget) -> Graph:
    counts = np.zeros(_POSITION + 1, np.int64)
    wanted, reserve = _guess_sizes(phrases, lm, menus), _most_per_batch(menus)
    wanted = np.minimum(wanted, budget.room(_BYTES_PER_ITEM * len(wanted))) + reserve
    index = new_index(wanted[_KEYS], menus.position)
    columns = {
        name: np.empty(wanted[counted] + 1, kind)
        for counted, kinds in _COLUMNS.items()
        for name, kind in kinds.items()
    }
    agenda = _Agenda(
        context=np.empty(0, np.uint32),
        place=np.empty(0, np.uint32),
        link=np.empty(0, np.int32),
        first=np.full(int(menus.position.max()) + 1, -1, np.int32),
        last=np.empty(int(menus.position.max()) + 1, np.uint32),
        counts=counts,
        codes=np.empty((2, reserve[_WORD_ARCS]), np.int64),
    )
    while True:
        for counted, names in _COLUMNS.items():
            for name in names:
                columns[name].resize(wanted[counted] + 1, refcheck=False)
        for column in agenda.context, agenda.place, agenda.link:
            column.resize(wanted[_STATES], refcheck=False)
        if wanted[_KEYS] > index.capacity:
            index = enlarged(index, wanted[_KEYS])
        wanted[_KEYS] = index.capacity
        room = wanted - reserve
        graph = Graph(**columns, position=menus.position, words=menus.reads.shape[1])
        finished = _explore(phrases, lm, menus, index, graph, agenda, room, budget.stop)
        budget.check()
        budget.hold(counts[:_KEYS].sum(), _BYTES_PER_ITEM)
        if finished:
            break
        made = counts[:_EXPANDED]
        wanted = np.where(made > room, (_GROWTH * made).astype(np.int64) + reserve, wanted)
    for counted, names in _COLUMNS.items():
        for name in names:
            columns[name].resize(counts[counted] + name.startswith("first_"), refcheck=False)
    return graph


def _guess_sizes(phrases: Phrases, lm: SentenceLm, menus: Menus) -> np.ndarray:
    """A guess at each count up to the keys. It only spares copying, if it is right."""
    offered = max(1, int(np.count_nonzero(np.bincount(menus.option))))
    breadth = min(len(menus.option) / offered, _WIDEST_GUESS)
    # An n-gram takes about two options to spell, and recurs in the menus that offer them.
    met = len(lm.word) * (offered / len(phrases.score)) ** 2 * (1 + breadth)
    shares = np.array([0.3, 0.25, 0.4 if len(menus.turn_menu) else 0.0, 0.6, 1.0, 0.55])
    return (shares * met).astype(np.int64) + len(menus.option)


def _most_per_batch(menus: Menus) -> np.ndarray:
    """How much one batch of states can add to each count, up to the keys."""
    words = menus.reads.shape[1]
    word_arcs, turn_count = _BATCH + words, _BATCH * MOST_TURNS
    # All but the last state have under `_BATCH` word arcs, and the last reads each option once.
    menu_size, word_size = np.diff(menus.first_item[::words]), np.diff(menus.first_item)
    option_arcs = _BATCH * int(word_size.max()) + int(menu_size.max())
    states = option_arcs + turn_count + _BATCH
    return np.array([states, word_arcs, turn_count, word_arcs, option_arcs, 2 * states + word_arcs])


@subroutine
def _useful_context(lm: SentenceLm, reads: np.ndarray, context: int) -> tuple[int, int]:
    """The longest context on the way back that a word in `reads` extends, and the steps to it."""
    steps = 0
    while context != 0 and not reads[-1]:
        for child in range(lm.first_child[context], lm.first_child[context + 1]):
            if reads[_unsigned(lm.word[child])]:
                return context, steps
        context, steps = as_index(lm.fallback[context]), steps + 1
    return context, steps


@subroutine
def _discover(menus: Menus, agenda: _Agenda, place: int, context: int) -> int:
    found, position = _unsigned(agenda.counts[_STATES]), menus.position[place]
    agenda.context[found], agenda.place[found] = context, place
    if agenda.first[position] < 0:
        agenda.first[position] = found
    else:
        agenda.link[agenda.last[position]] = found
    agenda.link[found], agenda.last[position] = -1, found
    agenda.counts[_STATES] += 1
    return found


@subroutine
def _state(
    lm: SentenceLm, menus: Menus, index: NodeIndex, agenda: _Agenda, place: int, context: int
) -> tuple[int, float]:
    """A context that no next word extends backs off at once. Returns the state, and that cost."""
    at, new = claim(index, place, _KINDS * context + _STATE)
    if new:
        kept, steps = _useful_context(lm, menus.reads[place], context)
        twin = at
        if steps:
            twin, new = claim(index, place, _KINDS * kept + _STATE)
            agenda.counts[_KEYS] += new
        if new:
            index.rows[twin] = _discover(menus, agenda, place, kept)
        index.rows[at] = index.rows[twin] | (steps << _STATE_BITS)
        agenda.counts[_KEYS] += 1
    paid = 0.0
    for _ in range(index.rows[at] >> _STATE_BITS):
        paid += lm.fallback_score[context]
        context = as_index(lm.fallback[context])
    return _unsigned(index.rows[at]), paid


@subroutine
def _look_ahead(lm: SentenceLm, index: NodeIndex, agenda: _Agenda, position: int) -> None:
    """Prefetches the children of the next state but one, and what finds those of its successor."""
    second = agenda.link[_unsigned(agenda.first[position])]
    if second < 0:
        return
    child = lm.first_child[agenda.context[_unsigned(second)]]
    prefetch(lm.word, child)
    prefetch(lm.score, child)
    prefetch(lm.target, child)
    third = agenda.link[_unsigned(second)]
    if third >= 0:
        context = as_index(agenda.context[_unsigned(third)])
        announce(index, agenda.place[_unsigned(third)], _KINDS * context + _STATE)
        _prefetch_context(lm, context)
        prefetch(lm.end_score, context)


@subroutine
def _prefetch_context(lm: SentenceLm, context: int) -> None:
    prefetch(lm.first_child, context)
    prefetch(lm.fallback, context)
    prefetch(lm.fallback_score, context)


@subroutine
def _add_state(
    lm: SentenceLm, menus: Menus, index: NodeIndex, graph: Graph, agenda: _Agenda, position: int
) -> int:
    """Takes the position's next state, with its turns or its back-off. Returns its number."""
    counts, found = agenda.counts, _unsigned(agenda.first[position])
    state = _unsigned(counts[_EXPANDED])
    context, place = as_index(agenda.context[found]), agenda.place[found]
    agenda.first[position], agenda.link[found] = agenda.link[found], state
    counts[_EXPANDED] += 1
    graph.context[state], graph.place[state] = context, place
    ending = lm.end_score[context] if menus.scores_end[place] else 0.0
    graph.end_score[state] = ending + lm.start_score
    graph.fallback[state], graph.fallback_score[state] = -1, 0.0
    graph.first_turn[state], graph.first_word_arc[state] = counts[_TURNS], counts[_WORD_ARCS]
    for turn in range(menus.first_turn[place], menus.first_turn[place + 1]):
        target, paid = _state(lm, menus, index, agenda, menus.turn_menu[turn], context)
        arc = _unsigned(counts[_TURNS])
        graph.turn_state[arc], graph.turn_score[arc] = target, menus.turn_score[turn] + paid
        counts[_TURNS] += 1
    if place < menus.menus and context != 0:
        shorter = as_index(lm.fallback[context])
        graph.fallback[state], paid = _state(lm, menus, index, agenda, place, shorter)
        graph.fallback_score[state] = lm.fallback_score[context] + paid
    return state


@subroutine
def _add_word_arcs(
    lm: SentenceLm, menus: Menus, index: NodeIndex, graph: Graph, counts: np.ndarray,
    codes: np.ndarray, waiting: int, state: int,
) -> int:  # fmt: skip
    """Leaves the menu and code of each arc's opening in `codes`. Returns how many wait there."""
    menu, context = graph.place[state], as_index(graph.context[state])
    first_item, first = menus.first_item[menu * graph.words :], waiting
    for child in range(lm.first_child[context], lm.first_child[context + 1]):
        # Written before the test, so that the loop has no branch to mispredict.
        word, codes[1, _unsigned(waiting)] = _unsigned(lm.word[child]), child
        waiting += first_item[word] < first_item[word + 1]
    arc = _unsigned(counts[_WORD_ARCS])
    for each in range(_unsigned(first), _unsigned(waiting)):
        child = _unsigned(codes[1, each])
        word, after = _unsigned(lm.word[child]), as_index(lm.target[child])
        code = _KINDS * after + _INTO_CONTEXT if after else _KINDS * word + _INTO_NO_CONTEXT
        graph.word[arc], graph.word_score[arc] = word, lm.score[child]
        codes[0, each], codes[1, each], arc = menu, code, _unsigned(arc + 1)
        announce(index, menu, code)
        _prefetch_context(lm, after)
    if first_item[graph.words - 1] < first_item[graph.words]:
        graph.word[arc], graph.word_score[arc] = graph.words - 1, 0.0
        codes[0, waiting], codes[1, waiting] = menu, _KINDS * context + _EMPTY_PHRASE
        waiting += 1
    counts[_WORD_ARCS] += waiting - first
    return waiting


@subroutine
def _add_opening(
    phrases: Phrases, lm: SentenceLm, menus: Menus, index: NodeIndex, graph: Graph,
    counts: np.ndarray, menu: int, word: int, context: int,
) -> None:  # fmt: skip
    """The arcs of the menu's options that begin with `word`, which has led to `context`.

    Each arc's `option_state` is left holding the context that it ends in.
    """
    items, arc = menu * graph.words + word, _unsigned(counts[_OPTION_ARCS])
    graph.opening_place[counts[_OPENINGS]], graph.first_option_arc[counts[_OPENINGS]] = menu, arc
    for item in range(menus.first_item[items], menus.first_item[items + 1]):
        option = menus.option[item]
        reached, score = read_rest(phrases, lm, option, context)
        announce(index, menus.place_after[option], _KINDS * as_index(reached) + _STATE)
        graph.option[arc], graph.option_slot[arc] = option, phrases.slot[option]
        graph.option_state[arc] = reached
        graph.option_score[arc] = score + phrases.score[option] + menus.cost[item]
        arc = _unsigned(arc + 1)
    counts[_OPENINGS] += 1
    counts[_OPTION_ARCS] = arc


@subroutine
def _finish_word_arcs(
    phrases: Phrases, lm: SentenceLm, menus: Menus, index: NodeIndex, graph: Graph,
    agenda: _Agenda, waiting: int,
) -> None:  # fmt: skip
    """Finds the openings of the latest word arcs, and then the states after the new openings."""
    counts, first_option_arc = agenda.counts, _unsigned(agenda.counts[_OPTION_ARCS])
    for each in range(waiting):
        menu, code = _unsigned(agenda.codes[0, each]), agenda.codes[1, each]
        arc = _unsigned(counts[_WORD_ARCS] - waiting + each)
        at, new = claim(index, menu, code)
        if new:
            index.rows[at] = counts[_OPENINGS]
            counts[_KEYS] += 1
            after = 0 if code % _KINDS == _INTO_NO_CONTEXT else _unsigned(code // _KINDS)
            _add_opening(phrases, lm, menus, index, graph, counts, menu, graph.word[arc], after)
        graph.word_opening[arc] = index.rows[at]
    for arc in range(first_option_arc, _unsigned(counts[_OPTION_ARCS])):
        place, context = menus.place_after[graph.option[arc]], as_index(graph.option_state[arc])
        graph.option_state[arc], paid = _state(lm, menus, index, agenda, place, context)
        graph.option_score[arc] += paid


@subroutine
def _close(graph: Graph, agenda: _Agenda) -> None:
    """Ends the lists of arcs, and gives the states in them their final numbers."""
    counts, states = agenda.counts, agenda.counts[_STATES]
    graph.first_turn[states], graph.first_word_arc[states] = counts[_TURNS], counts[_WORD_ARCS]
    graph.first_option_arc[counts[_OPENINGS]] = counts[_OPTION_ARCS]
    for arc in range(counts[_TURNS]):
        graph.turn_state[arc] = agenda.link[graph.turn_state[arc]]
    for arc in range(counts[_OPTION_ARCS]):
        graph.option_state[arc] = agenda.link[graph.option_state[arc]]
    for state in range(states):
        if graph.fallback[state] >= 0:
            graph.fallback[state] = agenda.link[graph.fallback[state]]


@kernel
def _explore(
    phrases: Phrases, lm: SentenceLm, menus: Menus, index: NodeIndex, graph: Graph,
    agenda: _Agenda, room: np.ndarray, stop: np.ndarray,
) -> bool:  # fmt: skip
    """Fills `graph`. Returns False if it pauses, as when a count outgrows its `room`."""
    counts = agenda.counts
    if counts[_STATES] == 0:
        at, _ = claim(index, menus.start, _KINDS * lm.start + _STATE)
        index.rows[at], counts[_KEYS] = _discover(menus, agenda, menus.start, lm.start), 1
    while counts[_EXPANDED] < counts[_STATES]:
        for counted in range(len(room)):
            if stop[0] or counts[counted] > room[counted]:
                return False
        while agenda.first[counts[_POSITION]] < 0:
            counts[_POSITION] = (counts[_POSITION] + 1) % len(agenda.first)
        waiting, position = 0, counts[_POSITION]
        for _ in range(_BATCH):
            _look_ahead(lm, index, agenda, position)
            state = _add_state(lm, menus, index, graph, agenda, position)
            if graph.place[state] < menus.menus:
                waiting = _add_word_arcs(
                    lm, menus, index, graph, counts, agenda.codes, waiting, state
                )
            if waiting >= _BATCH or agenda.first[position] < 0:
                break
        _finish_word_arcs(phrases, lm, menus, index, graph, agenda, waiting)
    _close(graph, agenda)
    return True
