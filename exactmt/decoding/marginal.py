"""The translation with the highest sum over its derivations."""

from dataclasses import replace

from exactmt.decoding.attempt import Attempt, attempt
from exactmt.decoding.nbest import growing_lists
from exactmt.decoding.scoring import Forced
from exactmt.decoding.viterbi import prove
from exactmt.results import Result
from exactmt.search.presolve import Presolve
from exactmt.search.problem import Problem
from exactmt.settings import Limits, SolveSettings

N = [100]


def solve_marginal(problem: Problem, limits: Limits) -> Result:
    sums = {}

    def search(state: Attempt) -> None:
        presolve = Presolve(state.open_space("words"), state.record, state.budget)
        prove(state, presolve, SolveSettings(solver="lattice"))
        *_, found = growing_lists(presolve, N[0], True, state.budget)
        for c in found:
            sums[c] = Forced(problem, tuple(c.translation.split()), state.budget).summed()

    result = attempt(problem, limits, search)
    if not sums:
        return replace(result, upper_bound=None, status="feasible") if result.derivation else result
    best = max(sums, key=sums.__getitem__)
    return replace(
        result,
        derivation=best.derivation,
        score=sums[best],
        upper_bound=None,
        status="feasible",
        proof=None,
        note=str(list(sums).index(best)),
    )
