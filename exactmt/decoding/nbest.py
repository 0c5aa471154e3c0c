"""Proven n-best lists: everything above a threshold, lowered until the list is full."""

import itertools
import math
from collections.abc import Callable, Iterator
from dataclasses import replace

from exactmt.decoding.attempt import Attempt, attempt
from exactmt.decoding.viterbi import prove, prove_whole
from exactmt.results import Candidate, Result
from exactmt.search.bounds.enumeration import enumerate_derivations
from exactmt.search.budget import Budget
from exactmt.search.presolve import Presolve
from exactmt.search.space.problem import Problem
from exactmt.settings import Limits, SolveSettings

_BYTES_PER_CANDIDATE = 1000
_CHEAP_LATTICE = 20_000


def solve_nbest(problem: Problem, settings: SolveSettings, limits: Limits) -> Result:
    size = settings.nbest or 1

    def search(state: Attempt) -> None:
        state.nbest = ()
        if not settings.presolve:
            prove_whole(state, settings)
            state.record.forget_path()
        presolve = Presolve(state.encode("words"), state.record, state.budget)
        prove(state, presolve, settings)

        def keep(proven: list[Candidate]) -> None:
            state.nbest = max(tuple(proven), state.nbest or (), key=len)

        for _ in growing_lists(presolve, size, settings.distinct, state.budget, keep):
            pass

    result = attempt(problem, limits, search)
    if result.derivation is None or result.score is None:
        return replace(result, nbest=())
    if not result.nbest:
        return replace(result, nbest=(Candidate(result.derivation, result.score),))
    return replace(result, derivation=result.nbest[0].derivation, score=result.nbest[0].score)


def growing_lists(
    presolve: Presolve,
    size: int,
    distinct: bool,
    budget: Budget,
    keep: Callable[[list[Candidate]], None] = lambda proven: None,
) -> Iterator[list[Candidate]]:
    """Ever better lists, given a presolve that has found the optimum. The last one is exact.

    `keep` gets the entries that are proven so far, also when a limit strikes.
    """
    encoding, record = presolve.encoding, presolve.record
    # Under a time limit the first rounds are shallow, so that some entries are proven early.
    hoped = 1 if budget.seconds_left < math.inf else size
    depth, safe = 0.25 * encoding.unit * math.log(1 + hoped), encoding.lowest_score()
    while True:
        floor = max(record.score - depth, safe)
        refinement = presolve.refinement(floor)
        cheap = refinement.lattice.size < _CHEAP_LATTICE
        paths = enumerate_derivations(refinement.shrink(floor), encoding.coverage, distinct, budget)
        found = []
        try:
            for _, derivation in budget.watch(itertools.islice(paths, size), every=64):
                found.append(Candidate(derivation, encoding.problem.score(derivation)))
                budget.require(_BYTES_PER_CANDIDATE * len(found))
        finally:
            found.sort(key=lambda entry: (-entry.score, entry.derivation != record.derivation))
            keep([entry for entry in found if entry.score >= floor])
        yield found
        # The lattice holds some paths below its floor too. If they fill the list, no
        # member of the true list scores less than the last of them.
        if len(found) == size:
            safe = max(safe, found[-1].score)
        if floor <= safe:
            keep(found)
            return
        depth += depth if cheap else 0.4 * encoding.unit
