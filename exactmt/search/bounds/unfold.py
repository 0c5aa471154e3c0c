"""Unfolds the factored graph into the lattice of exact arcs that could reach a threshold."""

import math
from typing import NamedTuple

import numpy as np

from exactmt.kernel import as_index, kernel, subroutine
from exactmt.search.bounds.relaxation import Plan, Relaxation
from exactmt.search.budget import Budget, TooLarge
from exactmt.search.space.encoding import Encoding
from exactmt.search.space.graph import MOST_TURNS, Graph, first_words, turns
from exactmt.search.space.lattice import BYTES_PER_ARC, END, Lattice

_FIRST_ARCS = 1 << 16
_GROWTH = 2
_LAYER, _ENTRY, _ENTRIES, _NODES, _ARCS = range(5)
"""The fields of `_Frontier.progress`: the next entry to extend with its layer, and three counts."""


class _Frontier(NamedTuple):
    """An entry is a state that was reached in some layer. They are numbered from 1."""

    entry: np.ndarray
    """[row, state], as in the relaxation's table: its entry, or 0."""
    latest: np.ndarray
    """Per layer: the head of its list of entries."""
    seen: np.ndarray
    """Per word: the last visit that read it, which hides it in shorter contexts."""
    progress: np.ndarray
    state: np.ndarray
    """Per entry, as are the rest."""
    behind: np.ndarray
    """The best priced score from the start."""
    link: np.ndarray
    """The next entry of its layer, or 0. Once it is extended: its node in the lattice."""


def whole_lattice(encoding: Encoding, budget: Budget) -> Lattice:
    """Every arc of the graph, in every layer."""
    relaxation = Relaxation.of(encoding, budget)
    price = np.zeros(encoding.coverage.slots + 1)
    relaxation.best_path(price)
    return unfold(encoding.graph, relaxation, price, -math.inf, budget)


def unfold(
    graph: Graph, relaxation: Relaxation, price: np.ndarray, floor: float, budget: Budget
) -> Lattice:
    """Holds every derivation whose priced score reaches `floor`.

    The relaxation's `ahead` table must be that of `price`.
    """
    plan, base, states = relaxation.plan, relaxation.layers.base, len(graph.context)
    if states * (int(base[-1]) + 1) > np.iinfo(np.uint32).max:  # See `Lattice.origin`.
        raise TooLarge("states")
    budget.require(4 * len(relaxation.ahead) * states)
    floor = max(floor, np.finfo(np.float64).min)
    lattice = Lattice.allocate(0, 0)
    frontier = _Frontier(
        entry=np.zeros((len(relaxation.ahead), states), np.uint32),
        latest=np.zeros(len(base), np.uint32),
        seen=np.full(graph.words, -1, np.int64),
        progress=np.zeros(_ARCS + 1, np.int64),
        state=np.empty(0, np.uint32),
        behind=np.empty(0),
        link=np.empty(0, np.uint32),
    )
    # A node has at most one arc for each option, and each arc may make an entry.
    reserve = int(graph.option.max(initial=0)) + 3
    progress, finished = frontier.progress, False
    while not finished:
        for count, columns in [
            (progress[_ARCS], lattice[1:]),
            (progress[_ENTRIES], [lattice.origin, frontier.state, frontier.behind, frontier.link]),
        ]:
            size = min(max(_FIRST_ARCS, _GROWTH * count), budget.room(BYTES_PER_ARC)) + reserve
            for column in columns:
                column.resize(size + 1, refcheck=False)
        finished = _unfold(
            graph, plan, base, price, relaxation.ahead, floor, frontier, lattice, reserve,
            budget.stop,
        )  # fmt: skip
        budget.check()
        budget.hold(progress[_ARCS] + 1, BYTES_PER_ARC)
    lattice.origin.resize(progress[_NODES], refcheck=False)
    for column in lattice[1:]:
        column.resize(progress[_ARCS], refcheck=False)
    return lattice


@subroutine
def _reach(frontier: _Frontier, row: int, layer: int, state: int, priced: float) -> int:
    """Notes a path to the state in this layer. Returns its entry."""
    entry = frontier.entry[row, state]
    if entry == 0:
        frontier.progress[_ENTRIES] += 1
        entry = frontier.entry[row, state] = np.uint32(frontier.progress[_ENTRIES])
        frontier.state[entry], frontier.behind[entry] = state, priced
        frontier.link[entry], frontier.latest[layer] = frontier.latest[layer], entry
    frontier.behind[entry] = max(frontier.behind[entry], priced)
    return entry


@subroutine
def _extend(
    graph: Graph, plan: Plan, price: np.ndarray, ahead: np.ndarray, floor: float,
    frontier: _Frontier, lattice: Lattice, arcs: int, tail: int, layer: int, entry: int,
) -> int:  # fmt: skip
    """Adds the arcs of the node `tail`, with entries as heads. Returns the new count of arcs."""
    states, bound, origin = len(graph.context), ahead[plan.row[layer]], frontier.state[entry]
    reached, seen = frontier.behind[entry], frontier.seen
    first_turn, end_turn = turns(graph, origin)
    for turn in range(first_turn, end_turn):
        state, paid = first_words(graph, origin, turn)
        visit = MOST_TURNS * tail + turn - first_turn
        while state >= 0 and reached + paid + bound[state] >= floor:
            for word_arc in range(graph.first_word_arc[state], graph.first_word_arc[state + 1]):
                word, opening = graph.word[word_arc], graph.word_opening[word_arc]
                read, hidden = paid + graph.word_score[word_arc], seen[word] == visit
                seen[word] = visit
                if reached + read + bound[states + opening] < floor or hidden:
                    continue
                for arc in range(
                    graph.first_option_arc[opening], graph.first_option_arc[opening + 1]
                ):
                    slot, target = graph.option_slot[arc], graph.option_state[arc]
                    after, score = plan.successor[layer, slot], read + graph.option_score[arc]
                    priced = reached + score + price[slot]
                    if after >= 0 and priced + ahead[plan.row[after], target] >= floor:
                        lattice.head[arcs] = _reach(
                            frontier, plan.row[after], after, target, priced
                        )
                        lattice.tail[arcs], lattice.option[arcs] = tail, graph.option[arc]
                        lattice.slot[arcs], lattice.score[arcs] = slot, score
                        arcs += 1
            paid += graph.fallback_score[state]
            state = graph.fallback[state]
    return arcs


@kernel
def _unfold(
    graph: Graph, plan: Plan, base: np.ndarray, price: np.ndarray, ahead: np.ndarray, floor: float,
    frontier: _Frontier, lattice: Lattice, reserve: int, stop: np.ndarray,
) -> bool:  # fmt: skip
    """Keeps an arc if behind[tail] + score + price + ahead[head] >= floor.

    Back-off is exact here: a word is read from the longest context that has it.
    Returns False if it pauses, as when fewer than `reserve` arcs or entries are free.
    """
    states, last, progress = len(graph.context), len(plan.row) - 1, frontier.progress
    if progress[_ENTRIES] == 0:
        progress[_ENTRY] = _reach(frontier, plan.row[0], 0, 0, 0.0)
    layer, entry, nodes, arcs = (
        progress[_LAYER],
        progress[_ENTRY],
        progress[_NODES],
        progress[_ARCS],
    )
    while entry or layer < last:
        if entry == 0:
            layer, entry = layer + 1, as_index(frontier.latest[layer + 1])
            continue
        free = min(len(lattice.head) - arcs, len(frontier.link) - progress[_ENTRIES])
        if stop[0] or free < reserve:
            progress[_LAYER], progress[_ENTRY] = layer, entry
            progress[_NODES], progress[_ARCS] = nodes, arcs
            return False
        state = frontier.state[entry]
        lattice.origin[nodes] = base[layer] * states + state
        if layer < last:
            arcs = _extend(
                graph, plan, price, ahead, floor, frontier, lattice, arcs, nodes, layer, entry
            )
        else:
            lattice.tail[arcs], lattice.head[arcs], lattice.option[arcs] = nodes, 0, END
            lattice.slot[arcs], lattice.score[arcs] = len(price) - 1, graph.end_score[state]
            arcs += 1
        following = as_index(frontier.link[entry])
        frontier.link[entry], entry, nodes = nodes, following, nodes + 1
    # The end has no entry but 0.
    frontier.link[0], lattice.origin[nodes] = nodes, (base[last] + 1) * states
    for arc in range(arcs):
        lattice.head[arc] = frontier.link[lattice.head[arc]]
    progress[_NODES], progress[_ARCS] = nodes + 1, arcs
    return True
