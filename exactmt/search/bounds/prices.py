"""Multipliers of the coverage constraints, as prices that turn a best path into a bound.

With multipliers m, a path scores `score + m . (demand - usage)`. No derivation scores less that
way than it does without them, so any multipliers give a valid bound.
"""

import math

import numpy as np

from exactmt.search.space.coverage import Coverage


class Prices:
    def __init__(self, coverage: Coverage, multipliers: np.ndarray) -> None:
        if not np.isfinite(multipliers).all() or (multipliers[coverage.at_most] < 0).any():
            raise AssertionError(f"the multipliers {multipliers} bound nothing")
        self.multipliers = multipliers
        self.of_slot = -(coverage.usage @ multipliers)
        """What a path earns for taking each slot."""
        self.offset = float(multipliers @ coverage.demand)
        self._words = float(coverage.demand.sum())
        self._size = float(np.abs(multipliers) @ coverage.demand)

    def slack(self, score: float) -> float:
        """Far more than float64 rounding can move a priced score of about this size."""
        size = self._size + (abs(score) if math.isfinite(score) else 0.0)
        return 1e-9 + 1e-14 * self._words * size

    def bound(self, priced: float) -> float:
        """The upper bound that the best priced path gives."""
        return priced + self.offset + self.slack(priced + self.offset)

    def priced(self, floor: float) -> float:
        """The priced score that every derivation reaches whose own score reaches `floor`."""
        return floor - self.offset - self.slack(floor)
