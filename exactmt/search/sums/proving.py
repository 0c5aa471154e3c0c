"""Shares the work on a summed score's proof between the relaxation and the prefix search."""

import math
from typing import Protocol

from exactmt.search.budget import Budget, LimitReached
from exactmt.search.sums.bound import SumBound
from exactmt.search.sums.knobs import Effort, Knobs
from exactmt.search.sums.prefixes import DEEPEST, PrefixSearch

EFFORT, KNOBS = Effort(), Knobs()


class TooFarApart(LimitReached):
    def __str__(self) -> str:
        return "the scores are too far apart to sum; scale the weights down"


class BestSum(Protocol):
    """The best translation so far and the bound, in the model's own log base."""

    @property
    def better(self) -> float:
        """The least sum that improves on it."""

    @property
    def is_proven(self) -> bool: ...

    def offer(self, target: tuple[str, ...], budget: Budget) -> None: ...

    def bound(self, upper_bound: float) -> None: ...


class Prover:
    def __init__(self, relaxed: SumBound, best: BestSum, steps: float, budget: Budget) -> None:
        """`steps` is all the work that may be done."""
        self._relaxed, self._best, self._steps, self._budget = relaxed, best, steps, budget
        self._searched = 0
        best.bound(relaxed.bound / relaxed.scale)

    @property
    def _steps_left(self) -> float:
        return self._steps - self._searched - self._relaxed.work

    @property
    def _goal(self) -> float:
        return self._relaxed.scale * self._best.better

    def try_quickly(self) -> None:
        """Proves an easy sentence. For any other it leaves a good bound."""
        self._improve(EFFORT.first_sweeps)
        self._search(EFFORT.quick_steps, hope=0.0)
        if not self._best.is_proven:
            self._improve(EFFORT.more_sweeps)

    def finish(self) -> None:
        """Searches to the end, counting weak words in the layers for as long as that is far off."""
        relaxed, best = self._relaxed, self._best
        self._search(EFFORT.trial_steps, EFFORT.hope)
        # Trying a word doubles the layers for one sweep.
        words = len(relaxed.encoding.coverage.classes)
        if not best.is_proven and self._may_sweep(2 * words):
            for row, gain in sorted(relaxed.gains().items(), key=lambda pair: -pair[1]):
                sweeps = EFFORT.counted_sweeps
                if best.is_proven or gain < EFFORT.least_gain or not self._may_sweep(2 * sweeps):
                    break
                if relaxed.count(row):
                    self._improve(sweeps)
                    self._search(EFFORT.trial_steps, EFFORT.hope)
        self._search(math.inf, hope=0.0)

    def _may_sweep(self, sweeps: int) -> bool:
        return sweeps * self._relaxed.sweep_work <= EFFORT.sweep_share * self._steps_left

    def _improve(self, sweeps: int) -> None:
        while sweeps and not self._may_sweep(sweeps):
            sweeps -= 1
        self._relaxed.improve(sweeps, self._goal)
        self._best.bound(self._relaxed.bound / self._relaxed.scale)

    def _search(self, steps: float, hope: float) -> None:
        """Searches for `steps`, and on while the bound is within `hope` of the best sum.

        The work grows with the floor's depth below the bound, so a deep floor is reached in rounds.
        """
        relaxed, best, stop = self._relaxed, self._best, self._searched + steps
        depth, step = EFFORT.first_depth, EFFORT.first_depth / 2
        while not best.is_proven and self._steps_left > 0:
            floor = max(self._goal, relaxed.bound - min(depth, DEEPEST))
            prefixes = PrefixSearch(relaxed, floor, self._budget, KNOBS)
            while not prefixes.is_exhausted:
                is_far = prefixes.bound > self._goal + hope
                if self._steps_left <= 0 or (self._searched >= stop and is_far):
                    return
                self._advance(prefixes)
            best.bound(prefixes.bound / relaxed.scale)
            if depth >= DEEPEST and not best.is_proven:
                raise TooFarApart
            step = 2 * step if prefixes.work < EFFORT.cheap_steps else EFFORT.least_step
            depth += step

    def _advance(self, prefixes: PrefixSearch) -> None:
        before = prefixes.work
        if (target := prefixes.advance(self._steps_left)) is not None:
            self._best.offer(target, self._budget)
            prefixes.floor = max(prefixes.floor, self._goal)
            self._searched += EFFORT.steps_per_sum
        self._searched += prefixes.work - before
        self._best.bound(prefixes.bound / self._relaxed.scale)
