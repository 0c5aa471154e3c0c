"""The exact presolve: bound, prune and split until what is left of the search is small."""

import math
from collections.abc import Iterator

from exactmt.search.bounds.pricing import MOST_ROUNDS, Pricing
from exactmt.search.bounds.refinement import Refinement
from exactmt.search.bounds.unfold import unfold
from exactmt.search.budget import Budget
from exactmt.search.heuristics.beam import beam_search
from exactmt.search.record import Record
from exactmt.search.space.encoding import Space
from exactmt.settings import BeamSettings

_BEAM_WIDTH = 100
_CHEAP_WORK = 200_000  # arcs; below this, a round costs little more than its fixed overhead
_ENFORCE_FROM = 100_000
_WEAK_SPOT = 0.3  # in units
_WORK_RATIO = 3.5  # between rounds: more overshoots the optimum, less repeats work
_WORK_PER_HYPOTHESIS = 300


class Presolve:
    def __init__(self, space: Space, record: Record, budget: Budget) -> None:
        self.space, self.record, self._budget = space, record, budget
        self.pricing = Pricing(space, budget)
        record.bound(self.pricing.bound)

    def search(self, width: int) -> None:
        """Looks for a better derivation with a beam that the current prices guide."""
        settings = BeamSettings(width, heuristic="dual")
        floor = self.record.path_score
        path = beam_search(self.space, settings, self._budget, self.pricing.guide, floor)
        self.record.offer_path(path, self.space.coverage)

    def find_prices(self) -> None:
        pricing, record = self.pricing, self.record
        self.search(4)
        for _ in range(MOST_ROUNDS):
            if record.is_closed:
                return
            pricing.improve(record.score)
            record.bound(pricing.bound)
            self.search(8)
            if pricing.surprise < 0.1 or pricing.bound - record.score < 0.5 * self.space.unit:
                break
        if not record.is_closed:
            self.search(_BEAM_WIDTH)

    def refinement(self, floor: float) -> Refinement:
        """Of the lattice that holds every derivation which reaches `floor`."""
        space, pricing, budget = self.space, self.pricing, self._budget
        priced = floor - pricing.guide.offset - pricing.bundle.slack
        lattice = unfold(space.graph, pricing.relaxation, pricing.guide.price, priced, budget)
        bundle = pricing.bundle.copy()
        return Refinement(lattice, space.coverage, space.problem.reordering, bundle, budget)

    def rounds(self) -> Iterator[tuple[Refinement, float]]:
        """Lattices for ever lower floors, down to one that only excludes what cannot win.

        The work grows exponentially with the depth below the bound, so a hopeful floor is far
        cheaper than a safe one. Narrowing it either yields the optimum or makes it the bound.
        """
        record, unit = self.record, self.space.unit
        step = unit
        floor, earlier_work = self.pricing.bound, 100
        while not record.is_closed:
            floor -= step
            if floor - record.better < step / 3:
                floor = record.better
            refinement = self.refinement(floor)
            yield refinement, floor
            if floor <= record.better or record.is_closed:
                return
            work = max(refinement.work, 100)
            # Where one word is much of the gap, as a full stop in mid-line is, counting it in
            # the relaxation itself spares every later lattice that depth.
            weak = [row for row, gain in refinement.gains.items() if gain > _WEAK_SPOT * unit]
            if work > _ENFORCE_FROM and self.pricing.enforce(weak):
                record.bound(self.pricing.bound)
                self.find_prices()
                floor = min(floor, self.pricing.bound - unit / 2)
                step, earlier_work = min(step, unit / 2), 100
                continue
            wanted = math.log(max(_WORK_RATIO, _CHEAP_WORK / work))
            growth = math.log(max(work / earlier_work, 1.1))
            step, earlier_work = step * min(wanted / growth, 2 if work > 1000 else 4), work
            step = max(step, 0.2 * unit)
            # A better derivation may spare the next lattice, and is what a limit leaves.
            if (
                width := work // (_WORK_PER_HYPOTHESIS * len(self.space.problem.words))
            ) > _BEAM_WIDTH:
                self.search(width)
