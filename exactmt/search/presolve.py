"""The exact presolve: bound, prune and split until what is left of the search is small."""

import math
from collections.abc import Iterator

from exactmt.search.beam import beam_search
from exactmt.search.budget import Budget
from exactmt.search.pricing import Pricing
from exactmt.search.record import Record
from exactmt.search.refinement import Refinement
from exactmt.search.space import Space
from exactmt.search.unfold import unfold
from exactmt.settings import BeamSettings

P = dict(effort=300, rounds=12, done=0.1, beam=100, first=1.0, grow=0.5, log=False, cheap=200000, ratio=3.5, min=0.2)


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
        for turn in range(P["rounds"]):
            if record.is_closed:
                return
            before = pricing.bound
            hoped = pricing.improve(record.score)
            record.bound(pricing.bound)
            self.search(8)
            gap = pricing.bound - record.score
            if P["log"]:
                print(
                    f"  round {turn} hoped {hoped:.3f} bound {pricing.bound:.3f} lb {record.score:.3f} ws {pricing._working.sum()} t {self._budget.elapsed:.3f} step {pricing.bundle.step:.3f}"
                )
            if (
                max(before, pricing.bound) - hoped < P["done"] * min(gap, 3 * self.space.unit)
                or pricing.bound - hoped < 0.02 * self.space.unit
                or gap < 0.5 * self.space.unit
            ):
                break
        self.search(P["beam"])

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
        step = P["first"] * unit
        floor, earlier_work = self.pricing.bound, 100
        while not record.is_closed:
            floor -= step
            if floor - record.better < step / 3:
                floor = record.better
            refinement = self.refinement(floor)
            yield refinement, floor
            if P["log"]:
                print(f"\n  floor {floor:.3f} lb {record.score:.3f} t {self._budget.elapsed:.3f} {refinement.work}")
            if floor <= record.better or record.is_closed:
                return
            work = max(refinement.work, 100)
            wanted = math.log(max(P["ratio"], P["cheap"] / work))
            growth = math.log(max(work / earlier_work, 1.1))
            step, earlier_work = step * min(wanted / growth, 2 if work > 1000 else 4), work
            step = max(step, P["min"] * unit)
            # A better derivation may spare the next lattice, and is what a limit leaves.
            if (width := work // (P["effort"] * len(self.space.problem.words))) > P["beam"]:
                self.search(width)
