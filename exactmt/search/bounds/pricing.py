"""Finds multipliers for the whole graph while sweeping it only a few times.

The bundle steps run on small graphs: first each slot's best options, then a working set of the
arcs that came close to the best path in some sweep of the whole. Only whole sweeps give bounds.
"""

import math
from collections.abc import Iterable

import numpy as np

from exactmt.search.bounds.prices import Prices
from exactmt.search.bounds.relaxation import Relaxation
from exactmt.search.budget import Budget
from exactmt.search.heuristics.beam import Guide
from exactmt.search.heuristics.bundle import Bundle
from exactmt.search.parameters import Parameters
from exactmt.search.space.encoding import Encoding


class Pricing:
    def __init__(self, encoding: Encoding, budget: Budget, parameters: Parameters) -> None:
        self._encoding, self._budget, self._parameters = encoding, budget, parameters
        self.counted: list[int] = []
        """The constraints that the layers count."""
        coverage = encoding.coverage
        self.bundle = Bundle(coverage, coverage.best_shares(encoding.estimates), encoding.unit)
        sketch = Relaxation.of(encoding.sketch(parameters.sketch_options), budget)
        self.bundle.evaluate(sketch.best_path)
        self.relaxation = Relaxation.of(encoding, budget)
        self._working = np.zeros(len(self.relaxation.arcs.tail), np.bool_)
        self._descend(sketch, -math.inf)

    def improve(self, goal: float = -math.inf) -> None:
        """One more round of steps. They stop early if the bound may reach `goal`."""
        prices, parameters = self.prices, self._parameters
        floor = max(goal, self.bundle.value - parameters.working_depth * self._encoding.unit)
        floor = prices.priced(min(floor, self.bundle.value))
        values = self.relaxation.arc_values(prices.of_slot, floor)
        near = values[values > -np.inf]
        place = max(
            0, len(near) - parameters.working_arcs_per_word * len(self._encoding.problem.words)
        )
        self._working |= values >= np.partition(near, place)[place] - prices.slack(self.bound)
        self._descend(self.relaxation.restricted(self._working), goal)

    def enforce(self, rows: Iterable[int], copies: int | None = None) -> bool:
        """Puts these constraints into the layers, as far as they fit. Returns whether any did."""
        encoding, arcs = self._encoding, self.relaxation.arcs
        most = min(
            (copies or self._parameters.layer_copies) * (int(encoding.layers.base[-1]) + 1),
            self._budget.room(8 * len(arcs.end_score)),
        )
        for row in rows:
            counter = encoding.coverage.counter(row, encoding.problem.reordering)
            if len(encoding.layers.base) * len(counter.final) > 2 * most:
                continue
            if len((layers := encoding.layers.counting(counter)).base) <= most:
                encoding.layers = layers
                self.bundle.release(row)
                self.counted.append(row)
        if encoding.layers is self.relaxation.layers:
            return False
        self.relaxation = self.relaxation.over(encoding.layers)
        self.bundle.restart()
        self._sweep()
        return True

    def _sweep(self) -> None:
        self.prices = prices = Prices(self._encoding.coverage, self.bundle.multipliers)
        best = self.relaxation.best_path(prices.of_slot)
        self.bundle.evaluate(lambda _: best)
        self.bound = prices.bound(best[0])
        self.guide = Guide(
            prices.of_slot, prices.offset, self.relaxation.ahead, self.relaxation.plan.row
        )

    def _descend(self, part: Relaxation, goal: float) -> None:
        bundle = self.bundle
        bundle.descend(part.best_path, max(30, len(self._encoding.problem.words)), goal, 0.01)
        hoped = bundle.value
        self._sweep()
        self.surprise = (bundle.value - hoped) / self._encoding.unit
        """How much worse the bound came out than on the small graph. Near 0, rounds gain little."""
