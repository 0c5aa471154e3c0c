"""Finds multipliers for a lazy search. The bundle steps run on the best parts of earlier sweeps."""

import math

import numpy as np

from exactmt.search.bounds.prices import Prices
from exactmt.search.bounds.pricing import PricedRelaxation
from exactmt.search.budget import Budget
from exactmt.search.heuristics.beam import beam_search
from exactmt.search.lazy.relaxation import LazyRelaxation
from exactmt.search.parameters import Parameters
from exactmt.search.record import Record
from exactmt.search.space.encoding import Encoding
from exactmt.search.space.lattice import Lattice, best_path
from exactmt.search.space.layers import Layers
from exactmt.settings import BeamSettings

_FIRST_DEPTH = 1 / 16  # of the working depth
_DEEPER = 1.5
_SHORT_JUMP = 4
"""Up to this distortion limit, a sweep is quicker than a beam."""


class LazyPricing(PricedRelaxation):
    def __init__(
        self, encoding: Encoding, record: Record, budget: Budget, parameters: Parameters,
        shortage: str | None = None,
    ) -> None:  # fmt: skip
        """Also offers `record` the best derivation in the source's order.

        `shortage` says how the graph met the memory limit, if the search stands in for one.
        """
        coverage, self._shortage = encoding.coverage, shortage
        free = Prices(coverage, np.zeros(len(coverage.demand)))
        self.relaxation = LazyRelaxation(
            encoding, _in_order(encoding), free.of_slot, budget, shortage
        )
        path = self._best_path(free)
        record.offer_path(path, coverage)
        self._working = [path]
        if encoding.problem.reordering.in_order:
            # Every path is a derivation, so prices would change nothing.
            super().__init__(encoding, free.multipliers, budget, parameters)
            self.prices, self.bound = free, free.bound(self.relaxation.best)
        else:
            super().__init__(encoding, _shares(encoding, path), budget, parameters)
            if encoding.is_dense and encoding.problem.longest_jump > _SHORT_JUMP:
                # A limit may come before the first sweep ends.
                settings = BeamSettings(parameters.main_beam, heuristic="future")
                record.offer_path(beam_search(encoding, settings, budget), coverage)
            self._sweep()

    def improve(self, goal: float = -math.inf) -> None:
        self._working.append(self._best_part(goal))
        self._descend(self._best_working_path, goal)

    def lattice(self, floor: float) -> Lattice:
        return self.relaxation.unfold(self.prices.priced(floor))

    def _most_layers(self) -> int:
        return self._budget.room(self.relaxation.size_bytes / len(self.relaxation.layers.base))

    def _sweep(self) -> None:
        encoding = self._encoding
        self.prices = prices = Prices(encoding.coverage, self.bundle.multipliers)
        self.relaxation = LazyRelaxation(
            encoding, encoding.layers, prices.of_slot, self._budget, self._shortage
        )
        slots = self._best_path(prices).slot
        self.bundle.evaluate(lambda _: (self.relaxation.best, slots))
        self.bound = prices.bound(self.relaxation.best)

    def _take_layers(self) -> None:
        del self._working[1:]  # Their paths break what the layers now count.

    def _best_path(self, prices: Prices) -> Lattice:
        best = self.relaxation.best
        depth = prices.slack(best)
        while True:
            lattice = self.relaxation.unfold(best - depth)
            if len(arcs := best_path(lattice, prices.of_slot, np.empty(len(lattice.origin)))):
                return lattice.path(arcs)
            depth *= 2  # Huge scores that cancel have rounded the best path away.

    def _best_part(self, goal: float) -> Lattice:
        """A lattice of about the size that each sweep adds to the working set."""
        parameters, encoding = self._parameters, self._encoding
        size = parameters.working_arcs_per_word * len(encoding.problem.words)
        deepest = min(parameters.working_depth * encoding.unit, max(self.bound - goal, 0.0))
        depth = _FIRST_DEPTH * deepest
        while (lattice := self.lattice(self.bound - depth)).size < size and depth < deepest:
            depth = min(_DEEPER * depth, deepest)
        return lattice

    def _best_working_path(self, price: np.ndarray) -> tuple[float, np.ndarray]:
        self._budget.check()
        found = []
        for lattice in self._working:
            ahead = np.empty(len(lattice.origin))
            arcs = best_path(lattice, price, ahead)
            found.append((float(ahead[0]), lattice.slot[arcs]))
        return max(found, key=lambda path: path[0])


def _in_order(encoding: Encoding) -> Layers:
    """The layers, with only the moves that translate the first uncovered word next."""
    coverage, layers = encoding.coverage, encoding.layers
    if encoding.problem.reordering.in_order:
        return layers
    # A shared slot is known by the first position of its class.
    leader = np.arange(len(encoding.problem.words) + 1)
    for positions in coverage.classes:
        leader[positions] = positions[0]
    start = np.where(coverage.shared, leader[layers.covered, None], layers.covered[:, None])
    return layers._replace(successor=np.where(coverage.starts == start, layers.successor, -1))


def _shares(encoding: Encoding, path: Lattice) -> np.ndarray:
    """Multipliers under which each phrase of a derivation about breaks even."""
    coverage, slots = encoding.coverage, path.slot[:-1]
    per_word = path.score[:-1] / (coverage.ends - coverage.starts)[slots]
    return np.where(coverage.at_most, 0.0, per_word @ coverage.usage[slots] / coverage.demand)
