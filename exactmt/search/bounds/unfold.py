"""Unfolds the factored graph into the lattice of exact arcs that could reach a threshold."""

import math
from typing import NamedTuple

import numpy as np

from exactmt.kernel import inline, kernel
from exactmt.search.bounds.relaxation import Plan, Relaxation
from exactmt.search.budget import Budget
from exactmt.search.sorting import group_by
from exactmt.search.space.encoding import Encoding
from exactmt.search.space.graph import Graph, first_words, turns
from exactmt.search.space.lattice import BYTES_PER_ARC, END, Lattice


class _Frontier(NamedTuple):
    """A cell is `row * states + state`, for the row of a layer in the relaxation's table."""

    behind: np.ndarray
    """Per cell: the best priced score from the start."""
    number: np.ndarray
    """Per cell: its node in the lattice. The last is the end's."""
    by_position: np.ndarray
    first_of_position: np.ndarray
    seen: np.ndarray
    """Per word: the last visit that read it, which hides it in shorter contexts."""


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
    plan, states = relaxation.plan, len(graph.context)
    cells = len(relaxation.ahead) * states
    budget.require(12 * cells)
    by_position, first = group_by(graph.position.take(graph.place), plan.live.shape[1])
    floor = max(floor, np.finfo(np.float64).min)

    def build(capacity: int) -> Lattice | None:
        lattice = Lattice.allocate(min(cells, capacity + 1) + 1, capacity)
        frontier = _Frontier(
            behind=np.full(cells, -np.inf),
            number=np.empty(cells + 1, np.uint32),
            by_position=by_position,
            first_of_position=first,
            seen=np.full(graph.words, -1, np.int64),
        )
        nodes, arcs = _unfold(
            graph, plan, relaxation.layers.base, price, relaxation.ahead, floor, frontier, lattice,
            budget.stop,
        )  # fmt: skip
        if nodes < 0:
            return None
        return Lattice(lattice.origin[:nodes], *(column[:arcs] for column in lattice[1:]))

    return budget.grow(build, 4 * cells, BYTES_PER_ARC)


@inline
def _extend(
    graph: Graph, plan: Plan, price: np.ndarray, ahead: np.ndarray, floor: float,
    frontier: _Frontier, lattice: Lattice, arcs: int, tail: int, layer: int, origin: int,
) -> int:  # fmt: skip
    """Adds the arcs of the node `tail`, whose state is `origin`. Returns the new count of arcs."""
    states, bound = len(graph.context), ahead[plan.row[layer]]
    reached, seen = frontier.behind[plan.row[layer] * states + origin], frontier.seen
    first_turn, end_turn = turns(graph, origin)
    for turn in range(first_turn, end_turn):
        state, paid = first_words(graph, origin, turn)
        visit = 4 * tail + turn - first_turn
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
                        cell = plan.row[after] * states + target
                        frontier.behind[cell] = max(frontier.behind[cell], priced)
                        if arcs < len(lattice.head):
                            lattice.tail[arcs], lattice.head[arcs] = tail, cell
                            lattice.option[arcs] = graph.option[arc]
                            lattice.slot[arcs], lattice.score[arcs] = slot, score
                        arcs += 1
            paid += graph.fallback_score[state]
            state = graph.fallback[state]
    return arcs


@kernel
def _unfold(
    graph: Graph,
    plan: Plan,
    base: np.ndarray,
    price: np.ndarray,
    ahead: np.ndarray,
    floor: float,
    frontier: _Frontier,
    lattice: Lattice,
    stop: np.ndarray,
) -> tuple[int, int]:
    """Keeps an arc if behind[tail] + score + price + ahead[head] >= floor.

    Back-off is exact here: a word is read from the longest context that has it.
    Returns the counts of nodes and arcs, or -1 on overflow.
    """
    states, last, end = len(graph.context), len(plan.row) - 1, len(frontier.behind)
    first = frontier.first_of_position
    frontier.behind[0] = 0.0
    nodes = arcs = 0
    for layer in range(last + 1):
        for position in range(len(first) - 1):
            if not plan.live[layer, position]:
                continue
            for state in frontier.by_position[first[position] : first[position + 1]]:
                cell = plan.row[layer] * states + state
                if frontier.behind[cell] == -np.inf:
                    continue
                if stop[0] or arcs >= len(lattice.head):
                    return -1, -1
                frontier.number[cell], lattice.origin[nodes] = nodes, base[layer] * states + state
                if layer < last:
                    arcs = _extend(
                        graph,
                        plan,
                        price,
                        ahead,
                        floor,
                        frontier,
                        lattice,
                        arcs,
                        nodes,
                        layer,
                        state,
                    )
                else:
                    lattice.tail[arcs], lattice.head[arcs], lattice.option[arcs] = nodes, end, END
                    lattice.slot[arcs], lattice.score[arcs] = len(price) - 1, graph.end_score[state]
                    arcs += 1
                nodes += 1
    if arcs > len(lattice.head):
        return -1, -1
    frontier.number[end], lattice.origin[nodes] = nodes, (base[last] + 1) * states
    for arc in range(arcs):
        lattice.head[arc] = frontier.number[lattice.head[arc]]
    return nodes + 1, arcs
