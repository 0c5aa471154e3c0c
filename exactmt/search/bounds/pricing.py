"""Finds multipliers for the whole graph while sweeping it only a few times.

The bundle steps run on small graphs: first each slot's best options, then a working set of the
arcs that came close to the best path in some sweep of the whole. Only whole sweeps give bounds.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable

import numpy as np

from exactmt.search.bounds.prices import Prices
from exactmt.search.bounds.relaxation import Relaxation
from exactmt.search.bounds.unfold import unfold
from exactmt.search.budget import Budget
from exactmt.search.heuristics.beam import Guide
from exactmt.search.heuristics.bundle import Bundle, Oracle
from exactmt.search.parameters import Parameters
from exactmt.search.space.encoding import Encoding
from exactmt.search.space.lattice import Lattice

_LEAST_STEPS = 30  # of the bundle in a round; a longer sentence gets one for each word
_PATIENCE = 0.01


class PricedRelaxation(ABC):
    """What the presolve asks of a relaxation, whether that has a graph or is searched lazily."""

    prices: Prices
    bound: float
    """What a sweep under `prices` gave."""

    def __init__(
        self, encoding: Encoding, multipliers: np.ndarray, budget: Budget, parameters: Parameters
    ) -> None:
        self._encoding, self._budget, self._parameters = encoding, budget, parameters
        self.bundle = Bundle(encoding.coverage, multipliers, encoding.unit)
        self.counted: list[int] = []
        """The constraints that the layers count."""
        self.surprise = math.inf
        """How much worse the bound came out than on the small graph. Near 0, rounds gain little."""

    @abstractmethod
    def improve(self, goal: float = -math.inf) -> None:
        """One more round of steps. They stop early if the bound may reach `goal`."""

    @abstractmethod
    def lattice(self, floor: float) -> Lattice:
        """Holds every derivation that reaches `floor`."""

    def enforce(self, rows: Iterable[int], copies: int | None = None) -> bool:
        """Puts these constraints into the layers, as far as they fit. Returns whether any did."""
        encoding, before = self._encoding, len(self.counted)
        most = (copies or self._parameters.layer_copies) * (int(encoding.layers.base[-1]) + 1)
        most = min(most, self._most_layers())
        for row in rows:
            counter = encoding.coverage.counter(row, encoding.problem.reordering)
            if len(encoding.layers.base) * len(counter.final) > 2 * most:
                continue
            if len((layers := encoding.layers.counting(counter)).base) <= most:
                encoding.layers = layers
                self.bundle.release(row)
                self.counted.append(row)
        if len(self.counted) == before:
            return False
        self._take_layers()
        self.bundle.restart()
        self._sweep()
        return True

    @abstractmethod
    def _most_layers(self) -> int:
        """How many layers the memory limit allows."""

    @abstractmethod
    def _take_layers(self) -> None:
        """Adapts to the encoding's layers, which count more constraints than before."""

    @abstractmethod
    def _sweep(self) -> None:
        """Sets `prices` and `bound` for the bundle's multipliers, and tells it the best path."""

    def _descend(self, part: Oracle, goal: float) -> None:
        bundle = self.bundle
        bundle.descend(part, max(_LEAST_STEPS, len(self._encoding.problem.words)), goal, _PATIENCE)
        hoped = bundle.value
        self._sweep()
        self.surprise = (bundle.value - hoped) / self._encoding.unit


class Pricing(PricedRelaxation):
    """Sweeps the whole graph."""

    def __init__(self, encoding: Encoding, budget: Budget, parameters: Parameters) -> None:
        shares = encoding.coverage.best_shares(encoding.estimates)
        super().__init__(encoding, shares, budget, parameters)
        sketch = Relaxation.of(encoding.sketch(parameters.sketch_options), budget)
        self.bundle.evaluate(sketch.best_path)
        self.relaxation = Relaxation.of(encoding, budget)
        self._working = np.zeros(len(self.relaxation.arcs.tail), np.bool_)
        self._descend(sketch.best_path, -math.inf)

    def improve(self, goal: float = -math.inf) -> None:
        prices, parameters = self.prices, self._parameters
        floor = max(goal, self.bundle.value - parameters.working_depth * self._encoding.unit)
        floor = prices.priced(min(floor, self.bundle.value))
        values = self.relaxation.arc_values(prices.of_slot, floor)
        near = values[values > -np.inf]
        place = max(
            0, len(near) - parameters.working_arcs_per_word * len(self._encoding.problem.words)
        )
        self._working |= values >= np.partition(near, place)[place] - prices.slack(self.bound)
        self._descend(self.relaxation.restricted(self._working).best_path, goal)

    def lattice(self, floor: float) -> Lattice:
        graph, prices = self._encoding.graph, self.prices
        return unfold(graph, self.relaxation, prices.of_slot, prices.priced(floor), self._budget)

    def _most_layers(self) -> int:
        return self._budget.room(8 * len(self.relaxation.arcs.end_score))

    def _take_layers(self) -> None:
        self.relaxation = self.relaxation.over(self._encoding.layers)

    def _sweep(self) -> None:
        self.prices = prices = Prices(self._encoding.coverage, self.bundle.multipliers)
        best = self.relaxation.best_path(prices.of_slot)
        self.bundle.evaluate(lambda _: best)
        self.bound = prices.bound(best[0])
        self.guide = Guide(
            prices.of_slot, prices.offset, self.relaxation.ahead, self.relaxation.plan.row
        )
