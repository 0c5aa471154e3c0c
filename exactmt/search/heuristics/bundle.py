"""Chooses the multipliers of the coverage constraints by a proximal bundle method.

With multipliers m, a path scores `score + m . (demand - usage)`. The best path's value bounds
every derivation, and is convex in m. Each path seen is a plane under that function. A step
minimises the highest plane plus a penalty for leaving the best multipliers so far.
Any multipliers give a valid bound, so nothing here can spoil a proof.
"""

import math
from collections.abc import Callable

import numpy as np

from exactmt.kernel import inexact_kernel
from exactmt.search.space.coverage import Coverage

Oracle = Callable[[np.ndarray], tuple[float, np.ndarray]]
"""Prices per slot -> the best path's priced score and its slots.

For a sum over paths, floats take the place of the slots: the expected uses of each."""

_MOST_PLANES = 96
_QP_ROUNDS = 60


class Bundle:
    def __init__(
        self,
        coverage: Coverage,
        multipliers: np.ndarray,
        unit: float,
        highest: np.ndarray | None = None,
    ) -> None:
        """A finite entry of `highest` is the fine at which its constraint may be broken."""
        self._coverage, self._unit = coverage, unit
        self.multipliers = multipliers
        self.step = 0.3 * unit
        self.value = math.inf
        """The dual value at `multipliers`."""
        size = min(2 * len(multipliers) + 8, _MOST_PLANES)
        self._slopes = np.zeros((size, len(multipliers)))
        self._heights = np.zeros(size)
        self._weights = np.zeros(size)
        self._planes = 0
        self._lowest = np.where(coverage.at_most, 0.0, -np.inf)
        self._highest = np.full(len(multipliers), np.inf) if highest is None else highest

    def release(self, row: int) -> None:
        """Drops the multiplier of a constraint that every path now obeys."""
        if self._coverage.at_most[row]:
            self.multipliers = np.where(
                np.arange(len(self.multipliers)) == row, 0, self.multipliers
            )

    def copy(self, coverage: Coverage | None = None) -> "Bundle":
        """One with the same multipliers and step, and no planes."""
        bundle = Bundle(coverage or self._coverage, self.multipliers, self._unit, self._highest)
        bundle.step = self.step
        return bundle

    def restart(self) -> None:
        """Forgets the planes, which a shrinking set of paths makes too high."""
        self._planes = 0

    def evaluate(self, oracle: Oracle) -> float:
        """Asks `oracle` at the best multipliers, as is needed whenever the oracle changes."""
        self.value = self._ask(oracle, self.multipliers)
        return self.value

    def descend(self, oracle: Oracle, steps: int, goal: float, patience: float) -> None:
        """Steps until the value reaches `goal`, or a step promises little."""
        for _ in range(steps):
            if self.value <= goal:
                return
            free, trial = np.empty((2, len(self.multipliers)))
            count = self._planes
            promised = self.value - _propose(
                self._slopes[:count], self._heights, self._weights, self.multipliers,
                self._lowest, self._highest, self.step, _QP_ROUNDS, free, trial,
            )  # fmt: skip
            if promised <= patience * min(self.value - goal, 3 * self._unit):
                return
            value = self._ask(oracle, trial)
            gained = self.value - value
            if gained >= 0:
                self.multipliers, self.value = trial, value
            if gained > 0.5 * promised:
                self.step *= 1.5
            elif gained < -promised:
                self.step *= 0.85

    def violations(self) -> np.ndarray:
        """Per constraint, how much the mixture of best paths breaks it."""
        slopes = self._slopes[: self._planes]
        broken = np.where(self._coverage.at_most, slopes < 0, slopes != 0)
        if (soft := self._highest < np.inf).any():
            # Such a constraint loosens the bound by fines unpaid, and by prices of what is unused.
            unpaid = np.where(soft, self._highest - self.multipliers, 0.0)
            loose = np.abs(slopes) * np.where(slopes < 0, unpaid, self.multipliers)
            broken = np.where(soft, loose / self._unit, broken)
        return (self._weights[: self._planes] + 1e-3) @ broken

    def _ask(self, oracle: Oracle, multipliers: np.ndarray) -> float:
        usage, demand = self._coverage.usage, self._coverage.demand
        priced, slots = oracle(-(usage @ multipliers))
        value = priced + float(multipliers @ demand)
        if slots.dtype.kind == "f":
            usage, slots = (slots @ usage)[None], np.zeros(1, np.uint16)
        if value > -math.inf:
            self._planes = _add_plane(
                self._slopes, self._heights, self._weights, self._planes, usage, demand, slots,
                multipliers, value,
            )  # fmt: skip
        return value


@inexact_kernel
def _add_plane(
    slopes: np.ndarray,
    heights: np.ndarray,
    weights: np.ndarray,
    planes: int,
    usage: np.ndarray,
    demand: np.ndarray,
    slots: np.ndarray,
    multipliers: np.ndarray,
    value: float,
) -> int:
    """Stores a path's plane, over the least useful one if need be. Returns the plane count."""
    place = planes
    if planes == len(heights):
        place, least = 0, np.inf
        for plane in range(planes):
            merit = heights[plane] + 1e9 * weights[plane]
            for row in range(len(demand)):
                merit += slopes[plane, row] * multipliers[row]
            if merit < least:
                place, least = plane, merit
    else:
        weights[place] = 1.0 if planes == 0 else 0.0
    heights[place] = value
    for row in range(len(demand)):
        slope = demand[row]
        for slot in slots:
            slope -= usage[slot, row]
        slopes[place, row] = slope
        heights[place] -= slope * multipliers[row]
    return max(planes, place + 1)


@inexact_kernel
def _propose(
    slopes: np.ndarray,
    heights: np.ndarray,
    weights: np.ndarray,
    centre: np.ndarray,
    lowest: np.ndarray,
    highest: np.ndarray,
    step: float,
    rounds: int,
    free: np.ndarray,
    trial: np.ndarray,
) -> float:
    """Sets trial = centre - step * (weights . slopes), for nearly the best convex weights.

    Each round moves weight from the lowest weighted plane to the highest plane. Returns the
    height of the mixed plane at the trial point.
    """
    planes, rows = slopes.shape
    for row in range(rows):
        free[row] = centre[row]
    for plane in range(planes):
        for row in range(rows):
            free[row] -= step * weights[plane] * slopes[plane, row]
    mixed = 0.0
    for turn in range(rounds + 1):
        for row in range(rows):
            trial[row] = min(max(free[row], lowest[row]), highest[row])
        top = bottom = 0
        high, low, mixed = -1e300, 1e300, 0.0
        for plane in range(planes):
            height = heights[plane]
            for row in range(rows):
                height += slopes[plane, row] * trial[row]
            mixed += weights[plane] * height
            if height > high:
                top, high = plane, height
            if height < low and weights[plane] > 0:
                bottom, low = plane, height
        if turn == rounds or high - low < 1e-3 * step:
            break
        distance = 1e-12
        for row in range(rows):
            distance += (slopes[top, row] - slopes[bottom, row]) ** 2
        moved = min(weights[bottom], (high - low) / (step * distance))
        weights[top] += moved
        weights[bottom] -= moved
        for row in range(rows):
            free[row] -= step * moved * (slopes[top, row] - slopes[bottom, row])
    return mixed
