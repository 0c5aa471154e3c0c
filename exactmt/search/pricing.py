"""Finds multipliers for the whole graph while sweeping it only a few times.

The bundle steps run on a working set: the arcs that came close to the best path in some sweep
of the whole graph. Only those whole sweeps give bounds.
"""

import numpy as np

from exactmt.search.beam import Guide
from exactmt.search.budget import Budget
from exactmt.search.bundle import Bundle
from exactmt.search.relaxation import Relaxation, flatten
from exactmt.search.space import Space

P = dict(k=2, ksteps=30, kpat=0.01, ws=100, steps=30, reach=2.0, pat=0.01)


class Pricing:
    def __init__(self, space: Space, budget: Budget) -> None:
        self._space = space
        coverage = space.coverage
        self.bundle = Bundle(coverage, coverage.best_shares(space.estimates), space.unit)
        sketch = Relaxation(
            flatten(space.sketch(P["k"]).graph, coverage.slots), space.layers, budget
        )
        self.bundle.evaluate(sketch.best_path)
        self.bundle.descend(sketch.best_path, P["ksteps"], -np.inf, P["kpat"])
        self.relaxation = Relaxation(flatten(space.graph, coverage.slots), space.layers, budget)
        self._working = np.zeros(len(self.relaxation.arcs.tail), np.bool_)
        self.sweep()

    def sweep(self) -> None:
        """Brings the bound and the guide up to date with the bundle's multipliers."""
        self.bundle.evaluate(self.relaxation.best_path)
        self.bound = self.bundle.value + self.bundle.slack
        self.guide = Guide(self.bundle.price, self.bundle.offset, self.relaxation.ahead)

    def improve(self, goal: float) -> float:
        """One round of steps towards `goal`. Returns the value on the working set."""
        bundle, guide = self.bundle, self.guide
        floor = max(goal, bundle.value - P["reach"] * self._space.unit) - guide.offset
        values = self.relaxation.arc_values(guide.price, floor - bundle.slack)
        near = values[values > -np.inf]
        wanted = P["ws"] * len(self._space.problem.words)
        least = np.partition(near, -wanted)[-wanted] if len(near) > wanted else near.min()
        self._working |= values >= least - bundle.slack
        bundle.descend(
            self.relaxation.restricted(self._working).best_path, P["steps"], goal, P["pat"]
        )
        hoped = bundle.value
        self.sweep()
        return hoped
