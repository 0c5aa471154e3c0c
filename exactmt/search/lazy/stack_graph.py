"""The part of the graph that leaves one stack of a beam, where the whole would be too large."""

import numpy as np

from exactmt.kernel import as_index, kernel
from exactmt.search.budget import Budget
from exactmt.search.ranges import fan_out
from exactmt.search.space.encoding import Encoding
from exactmt.search.space.graph import Graph
from exactmt.search.space.phrases import Phrases
from exactmt.search.space.sentence_lm import SentenceLm, read_word

_BYTES_PER_ARC = 100  # with the copies that numbering its state makes


def stack_graph(
    encoding: Encoding, states: np.ndarray, layers: np.ndarray, budget: Budget
) -> Graph:
    """A graph of all states met so far, in which only these have arcs, for what these layers allow.

    It is not factored: each state has one opening, whose arcs are whole steps.
    """
    menus, phrases, lm, met = encoding.menus, encoding.phrases, encoding.lm, encoding.forgo_graph()
    states = np.unique(states)
    tail, menu, paid = _turns(encoding, met.place[states])
    allowed = (encoding.layers.successor[np.unique(layers)] >= 0).any(axis=0)
    items = np.flatnonzero(allowed[phrases.slot[menus.option]])
    first = items.searchsorted(menus.first_item[:: menus.reads.shape[1]])
    sizes = np.diff(first)[menu]
    budget.hold(int(sizes.sum()) + len(met.place), _BYTES_PER_ARC)
    turn, rank = fan_out(sizes)
    tail, item = tail[turn], items[first[menu[turn]] + rank]
    option, context = menus.option[item], met.context[states[tail]]
    score = paid[turn] + menus.cost[item] + phrases.score[option]
    _read_options(phrases, lm, option, context, score)
    head = met.number(menus.place_after[option], context)
    count, openings = len(met.place), np.arange(len(states), dtype=np.uint32)
    has_arc = np.zeros(count + 1, np.uint32)
    has_arc[states + 1] = 1
    return Graph(
        context=met.context,
        place=met.place,
        fallback=np.full(count, -1, np.int32),
        fallback_score=np.zeros(count),
        end_score=lm.start_score + lm.end_score[met.context] * menus.scores_end[met.place],
        first_turn=np.zeros(count + 1, np.uint32),
        turn_state=np.empty(0, np.uint32),
        turn_score=np.empty(0),
        first_word_arc=has_arc.cumsum(dtype=np.uint32),
        word=np.zeros(len(states), np.uint32),
        word_opening=openings,
        word_score=np.zeros(len(states)),
        opening_place=met.place[states],
        first_option_arc=tail.searchsorted(np.arange(len(states) + 1)).astype(np.uint32),
        option=option,
        option_slot=phrases.slot[option],
        option_state=head,
        option_score=score,
        position=menus.position,
        words=1,
    )


def _turns(encoding: Encoding, places: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For each turn: the index of its place, its menu and its score. A menu turns to itself."""
    menus = encoding.menus
    is_exit = places >= menus.menus
    index, rank = fan_out(np.where(is_exit, np.diff(menus.first_turn)[places], 1).astype(np.int64))
    menu, paid, turned = places[index], np.zeros(len(index)), is_exit[index]
    turn = (menus.first_turn[menu] + rank)[turned]
    menu[turned], paid[turned] = menus.turn_menu[turn], menus.turn_score[turn]
    return index, menu, paid


@kernel
def _read_options(
    phrases: Phrases, lm: SentenceLm, options: np.ndarray, context: np.ndarray, score: np.ndarray
) -> None:
    """Moves each context past its option's words, and adds their score."""
    for arc, option in enumerate(options):
        for at in range(phrases.first_word[option], phrases.first_word[option + 1]):
            context[arc], read = read_word(lm, as_index(context[arc]), phrases.words[at])
            score[arc] += read
