"""The translation with the highest sum over its derivations.

The best distinct translations under the Viterbi objective are summed exactly. Branch and bound
over target prefixes then either proves the best of them, finds a better one, or leaves a bound.
"""

import math
from dataclasses import replace

from exactmt.decoding.attempt import Attempt, attempt
from exactmt.decoding.nbest import growing_lists
from exactmt.decoding.scoring import Forced
from exactmt.model.option import Derivation, target_words
from exactmt.results import TOLERANCE, Proof, Result
from exactmt.search.budget import Budget, LimitReached, OutOfMemory
from exactmt.search.presolve import Presolve
from exactmt.search.record import take_observer
from exactmt.search.space.problem import Problem
from exactmt.search.sums.bound import SumBound
from exactmt.search.sums.knobs import Knobs
from exactmt.search.sums.prefixes import DEEPEST, PrefixSearch
from exactmt.search.sums.spans import BITS
from exactmt.settings import Limits

CANDIDATES_PER_WORD = 6
PROOF_STEPS = 1_000_000_000
"""The work spent on a proof without a time limit. With one, the proof uses the time there is."""
KNOBS = Knobs()

_SEARCH_SHARE = 0.9  # of a time limit; the rest is kept for summing the result
_FIRST_SWEEPS, _MORE_SWEEPS = 12, 30
_EASY_STEPS = 5_000_000
"""A proof gets this much work before more candidates and better multipliers are sought."""
_STEPS_PER_SUM = 200_000
_FIRST_DEPTH, _LEAST_STEP = 10.0, 1.5
_MARGIN = TOLERANCE / 100
"""It spares the search every tie, and covers its rounding."""


class _Best:
    """The best translation summed so far, and the bound on all of them."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        # Taken first, since the scores and bounds of single derivations would mislead.
        self._report = take_observer()
        self._seen: set[tuple[str, ...]] = set()
        self.derivation: Derivation | None = None
        self.score, self.upper_bound = -math.inf, math.inf
        self.note = "the bound on the sum stayed above it; a --time-limit allows a longer search"

    @property
    def is_proven(self) -> bool:
        return self.upper_bound - self.score <= TOLERANCE

    def offer(self, target: tuple[str, ...], budget: Budget) -> None:
        if target in self._seen:
            return
        forced = Forced(self._problem, target, budget)
        if (score := forced.summed()) > self.score:
            forced.find_best()
            self.derivation, self.score = forced.record.derivation, score
            self._report(self.derivation, score, self.upper_bound)
        self._seen.add(target)

    def bound(self, upper_bound: float) -> None:
        if upper_bound + _MARGIN < self.upper_bound:
            self.upper_bound = upper_bound + _MARGIN
            self._report(self.derivation, self.score, self.upper_bound)


def solve_marginal(problem: Problem, limits: Limits) -> Result:
    best = _Best(problem)

    def search(state: Attempt) -> None:
        try:
            _search(state, best, PROOF_STEPS if limits.seconds is None else math.inf)
        except LimitReached as limit:
            best.note = str(limit)
        except MemoryError:
            best.note = str(OutOfMemory())

    with Budget(limits) as budget:
        shorter = limits.seconds and _SEARCH_SHARE * limits.seconds
        result = attempt(problem, replace(limits, seconds=shorter), search)
        if result.derivation is None or not problem.words:
            return result
        note = best.note
        try:
            best.offer(target_words(result.derivation), budget)
        except (LimitReached, MemoryError) as error:
            limit = OutOfMemory() if isinstance(error, MemoryError) else error
            note = f"{limit}" if best.derivation else f"{limit}; the score is one derivation's only"
    result = replace(result, status="feasible", proof=None, note=note, seconds=budget.elapsed)
    if best.derivation is not None:
        result = replace(result, derivation=best.derivation, score=best.score)
    assert result.score is not None
    if best.upper_bound < result.score - TOLERANCE / 2:
        raise AssertionError(f"the bound {best.upper_bound} is below the sum {result.score}")
    bound = max(best.upper_bound, result.score) if best.upper_bound < math.inf else None
    result = replace(result, upper_bound=bound)
    if best.is_proven:
        return replace(result, status="optimal", proof=Proof("prefix search", 0, 0), note=None)
    return result


def _search(state: Attempt, best: _Best, steps: float) -> None:
    record, budget, length = state.record, state.budget, len(state.problem.words)
    encoding = state.encode("words" if length <= BITS else "none")
    presolve = Presolve(encoding, record, budget)
    presolve.find_prices()
    relaxed = SumBound(encoding, presolve.pricing.prices.multipliers, budget)
    best.bound(relaxed.bound / relaxed.scale)
    assert record.derivation is not None
    best.offer(target_words(record.derivation), budget)

    _improve(relaxed, best, _FIRST_SWEEPS)
    steps -= _prove(relaxed, best, min(steps, _EASY_STEPS), budget)
    if best.is_proven:
        return
    _improve(relaxed, best, _MORE_SWEEPS)
    for refinement, floor in presolve.rounds():
        refinement.narrow(record, floor)
    for candidates in growing_lists(presolve, 1 + CANDIDATES_PER_WORD * length, True, budget):
        for candidate in candidates:
            best.offer(target_words(candidate.derivation), budget)
    _prove(relaxed, best, steps, budget)


def _improve(relaxed: SumBound, best: _Best, sweeps: int) -> None:
    relaxed.improve(sweeps, goal=relaxed.scale * best.score)
    best.bound(relaxed.bound / relaxed.scale)


def _prove(relaxed: SumBound, best: _Best, steps: float, budget: Budget) -> int:
    """Searches above ever lower floors, since the work grows with depth. Returns the work done."""
    scale, done, depth, step = relaxed.scale, 0, _FIRST_DEPTH, _FIRST_DEPTH / 2
    while not best.is_proven and done < steps:
        floor = max(scale * (best.score + _MARGIN), relaxed.bound - min(depth, DEEPEST))
        prefixes = PrefixSearch(relaxed, floor, budget, KNOBS)
        while not prefixes.is_exhausted and done + prefixes.work < steps:
            if (target := prefixes.advance(steps - done - prefixes.work)) is not None:
                best.offer(target, budget)
                prefixes.floor = max(prefixes.floor, scale * (best.score + _MARGIN))
                done += _STEPS_PER_SUM
            best.bound(prefixes.bound / scale)
        best.bound(prefixes.bound / scale)
        done += prefixes.work
        if depth >= DEEPEST:
            best.note = "the scores are too far apart to sum; scale the weights down"
            break
        step = 2 * step if prefixes.work < _EASY_STEPS else _LEAST_STEP
        depth += step
    return done
