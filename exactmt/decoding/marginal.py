"""The translation with the highest sum over its derivations.

The best distinct translations under the Viterbi objective are summed exactly. Branch and bound
over target prefixes then either proves the best of them, finds a better one, or leaves a bound.
"""

import contextlib
import copy
import math
from collections.abc import Iterator
from dataclasses import replace

from exactmt.decoding.attempt import Attempt, attempt
from exactmt.decoding.nbest import growing_lists
from exactmt.decoding.scoring import Forced
from exactmt.decoding.viterbi import TOO_LARGE
from exactmt.model.option import Derivation, target_words
from exactmt.results import TOLERANCE, Proof, Result
from exactmt.search.budget import Budget, LimitReached, OutOfMemory
from exactmt.search.presolve import Presolve
from exactmt.search.record import Record, take_observer
from exactmt.search.space.encoding import Encoding
from exactmt.search.space.problem import Problem
from exactmt.search.sums.bound import SumBound
from exactmt.search.sums.proving import Prover
from exactmt.search.sums.spans import BITS
from exactmt.settings import Limits

CANDIDATES_PER_WORD = 6
PROOF_STEPS = 1_000_000_000
"""The work spent on a proof without a time limit. With one, the proof uses the time there is."""

_SEARCH_SHARE = 0.9  # of a time limit; the rest is kept for summing the result
_CANDIDATE_GIGABYTES = 0.4
"""The search for candidates proves nothing, so it gives up where it grows past this."""
_MARGIN = TOLERANCE / 100
"""It spares the search every tie, and covers its rounding."""


class _Best:
    """The best translation summed so far, and the bound on all of them."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        # Taken first, since the scores and bounds of single derivations would mislead.
        self._report = take_observer()
        self._seen: set[tuple[str, ...]] = set()
        self._too_large: dict[tuple[str, ...], str] = {}
        self.derivation: Derivation | None = None
        self.score, self.upper_bound = -math.inf, math.inf
        self.note = "the bound on the sum stayed above it; a --time-limit allows a longer search"

    @property
    def better(self) -> float:
        return self.score + _MARGIN

    @property
    def is_proven(self) -> bool:
        return self.upper_bound - self.score <= TOLERANCE

    def offer(self, target: tuple[str, ...], budget: Budget) -> None:
        if target in self._seen:
            return
        if target in self._too_large:
            raise OutOfMemory(self._too_large[target])
        forced = Forced(self._problem, target, budget)
        try:
            score = forced.summed()
        except (OutOfMemory, MemoryError) as error:
            self._too_large[target] = str(error) if isinstance(error, OutOfMemory) else ""
            raise
        if score > self.score:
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
    if not best.is_proven:
        return result
    if 8 * math.ulp(best.score) > TOLERANCE:  # Floats lie too far apart for a gap to mean much.
        return replace(result, note=TOO_LARGE)
    return replace(result, status="optimal", proof=Proof("prefix search", 0, 0), note=None)


def _search(state: Attempt, best: _Best, steps: float) -> None:
    record, budget = state.record, state.budget
    encoding = state.encode("words" if len(state.problem.words) <= BITS else "none")
    multipliers = _presolve(encoding, record, budget).pricing.prices.multipliers
    prover = Prover(SumBound(encoding, multipliers, budget), best, steps, budget)
    assert record.derivation is not None
    best.offer(target_words(record.derivation), budget)
    prover.try_quickly()
    if best.is_proven:
        return
    with contextlib.suppress(OutOfMemory):
        for derivation in _candidates(encoding, record, budget.within(_CANDIDATE_GIGABYTES)):
            best.offer(target_words(derivation), budget)
    best.offer(target_words(record.derivation), budget)
    prover.finish()


def _presolve(encoding: Encoding, record: Record, budget: Budget) -> Presolve:
    """It works on a copy, so that its graph goes when it does."""
    presolve = Presolve(copy.copy(encoding), record, budget)
    presolve.find_prices()
    return presolve


def _candidates(encoding: Encoding, record: Record, budget: Budget) -> Iterator[Derivation]:
    presolve = _presolve(encoding, record, budget)
    for refinement, floor in presolve.rounds():
        refinement.narrow(record, floor)
    # The short list may fit where the long one does not.
    for words in 1, len(encoding.problem.words):
        for candidates in growing_lists(presolve, 1 + CANDIDATES_PER_WORD * words, True, budget):
            yield from (candidate.derivation for candidate in candidates)
