"""What every search shares: trivial sentences, the limits, and turning a record into a result."""

import math
from collections.abc import Callable

from exactmt.results import TOLERANCE, Candidate, Proof, Result
from exactmt.search.budget import Budget, LimitReached, OutOfMemory
from exactmt.search.heuristics.beam import beam_search
from exactmt.search.record import Record
from exactmt.search.space.coverage import Merge, build_coverage
from exactmt.search.space.encoding import Encoding
from exactmt.search.space.problem import Problem
from exactmt.search.space.tiling import best_tiling, explain_infeasible
from exactmt.settings import BeamSettings, Limits

# When the whole graph may outlast a time limit, or the patience of a user who then interrupts.
_LONG_SENTENCE, _SHORT_SECONDS = 40, 30
_VERY_LONG_SENTENCE = 100


class Attempt:
    """The state of one search, which a limit may end at any moment."""

    def __init__(self, problem: Problem, budget: Budget) -> None:
        self.problem, self.budget = problem, budget
        self.record = Record(problem)
        self.proof: Proof | None = None
        self.nbest: tuple[Candidate, ...] | None = None

    def encode(self, merge: Merge) -> Encoding:
        """Also records a cheap bound and derivation, in case a limit comes before better ones."""
        encoding = Encoding(self.problem, build_coverage(self.problem, merge), self.budget)
        self.record.bound(encoding.optimistic_bound())
        is_hurried = self.budget.seconds_left < _SHORT_SECONDS
        long = _LONG_SENTENCE if is_hurried else _VERY_LONG_SENTENCE
        if len(self.problem.words) >= long and not encoding.is_dense:
            settings = BeamSettings(20, heuristic="future")
            if path := beam_search(encoding.sketch(5), settings, self.budget):
                self.record.offer(encoding.coverage.derivation(path))
        return encoding


def attempt(problem: Problem, limits: Limits, search: Callable[[Attempt], None]) -> Result:
    source, note = problem.source, None
    with Budget(limits) as budget:
        state = Attempt(problem, budget)
        record, tiling = state.record, best_tiling(problem)
        if tiling is None:
            note = explain_infeasible(problem)
            return Result(source, "infeasible", None, None, None, budget.elapsed, note=note)
        record.offer(tiling)
        try:
            if problem.words:
                search(state)
            else:
                record.bound(record.score)
        except LimitReached as limit:
            note = str(limit)
        except MemoryError:
            note = str(OutOfMemory())
    # A gap of 0 means nothing where floats lie further apart than the tolerance.
    gap = record.gap + 8 * math.ulp(record.score)
    proven = gap <= TOLERANCE and not (note and state.nbest is not None)
    return Result(
        source=source,
        status="optimal" if proven else "feasible",
        derivation=record.derivation,
        score=record.score,
        upper_bound=record.checked_bound(),
        seconds=budget.elapsed,
        proof=state.proof if proven else None,
        nbest=state.nbest,
        note=None if proven else note,
    )
