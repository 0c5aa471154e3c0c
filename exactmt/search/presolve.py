"""The exact presolve: bound, prune and split until what is left of the search is small."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from exactmt.search.bounds.pricing import PricedRelaxation, Pricing
from exactmt.search.bounds.refinement import Refinement, Step
from exactmt.search.budget import Budget, OutOfMemory
from exactmt.search.heuristics.beam import beam_search
from exactmt.search.heuristics.tours import Tours, suits_tours
from exactmt.search.lazy.pricing import LazyPricing
from exactmt.search.parameters import DEFAULTS, Parameters
from exactmt.search.record import Record
from exactmt.search.space.coverage import Coverage
from exactmt.search.space.encoding import Encoding
from exactmt.search.space.lattice import END
from exactmt.settings import BeamSettings


class Script(NamedTuple):
    """The steps that leave no path above a floor. A certificate is made of them."""

    coverage: Coverage
    multipliers: np.ndarray
    """Those under which the relaxation was swept and unfolded."""
    counted: list[int]
    """The constraints that its layers counted."""
    steps: list[Step]


class Presolve:
    def __init__(
        self, encoding: Encoding, record: Record, budget: Budget, parameters: Parameters = DEFAULTS
    ) -> None:
        self.parameters = parameters
        self.encoding, self.record, self._budget = encoding, record, budget
        self._tours = None
        if suits_tours(encoding, parameters):
            self._tours = Tours(encoding, record, budget, parameters)
            self._tours.search(
                encoding.best_options(parameters.tour_options), parameters.early_runs
            )
        self.pricing = self._choose_pricing()
        record.bound(self.pricing.bound)

    def _choose_pricing(self) -> PricedRelaxation:
        """The whole graph, unless it is expected to be too large or turns out to be."""
        encoding, shortage = self.encoding, None
        if not encoding.is_dense:
            try:
                return Pricing(encoding, self._budget, self.parameters)
            except OutOfMemory as error:
                shortage = str(error)  # The error itself would keep the graph alive.
        return LazyPricing(encoding, self.record, self._budget, self.parameters, shortage)

    @property
    def is_lazy(self) -> bool:
        return isinstance(self.pricing, LazyPricing)

    def search(self, width: int) -> None:
        """Looks for a better derivation with a beam that the current prices guide."""
        if not isinstance(self.pricing, Pricing):
            return  # A lazy search has no table to guide it.
        settings = BeamSettings(width, heuristic="dual")
        floor = self.record.path_score
        path = beam_search(self.encoding, settings, self._budget, self.pricing.guide, floor)
        self.record.offer_path(path, self.encoding.coverage)

    def _anneal(self, runs: int) -> None:
        """Looks for a better derivation among the options that the current prices favour."""
        if self._tours and (runs := min(runs, self.parameters.most_runs - self._tours.runs)) > 0:
            depth = self.parameters.tour_depth * self.encoding.unit
            options = self.pricing.lattice(self.pricing.bound - depth).option
            self._tours.search(np.unique(options[options != END]), runs)

    def find_prices(self) -> None:
        pricing, record, parameters = self.pricing, self.record, self.parameters
        self.search(parameters.first_beam)
        for _ in range(parameters.pricing_rounds):
            if pricing.bound - record.score < parameters.settled_gap * self.encoding.unit:
                break
            pricing.improve(record.score)
            record.bound(pricing.bound)
            self.search(parameters.pricing_beam)
            if pricing.surprise < parameters.settled_surprise:
                break
        if pricing.bound - record.score >= parameters.searched_gap * self.encoding.unit:
            self.search(parameters.main_beam)
        self._anneal(int(parameters.runs_per_gap * record.gap / self.encoding.unit))

    def refinement(self, floor: float) -> Refinement:
        """Starts a refinement from a lattice that holds every derivation which reaches `floor`."""
        encoding, budget = self.encoding, self._budget
        lattice, bundle = self.pricing.lattice(floor), self.pricing.bundle.copy()
        return Refinement(
            lattice, encoding.coverage, encoding.problem.reordering, bundle, budget, self.parameters
        )

    def script(self, floor: float) -> Script | None:
        """Shows that no derivation reaches `floor`, by splitting alone. None if one may."""
        pricing, steps = self.pricing, []
        if pricing.bound >= floor:
            refinement = self.refinement(floor)
            if refinement.shrink(floor).size:
                return None
            steps = refinement.steps
        return Script(
            self.encoding.coverage, pricing.prices.multipliers, list(pricing.counted), steps
        )

    def _enforce(self, gains: dict[int, float]) -> bool:
        """Puts the constraints that gained most into the layers. Returns whether any fit."""
        unit, parameters = self.encoding.unit, self.parameters
        rows = sorted(gains, key=gains.__getitem__, reverse=True)
        weakest = [row for row in rows if gains[row] > parameters.weakest_spot * unit]
        weak = [row for row in rows if gains[row] > parameters.weak_spot * unit]
        return self.pricing.enforce(weakest, parameters.most_layer_copies) or self.pricing.enforce(
            weak
        )

    def rounds(self) -> Iterator[tuple[Refinement, float]]:
        """Lattices for ever lower floors, down to one that keeps all that the record wants.

        The work grows exponentially with the depth below the bound, so a hopeful floor is far
        cheaper than a safe one. Narrowing it either yields the optimum or makes it the bound.
        """
        record, unit, parameters = self.record, self.encoding.unit, self.parameters
        step = parameters.first_depth * unit
        leap = parameters.leap_to_tour if self._tours else parameters.leap
        floor, earlier_work = self.pricing.bound, 100
        while record.upper_bound > record.wanted:
            floor -= step
            # Only a short way further: a floor far below the optimum costs many rounds' work.
            if floor - record.safe_floor < leap * step or record.is_closed:
                floor = record.safe_floor
            refinement = self.refinement(floor)
            yield refinement, floor
            if floor <= record.wanted or record.upper_bound <= record.wanted:
                return
            work = max(refinement.work, 100)
            # Where one word is much of the gap, as a full stop in mid-line is, counting it in
            # the relaxation itself spares every later lattice that depth.
            if work > parameters.enforce_from and self._enforce(refinement.gains):
                record.bound(self.pricing.bound)
                self.find_prices()
                floor = min(floor, self.pricing.bound - unit / 2)
                step, earlier_work = min(step, unit / 2), 100
                continue
            wanted = math.log(max(parameters.work_ratio, parameters.cheap_work / work))
            growth = math.log(max(work / earlier_work, 1.1))
            step, earlier_work = step * min(wanted / growth, 2 if work > 1000 else 4), work
            step = max(step, parameters.least_step * unit)
            # A better derivation may spare the next lattice, and is what a limit leaves.
            self._anneal(work // parameters.work_per_run)
            if (
                width := work // (parameters.work_per_hypothesis * len(self.encoding.problem.words))
            ) > parameters.main_beam:
                self.search(width)
