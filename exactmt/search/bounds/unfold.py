"""Unfolds the factored graph into the lattice of exact arcs that could reach a threshold."""

import numpy as np

from exactmt.kernel import kernel
from exactmt.search.bounds.relaxation import Relaxation
from exactmt.search.budget import Budget
from exactmt.search.space.graph import Graph
from exactmt.search.space.lattice import BYTES_PER_ARC, END, Lattice


def unfold(
    graph: Graph, relaxation: Relaxation, price: np.ndarray, floor: float, budget: Budget
) -> Lattice:
    """Holds every derivation whose priced score reaches `floor`.

    The relaxation's `ahead` table must be that of `price`.
    """
    successor = relaxation.layers.successor
    states, base = len(graph.context), relaxation.layers.base
    base, cells = np.append(base, base[-1] + 1), len(successor) * states
    budget.require(12 * cells)
    floor = max(floor, np.finfo(np.float64).min)

    def build(capacity: int) -> Lattice | None:
        lattice = Lattice.allocate(min(cells, capacity + 1) + 1, capacity)
        behind, number = np.full(cells, -np.inf), np.empty(cells + 1, np.uint32)
        seen = np.full(graph.words, -1, np.int64)
        nodes, arcs = _unfold(
            graph, successor, price, relaxation.ahead, floor, behind, number, seen, lattice,
            budget.stop,
        )  # fmt: skip
        if nodes < 0:
            return None
        layer, state = np.divmod(lattice.origin[:nodes], states)
        origin = (base[layer] * states + state).astype(np.uint32)
        return Lattice(origin, *(column[:arcs] for column in lattice[1:]))

    return budget.grow(build, 4 * cells, BYTES_PER_ARC)


@kernel
def _unfold(
    graph: Graph,
    successor: np.ndarray,
    price: np.ndarray,
    ahead: np.ndarray,
    floor: float,
    behind: np.ndarray,
    number: np.ndarray,
    seen: np.ndarray,
    lattice: Lattice,
    stop: np.ndarray,
) -> tuple[int, int]:
    """Keeps an arc if behind[tail] + score + price + ahead[head] >= floor.

    Back-off is exact here: a word is read from the longest context that has it.
    Returns the counts of nodes and arcs, or -1 on overflow.
    """
    states, last, end = len(graph.context), len(successor) - 1, len(behind)
    behind[0] = 0.0
    nodes = arcs = 0
    for cell in range(end):
        reached = behind[cell]
        if reached == -np.inf:
            continue
        if stop[0] or arcs == len(lattice.head):
            return -1, -1
        layer, state = cell // states, cell % states
        number[cell], lattice.origin[nodes] = nodes, cell
        nodes += 1
        if layer == last:
            lattice.tail[arcs], lattice.head[arcs], lattice.option[arcs] = nodes - 1, end, END
            lattice.slot[arcs], lattice.score[arcs] = len(price) - 1, graph.end_score[state]
            arcs += 1
            continue
        bound, backed_off = ahead[layer], 0.0
        while state >= 0 and reached + backed_off + bound[state] >= floor:
            for word_arc in range(graph.first_word_arc[state], graph.first_word_arc[state + 1]):
                word, opening = graph.word[word_arc], graph.word_opening[word_arc]
                read = backed_off + graph.word_score[word_arc]
                if reached + read + bound[states + opening] >= floor and seen[word] != cell:
                    for arc in range(
                        graph.first_option_arc[opening], graph.first_option_arc[opening + 1]
                    ):
                        slot, target = graph.option_slot[arc], graph.option_state[arc]
                        after, score = successor[layer, slot], read + graph.option_score[arc]
                        priced = reached + score + price[slot]
                        if after >= 0 and priced + ahead[after, target] >= floor:
                            if arcs == len(lattice.head):
                                return -1, -1
                            target_cell = after * states + target
                            behind[target_cell] = max(behind[target_cell], priced)
                            lattice.tail[arcs], lattice.head[arcs] = nodes - 1, target_cell
                            lattice.option[arcs] = graph.option[arc]
                            lattice.slot[arcs], lattice.score[arcs] = slot, score
                            arcs += 1
                seen[word] = cell
            backed_off += graph.fallback_score[state]
            state = graph.fallback[state]
    number[end], lattice.origin[nodes] = nodes, end
    for arc in range(arcs):
        lattice.head[arc] = number[lattice.head[arc]]
    return nodes + 1, arcs
