"""The translation with the highest sum over its derivations.

The best distinct translations under the Viterbi objective are summed exactly. Branch and bound
over target prefixes then either proves the best of them, finds a better one, or leaves a bound.
"""

import math
from dataclasses import replace

from exactmt.decoding.attempt import Attempt, attempt
from exactmt.decoding.nbest import growing_lists
from exactmt.decoding.scoring import Forced
from exactmt.decoding.viterbi import prove
from exactmt.model.option import Derivation, target_words
from exactmt.results import TOLERANCE, Proof, Result
from exactmt.search.budget import Budget, LimitReached
from exactmt.search.presolve import Presolve
from exactmt.search.record import Record
from exactmt.search.space.coverage import build_coverage
from exactmt.search.space.encoding import Encoding
from exactmt.search.space.problem import Problem
from exactmt.search.sums.prefixes import PrefixSearch
from exactmt.settings import Limits, SolveSettings

CANDIDATES_PER_WORD = 6
PROOF_STEPS = 400_000
"""The work spent on a proof without a time limit. With one, the proof uses the time there is."""

_SEARCH_SHARE = 0.9  # of a time limit; the rest is kept for summing the result


class _Best:
    """The best translation summed so far, and the bound on all of them."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._seen: set[tuple[str, ...]] = set()
        self.derivation: Derivation | None = None
        self.score, self.upper_bound = -math.inf, math.inf
        self.note = "the bound on the sum stayed above it; a --time-limit allows a longer search"

    def offer(self, target: tuple[str, ...], budget: Budget) -> None:
        if target in self._seen:
            return
        forced = Forced(self._problem, target, budget)
        if (score := forced.summed()) > self.score:
            forced.find_best()
            self.derivation, self.score = forced.record.derivation, score
        self._seen.add(target)


def solve_marginal(problem: Problem, limits: Limits) -> Result:
    best = _Best(problem)
    timed = limits.seconds is not None

    def search(state: Attempt) -> None:
        try:
            _sum_candidates(state, best)
            _bound(problem, best, math.inf if timed else PROOF_STEPS, state.budget)
        except LimitReached as limit:
            best.note = str(limit)

    with Budget(limits) as budget:
        shorter = limits.seconds and _SEARCH_SHARE * limits.seconds
        result = attempt(problem, replace(limits, seconds=shorter), search)
        if result.derivation is None or not problem.words:
            return result
        note = best.note
        try:
            best.offer(target_words(result.derivation), budget)
        except LimitReached as limit:
            note = f"{limit}" if best.derivation else f"{limit}; the score is one derivation's only"
    result = replace(result, status="feasible", proof=None, note=note, seconds=budget.elapsed)
    if best.derivation is None:
        return replace(result, upper_bound=None)
    bound = max(best.upper_bound, best.score) if best.upper_bound < math.inf else None
    result = replace(result, derivation=best.derivation, score=best.score, upper_bound=bound)
    if best.upper_bound - best.score <= TOLERANCE:
        return replace(result, status="optimal", proof=Proof("prefix search", 0, 0), note=None)
    return result


def _sum_candidates(state: Attempt, best: _Best) -> None:
    presolve = Presolve(state.encode("words"), state.record, state.budget)
    prove(state, presolve, SolveSettings(solver="lattice"))
    size = 1 + CANDIDATES_PER_WORD * len(state.problem.words)
    for candidates in growing_lists(presolve, size, True, state.budget):
        for candidate in candidates:
            best.offer(target_words(candidate.derivation), state.budget)


def _bound(problem: Problem, best: _Best, steps: float, budget: Budget) -> None:
    encoding = Encoding(problem, build_coverage(problem, "none"), budget)
    presolve = Presolve(encoding, Record(problem), budget)
    presolve.find_prices()
    prefixes = PrefixSearch(encoding, presolve.pricing, budget)
    # The margin spares the search every tie, and covers its rounding.
    margin = TOLERANCE / 100
    try:
        for target in prefixes.better_than(best.score + margin, steps):
            best.offer(target, budget)
    finally:
        best.upper_bound = prefixes.bound + margin
