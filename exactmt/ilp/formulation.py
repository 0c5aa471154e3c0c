"""The decoding ILP: one variable per phrase option and the LM state that it follows.

The chosen arcs cover each source word once and form a trail from the start to the end.
docs/method.md gives the mathematics.
"""

from collections import Counter, defaultdict
from typing import NamedTuple

import numpy as np

from exactmt.ilp.program import Program, Row, Variable
from exactmt.search.budget import Budget
from exactmt.search.space.encoding import Encoding
from exactmt.search.space.lattice import END, Lattice, chain
from exactmt.search.space.menus import may_follow, slot_positions

_ARCS_AT_ONCE = 1 << 19
_BYTES_PER_VARIABLE = 2000  # here and in the solver
START = 0


class Arc(NamedTuple):
    tail: int
    head: int
    option: int
    slot: int
    score: float


def _nodes(encoding: Encoding, lattice: Lattice) -> np.ndarray:
    """Under free reordering a node is a state; other rules need the layer too."""
    origin = lattice.origin.astype(np.int64)
    if encoding.problem.reordering.any_order:
        origin[:-1] %= encoding.states
    return origin


def _distinct_arcs(lattice: Lattice, nodes: np.ndarray, options: int, budget: Budget) -> np.ndarray:
    """One arc for each node and option. One sort of them all could outlast the time limit."""
    kept = np.zeros(0, np.int64)
    for first in budget.watch(range(0, lattice.size, _ARCS_AT_ONCE), every=1):
        arcs = np.append(kept, np.arange(first, min(first + _ARCS_AT_ONCE, lattice.size)))
        keys = nodes[lattice.tail[arcs]] * (options + 1) + lattice.option[arcs] + 1
        kept = arcs[np.unique(keys, return_index=True)[1]]
        budget.require(_BYTES_PER_VARIABLE * len(kept))
    return kept


def estimate_variables(encoding: Encoding) -> int:
    """About how many variables the ILP has without the presolve: nodes times their options."""
    problem, coverage, graph = encoding.problem, encoding.coverage, encoding.graph
    # Take each state to be reached by one slot only.
    slot_of = np.full(len(graph.context), coverage.slots, np.uint16)
    slot_of[graph.option_state] = graph.option_slot
    states = np.bincount(slot_of, minlength=coverage.slots + 1)[:-1]
    options = np.bincount(coverage.option_slot)
    successor = encoding.layers.successor
    enters = np.zeros(successor.shape, np.float32)
    layer, slot = np.nonzero(successor >= 0)
    enters[successor[layer, slot], slot] = 1
    layers = enters.T @ (successor >= 0).astype(np.float32)
    if problem.reordering.any_order:
        layers = np.minimum(layers, 1)
    layers *= may_follow(problem, coverage, encoding.layers)[slot_positions(problem, coverage)]
    arcs = states @ layers @ options + options @ (successor[0] >= 0) + states @ enters[-1]
    return max(int(arcs), len(coverage.options) + 1)


class Formulation:
    """Every derivation in the lattice is a solution, and every connected solution a derivation."""

    def __init__(self, encoding: Encoding, lattice: Lattice, budget: Budget) -> None:
        self.encoding = encoding
        budget.require(40 * lattice.size)
        nodes = _nodes(encoding, lattice)
        kept = _distinct_arcs(lattice, nodes, len(encoding.coverage.options), budget)
        ends = nodes[lattice.tail[kept]], nodes[lattice.head[kept]]
        columns = *ends, lattice.option[kept], lattice.slot[kept], lattice.score[kept]
        self.arcs = list(budget.watch(map(Arc, *(column.tolist() for column in columns))))
        usage, slots = encoding.coverage.usage, np.unique(lattice.slot[kept])
        self._uses: dict[int, dict[int, int]] = {slot: {} for slot in slots.tolist()}
        used, rows = usage[slots].nonzero()
        for slot, row in zip(slots[used].tolist(), rows.tolist(), strict=True):
            self._uses[slot][row] = int(usage.item(slot, row))
        self._demand = encoding.coverage.demand.astype(int).tolist()
        self.program = Program()
        self._add_arcs(budget)
        if encoding.problem.reordering.jump_limit is not None:
            self._add_first_gap_rule(budget)

    def _add_arcs(self, budget: Budget) -> None:
        cover: list[dict[int, int]] = [{} for _ in self._demand]
        flow: dict[int, dict[int, int]] = defaultdict(dict, {START: {}})
        for index, arc in budget.watch(enumerate(self.arcs)):
            uses = self._uses[arc.slot]
            # Only the shared slot of a repeated word can be taken twice.
            most = min((self._demand[row] // count for row, count in uses.items()), default=1)
            name = f"x_{arc.tail}_{'end' if arc.option == END else arc.option}"
            self.program.variables.append(Variable(name, arc.score, most))
            for row, count in uses.items():
                cover[row][index] = count
            if arc.tail != arc.head:
                flow[arc.tail][index], flow[arc.head][index] = 1, -1
        flow.pop(self.encoding.end_origin, None)
        rows, coverage = self.program.rows, self.encoding.coverage
        for row, terms in enumerate(cover):
            if not coverage.at_most[row]:
                rows.append(Row(f"cover_{coverage.classes[row][0]}", terms, "=", self._demand[row]))
            elif terms:
                rows.append(Row(f"overlap_{row}", terms, "<=", 1))
        rows += [Row(f"flow_{v}", terms, "=", int(v == START)) for v, terms in flow.items()]

    def _add_first_gap_rule(self, budget: Budget) -> None:
        """After a phrase that ends too far to the right of a word, that word may not come."""
        encoding = self.encoding
        limit, states = encoding.problem.longest_jump, encoding.states
        strands: dict[tuple[int, int], list[int]] = defaultdict(list)
        covers: dict[int, list[tuple[int, int]]] = defaultdict(list)
        starts, ends = encoding.coverage.starts.tolist(), encoding.coverage.ends.tolist()
        steps = [
            (index, arc.tail // states, starts[arc.slot], ends[arc.slot])
            for index, arc in enumerate(self.arcs)
            if arc.option != END
        ]
        for index, count, start, end in budget.watch(steps):
            for word in range(start, end):
                covers[word].append((count, index))
        latest = [max(covers[word])[0] for word in range(len(encoding.problem.words))]
        # Before this word, nothing is covered after each count.
        first_open = np.searchsorted(
            np.maximum.accumulate(latest), range(len(latest)), "right"
        ).tolist()
        for index, count, start, end in budget.watch(steps):
            for word in range(first_open[count], min(start, end - limit)):
                strands[word, count].append(index)
        for (word, count), indices in strands.items():
            budget.check()
            if later := [index for layer, index in covers[word] if layer > count]:
                terms = dict.fromkeys(indices + later, 1)
                self.program.rows.append(Row(f"gap_{word}_{count}", terms, "<=", 1))

    def cut_subtours(self, values: list[int]) -> bool:
        """Adds rows against each loop that the start does not reach. Returns whether it did."""
        chosen = [arc for arc, value in zip(self.arcs, values, strict=True) if value]
        apart = {arc.tail for arc in chosen} - _reachable(chosen, START)
        found = bool(apart)
        while apart:
            inside = _reachable(chosen, min(apart))
            apart -= inside
            for row in {row for a in chosen if a.tail in inside for row in self._uses[a.slot]}:
                # To cover anything from inside the set, the trail has to enter it.
                terms = {
                    index: self._uses[arc.slot][row] if arc.tail in inside else -self._demand[row]
                    for index, arc in enumerate(self.arcs)
                    if (row in self._uses[arc.slot] if arc.tail in inside else arc.head in inside)
                }
                self.program.rows.append(Row(f"subtour_{len(self.program.rows)}", terms, "<=", 0))
        return found

    def add_connectivity(self) -> None:
        """Rules out all subtours at once: each arc taken uses a unit that flows from the start."""
        if not self.encoding.problem.reordering.any_order:
            return
        program, most = self.program, len(self.encoding.problem.words) + 1
        balance: dict[int, dict[int, int]] = defaultdict(dict)
        for index, arc in enumerate(self.arcs):
            balance[arc.head][index] = -1
            if arc.tail != arc.head:
                name, supply = program.variables[index].name[2:], len(program.variables)
                program.variables.append(Variable(f"f_{name}", 0.0, most, integer=False))
                program.rows.append(Row(f"carry_{name}", {supply: 1, index: -most}, "<=", 0))
                balance[arc.head][supply], balance[arc.tail][supply] = 1, -1
        balance.pop(START, None)
        program.rows += [Row(f"supply_{v}", terms, "=", 0) for v, terms in balance.items()]

    def trail(self, values: list[int]) -> Lattice:
        """Orders a connected solution's arcs by Hierholzer's algorithm. All orders score alike."""
        leaving: dict[int, list[Arc]] = defaultdict(list)
        for arc in Counter(dict(zip(self.arcs, values, strict=True))).elements():
            leaving[arc.tail].append(arc)
        walk: list[Arc] = []
        ordered = []
        while (onward := leaving[walk[-1].head if walk else START]) or walk:
            if onward:
                walk.append(onward.pop())
            else:
                ordered.append(walk.pop())
        tails, heads, options, slots, scores = map(np.array, zip(*ordered[::-1], strict=True))
        return chain(np.append(tails, heads[-1]), options, slots, scores)


def _reachable(arcs: list[Arc], start: int) -> set[int]:
    heads = defaultdict(list)
    for arc in arcs:
        heads[arc.tail].append(arc.head)
    reached, waiting = set[int](), [start]
    while waiting:
        reached.add(node := waiting.pop())
        waiting += heads.pop(node, [])
    return reached
