"""Chooses the multipliers of the coverage constraints by a proximal bundle method.

With multipliers m, a path scores `score + m . (demand - usage)`. The best path's value bounds
every derivation, and is convex in m. Each path seen is a plane under that function. A step
minimises the highest plane plus a penalty for leaving the best multipliers so far.
Any multipliers give a valid bound, so nothing here can spoil a proof.
"""

import copy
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
_INHERITED_PLANES = 40
_LEAST_STEP = 0.06  # in units, when a bundle starts on new paths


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
        self._promised = 0.0
        self._free = np.empty(len(multipliers))
        self._lowest = np.where(coverage.at_most, 0.0, -np.inf)
        self._highest = np.full(len(multipliers), np.inf) if highest is None else highest

    def release(self, row: int) -> None:
        """Drops the multiplier of a constraint that every path now obeys."""
        if self._coverage.at_most[row]:
            self.multipliers = np.where(
                np.arange(len(self.multipliers)) == row, 0, self.multipliers
            )

    def copy(self, coverage: Coverage | None = None) -> "Bundle":
        """A bundle with the same multipliers and step, and no planes."""
        bundle = Bundle(coverage or self._coverage, self.multipliers, self._unit, self._highest)
        bundle.step = self.step
        return bundle

    def restart(self) -> None:
        """Forgets the planes, which a shrinking set of paths makes too high."""
        self._planes = 0

    def obeying(self, row: int) -> "Bundle":
        """A bundle for the paths that obey a constraint. It keeps the best such planes."""
        best = self._best_planes()
        slopes = self._slopes[best, row]
        heir = self._heir(best[slopes >= 0 if self._coverage.at_most[row] else slopes == 0])
        heir.release(row)
        return heir

    def evaluate(self, oracle: Oracle) -> float:
        """Asks `oracle` at the best multipliers, as is needed whenever the oracle changes."""
        self.value = math.inf
        self._learn(self.multipliers, *oracle(-(self._coverage.usage @ self.multipliers)))
        return self.value

    def descend(self, oracle: Oracle, steps: int, goal: float, patience: float) -> None:
        """Steps until the value reaches `goal`, or a step promises little."""
        for _ in range(steps):
            if self.value <= goal:
                return
            trial = np.empty(len(self.multipliers))
            if self._next_trial(trial) <= patience * min(self.value - goal, 3 * self._unit):
                return
            self._learn(trial, *oracle(-(self._coverage.usage @ trial)))

    def _next_trial(self, trial: np.ndarray) -> float:
        """Writes the multipliers to try next, and returns what they promise to gain."""
        self._promised = self.value - _propose(
            self._slopes[: self._planes], self._heights, self._weights, self.multipliers,
            self._lowest, self._highest, self.step, _QP_ROUNDS, self._free, trial,
        )  # fmt: skip
        return self._promised

    def _learn(self, trial: np.ndarray, priced: float, slots: np.ndarray) -> None:
        """Takes what an oracle answers for the multipliers `trial`."""
        usage, demand = self._coverage.usage, self._coverage.demand
        value = priced + float(trial @ demand)
        if slots.dtype.kind == "f":
            usage, slots = (slots @ usage)[None], np.zeros(1, np.uint16)
        if value > -math.inf:
            place = _add_plane(
                self._slopes, self._heights, self._weights, self._planes, usage, demand, slots,
                trial, value,
            )  # fmt: skip
            self._planes = max(self._planes, place + 1)
        if self.value < math.inf:
            gained = self.value - value
            if gained > 0.5 * self._promised:
                self.step *= 1.5
            elif gained < -self._promised:
                self.step *= 0.85
        if value <= self.value:
            self.multipliers, self.value = trial, value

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

    def _best_planes(self) -> np.ndarray:
        count = self._planes
        merit = self._heights[:count] + self._slopes[:count] @ self.multipliers
        return np.lexsort((merit, self._weights[:count]))[::-1][:_INHERITED_PLANES]

    def _heir(self, planes: np.ndarray) -> "Bundle":
        heir, count = copy.copy(self), len(planes)
        order = np.append(planes, np.zeros(len(self._heights) - count, planes.dtype))
        heir._slopes, heir._heights = self._slopes[order], self._heights[order]
        heir._weights = weights = self._weights[order] + 1e-9
        weights /= weights[:count].sum() or 1.0
        heir._planes, heir.value, heir._free = count, math.inf, self._free.copy()
        heir.step = max(self.step, _LEAST_STEP * self._unit)
        return heir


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
    """Stores a path's plane, over the least useful one if need be. Returns its place."""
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
    return place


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
