"""Shares the work on a summed score's proof between the relaxation and the prefix search."""

import bisect
import math
from typing import Protocol

from exactmt.search.budget import Budget, LimitReached
from exactmt.search.sums.bound import SumBound
from exactmt.search.sums.parameters import PrefixParameters, ProofParameters
from exactmt.search.sums.prefixes import DEEPEST, PrefixSearch

PROOF, PROOF_PREFIXES = ProofParameters(), PrefixParameters()
BEAM_PREFIXES = PrefixParameters(width=400, least_step=0.3, least_family=1.0, care=0.0)


class TooFarApart(LimitReached):
    def __str__(self) -> str:
        return "the scores are too far apart to sum; scale the weights down"


class BestSum(Protocol):
    """The best translation so far and the bound, in the model's own log base."""

    @property
    def better(self) -> float:
        """The least sum that would improve on the best so far."""

    @property
    def is_proven(self) -> bool: ...

    def offer(self, target: tuple[str, ...], budget: Budget) -> None: ...

    def bound(self, upper_bound: float) -> None: ...


class _Progress:
    """How one search's bound has fallen. The work grows about exponentially with its fall."""

    def __init__(self, bound: float) -> None:
        self._work, self._bounds = [0], [bound]

    @property
    def work(self) -> int:
        return self._work[-1]

    def add(self, work: int, bound: float) -> None:
        self._work.append(self.work + work)
        self._bounds.append(min(bound, self._bounds[-1]))

    def growth(self, fall: float) -> float:
        """The factor by which the work would grow for the bound to fall so much further."""
        earlier = self._bounds[bisect.bisect_right(self._work, self.work // 4) - 1]
        pace = max(earlier - self._bounds[-1], 1e-9)
        return float(4 ** min(fall / pace, 20))

    def needed(self, goal: float) -> float:
        """An estimate of the total work by which the bound falls to `goal`."""
        return self.work * self.growth(self._bounds[-1] - goal)


class Prover:
    """Lowers the bound of `best` and offers it translations, until the two meet."""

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
        """A few sweeps and a short search, before the caller pays for more candidates."""
        self._improve(PROOF.first_sweeps)
        self._search(PROOF.quick_steps)

    def finish(self) -> None:
        """Tightens the relaxation while that should save work, then searches to the end."""
        relaxed, progress = self._relaxed, self._try(PROOF.more_sweeps)
        # Trying a word doubles the layers for one sweep.
        if self._may_sweep(2 * len(relaxed.encoding.coverage.classes)):
            for row, gain in sorted(relaxed.gains().items(), key=lambda pair: -pair[1]):
                needed = min(progress.needed(self._goal), self._steps_left)
                saved, sweeps = needed * (1 - 1 / progress.growth(gain)), 2 * PROOF.counted_sweeps
                cost = sweeps * relaxed.sweep_work + PROOF.trial_steps
                if saved < cost or not self._may_sweep(sweeps):
                    break
                if relaxed.count(row):
                    progress = self._try(PROOF.counted_sweeps)
        self._search(math.inf)

    def _try(self, sweeps: int) -> _Progress:
        self._improve(sweeps)
        self._beam()
        return self._search(PROOF.trial_steps, PROOF.patience)

    def _may_sweep(self, sweeps: int) -> bool:
        affordable = sweeps * self._relaxed.sweep_work <= PROOF.sweep_share * self._steps_left
        return affordable and not self._best.is_proven

    def _improve(self, sweeps: int) -> None:
        while sweeps and not self._may_sweep(sweeps):
            sweeps -= 1
        self._relaxed.improve(sweeps, self._goal)
        self._best.bound(self._relaxed.bound / self._relaxed.scale)

    def _beam(self) -> None:
        if not self._best.is_proven:
            floor = max(self._goal, self._relaxed.bound - DEEPEST)
            beam = PrefixSearch(self._relaxed, floor, self._budget, BEAM_PREFIXES)
            while not beam.is_exhausted and self._steps_left > 0:
                self._advance(beam)

    def _search(self, steps: float, patience: float = 0.0) -> _Progress:
        """Searches for `steps`, and on while `patience` times the work so far should end it.

        The work grows with the floor's depth below the bound, so a deep floor is reached in rounds.
        """
        relaxed, best, progress = self._relaxed, self._best, _Progress(self._relaxed.bound)
        is_near = relaxed.bound - self._goal <= PROOF.direct_depth
        depth, step = PROOF.direct_depth if is_near else PROOF.first_depth, PROOF.least_step / 2
        while not best.is_proven and self._steps_left > 0:
            floor = max(self._goal, relaxed.bound - min(depth, DEEPEST))
            prefixes = PrefixSearch(relaxed, floor, self._budget, PROOF_PREFIXES)
            while not prefixes.is_exhausted:
                is_far = progress.needed(self._goal) >= patience * progress.work
                if self._steps_left <= 0 or (progress.work >= steps and is_far):
                    return progress
                progress.add(self._advance(prefixes), prefixes.bound)
            best.bound(prefixes.bound / relaxed.scale)
            if depth >= DEEPEST and not best.is_proven:
                raise TooFarApart
            step = 2 * step if prefixes.work < PROOF.cheap_steps else PROOF.least_step
            depth += step
        return progress

    def _advance(self, prefixes: PrefixSearch) -> int:
        """Searches a little, and offers any translation found. Returns the work that it took."""
        before, summing = prefixes.work, 0
        if (target := prefixes.advance(self._steps_left)) is not None:
            self._best.offer(target, self._budget)
            prefixes.floor, summing = max(prefixes.floor, self._goal), PROOF.steps_per_sum
        self._best.bound(prefixes.bound / self._relaxed.scale)
        work = prefixes.work - before + summing
        self._searched += work
        return work
