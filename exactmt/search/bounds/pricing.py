"""Finds multipliers for the whole graph while sweeping it only a few times.

The bundle steps run on small graphs: first each slot's best options, then a working set of the
arcs that came close to the best path in some sweep of the whole. Only whole sweeps give bounds.
"""

import math
from collections.abc import Iterable

import numpy as np

from exactmt.search.bounds.relaxation import Relaxation
from exactmt.search.bounds.splitting import row_counter
from exactmt.search.budget import Budget
from exactmt.search.heuristics.beam import Guide
from exactmt.search.heuristics.bundle import Bundle
from exactmt.search.space.encoding import Space

MOST_ROUNDS = 12

_SKETCH_OPTIONS = 3
_MOST_COPIES = 8  # of each layer, on average
_WORKING_ARCS_PER_WORD = 100
_WORKING_DEPTH = 1.5  # in units, below the best path


class Pricing:
    def __init__(self, space: Space, budget: Budget) -> None:
        self._space, self._budget = space, budget
        coverage = space.coverage
        self.bundle = Bundle(coverage, coverage.best_shares(space.estimates), space.unit)
        sketch = Relaxation.of(space.sketch(_SKETCH_OPTIONS), budget)
        self.bundle.evaluate(sketch.best_path)
        self.relaxation = Relaxation.of(space, budget)
        self._working = np.zeros(len(self.relaxation.arcs.tail), np.bool_)
        self._descend(sketch, -math.inf)

    def improve(self, goal: float = -math.inf) -> None:
        """One more round of steps. They stop early if the bound may reach `goal`."""
        bundle, guide = self.bundle, self.guide
        floor = max(goal, bundle.value - _WORKING_DEPTH * self._space.unit)
        floor = min(floor, bundle.value) - guide.offset - bundle.slack
        values = self.relaxation.arc_values(guide.price, floor)
        near = values[values > -np.inf]
        place = max(0, len(near) - _WORKING_ARCS_PER_WORD * len(self._space.problem.words))
        self._working |= values >= np.partition(near, place)[place] - bundle.slack
        self._descend(self.relaxation.restricted(self._working), goal)

    def enforce(self, rows: Iterable[int]) -> bool:
        """Puts these constraints into the layers, as far as they fit. Returns whether any did."""
        space, arcs = self._space, self.relaxation.arcs
        most = min(
            _MOST_COPIES * (int(space.layers.base[-1]) + 1),
            self._budget.room(8 * len(arcs.end_score)),
        )
        for row in rows:
            counter = row_counter(space.coverage, space.problem.reordering, row)
            if len(space.layers.base) * len(counter.final) > 2 * most:
                continue
            if len((layers := space.layers.counting(counter)).base) <= most:
                space.layers = layers
                self.bundle.release(row)
        if space.layers is self.relaxation.layers:
            return False
        self.relaxation = Relaxation(arcs, space.layers, self._budget)
        self.bundle.restart()
        self._sweep()
        return True

    def _sweep(self) -> None:
        bundle = self.bundle
        self.bound = bundle.evaluate(self.relaxation.best_path) + bundle.slack
        self.guide = Guide(bundle.price, bundle.offset, self.relaxation.ahead)

    def _descend(self, part: Relaxation, goal: float) -> None:
        bundle = self.bundle
        bundle.descend(part.best_path, max(30, len(self._space.problem.words)), goal, 0.01)
        hoped = bundle.value
        self._sweep()
        self.surprise = (bundle.value - hoped) / self._space.unit
        """How much worse the bound came out than on the small graph. Near 0, rounds gain little."""
