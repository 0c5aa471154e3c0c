"""The exact presolve: bound, prune and split until what is left of the search is small."""

from collections.abc import Iterator

from exactmt.search.beam import beam_search
from exactmt.search.budget import Budget
from exactmt.search.pricing import Pricing
from exactmt.search.record import Record
from exactmt.search.refinement import Refinement
from exactmt.search.space import Space
from exactmt.search.unfold import unfold
from exactmt.settings import BeamSettings

P = dict(rounds=12, done=0.1, beam=100, first=1.0, grow=0.5, log=False, cheap=1000)


class Presolve:
    def __init__(self, space: Space, record: Record, budget: Budget) -> None:
        self.space, self.record, self._budget = space, record, budget
        self.pricing = Pricing(space, budget)
        record.bound(self.pricing.bound)
        self._unfolded = 0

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
        self._unfolded = lattice.size
        bundle = pricing.bundle.copy()
        return Refinement(lattice, space.coverage, space.problem.reordering, bundle, budget)

    def floors(self) -> Iterator[float]:
        """Ever lower thresholds, down to one that only excludes what cannot beat the record.

        The lattice grows exponentially with the depth below the bound, so a hopeful threshold
        is far cheaper than a safe one. It either yields the optimum or becomes the bound.
        """
        record, unit = self.record, self.space.unit
        floor, step = self.pricing.bound - P["first"] * unit, P["grow"] * unit
        while not record.is_closed:
            if floor - record.better < step / 2:
                floor = record.better
            yield floor
            if P["log"]:
                print(f"\n  floor {floor:.3f} lb {record.score:.3f} t {self._budget.elapsed:.3f}")
            if floor <= record.better:
                return
            # Lattices that stay small tell of a wide, empty gap.
            step = 2 * step if self._unfolded < 2000 else P["grow"] * unit
            floor -= step
