"""The core: a small lattice with the optimum and its nearest rivals, for a solver to search."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from exactmt.search.bounds.refinement import Refinement
from exactmt.search.presolve import Presolve
from exactmt.search.space.encoding import Encoding
from exactmt.search.space.lattice import Lattice

_FIELD_BITS = 10  # of a count in `has_rivals`: 256 words, and a guard bit
_MOST_STEPS = 5000
_MOST_VISITS = 3  # of one node with the same words left
_DEEPER = 3  # how much further down rivals are sought after each failure


class Core(NamedTuple):
    refinement: Refinement
    """Its lattice is the core."""
    floor: float
    """The best derivation reaches this, and every derivation that does is in the lattice."""


def find_core(presolve: Presolve) -> Core | None:
    """None if no rival is to be had at a fair cost. The presolve has then closed the proof."""
    record, parameters = presolve.record, presolve.parameters
    record.margin = parameters.rival_depth * presolve.encoding.unit
    spent = 0
    try:
        while True:
            for refinement, floor in presolve.rounds():
                for kept in refinement.narrowing(record, floor):
                    if record.margin and record.path_score >= kept:
                        if core := _core_of(presolve, refinement, kept):
                            return core
                        spent += parameters.rival_search_work
                    if spent + refinement.work > parameters.fair_work:
                        record.margin = 0.0
                spent += refinement.work
            if not record.margin or record.wanted < presolve.encoding.lowest_score():
                return None
            record.margin *= _DEEPER
    finally:
        record.margin = 0.0


def _core_of(presolve: Presolve, refinement: Refinement, floor: float) -> Core | None:
    """The best part of a lattice that holds all above `floor`, the known derivation too."""
    encoding, parameters, known = presolve.encoding, presolve.parameters, presolve.record.path_score
    size = parameters.core_arcs + parameters.core_arcs_per_word * len(encoding.problem.words)
    for arcs in size, 4 * size:
        core_floor = max(floor, refinement.floor_for_size(arcs))
        if core_floor <= known:
            part = refinement.above(core_floor)
            if part.lattice.size <= 8 * size and has_rivals(encoding, part.lattice):
                return Core(part, core_floor)
        if core_floor == floor:
            break
    return None


def has_rivals(encoding: Encoding, lattice: Lattice) -> bool:
    """Whether a short search finds two derivations that differ in their options or scores."""
    coverage, rule = encoding.coverage, encoding.problem.reordering
    # What is left of each constraint is one field of an integer. Overuse borrows its guard bit.
    shifts = range(0, _FIELD_BITS * len(coverage.demand), _FIELD_BITS)
    guards = sum(1 << (shift + _FIELD_BITS - 1) for shift in shifts)
    uses: dict[int, int] = defaultdict(int)
    taken = np.unique(lattice.slot)
    index, rows = coverage.usage[taken].nonzero()
    for slot, row in zip(taken[index].tolist(), rows.tolist(), strict=True):
        uses[slot] += int(coverage.usage.item(slot, row)) << shifts[row]
    demand = sum(
        int(count) << at for count, at in zip(coverage.demand.tolist(), shifts, strict=True)
    )
    leaving = defaultdict(list)
    for arc, (tail, head, slot) in enumerate(
        zip(lattice.tail.tolist(), lattice.head.tolist(), lattice.slot.tolist(), strict=True)
    ):
        leaving[tail].append((arc, head, uses[slot]))

    found: set[tuple[tuple[int, float], ...]] = set()
    stack: list[tuple[int, int, list[int]]] = [(0, guards + demand, [])]
    visits: dict[tuple[int, int], int] = defaultdict(int)
    while stack and len(found) < 2 and len(visits) < _MOST_STEPS:
        node, left, path = stack.pop()
        # The layers count the words, so a path that overuses nothing covers everything.
        if node == len(lattice.origin) - 1:
            slots = lattice.slot[path[:-1]]
            spans = zip(coverage.starts[slots].tolist(), coverage.ends[slots].tolist(), strict=True)
            if rule.stranded_word(list(spans)) is None:
                arcs = zip(lattice.option[path].tolist(), lattice.score[path].tolist(), strict=True)
                found.add(tuple(sorted(arcs)))
        elif visits[node, left] < _MOST_VISITS:
            visits[node, left] += 1
            stack += [
                (head, left - use, [*path, arc])
                for arc, head, use in leaving[node]
                if (left - use) & guards == guards
            ]
    return len(found) > 1
