"""The best derivation, with a certificate that `exactmt.verify` can check."""

from dataclasses import replace
from typing import Any

from exactmt.decoding.attempt import Attempt, attempt
from exactmt.decoding.viterbi import TOO_LARGE, prove, prove_whole
from exactmt.results import Result
from exactmt.search.budget import LimitReached, OutOfMemory
from exactmt.search.presolve import Presolve
from exactmt.search.space.problem import Problem
from exactmt.settings import Limits, SolveSettings
from exactmt.verify.claim import CLAIM_TOLERANCE
from exactmt.verify.script import VERSION

_MARGIN = 0.3 * CLAIM_TOLERANCE
"""The script's floor lies this far above the optimum. The checker's rounding may take the rest."""
_DECIMALS = 9


def solve_certified(problem: Problem, settings: SolveSettings, limits: Limits) -> Result:
    """A result that is proven but has no certificate says why in its note."""
    certificate, note = None, TOO_LARGE

    def search(state: Attempt) -> None:
        nonlocal certificate, note
        own = state
        try:
            if not settings.presolve:
                prove_whole(state, settings)
                own = Attempt(problem, state.budget)
            presolve = Presolve(own.encode("scores"), own.record, own.budget)
            prove(own, presolve, settings if settings.presolve else SolveSettings("lattice"))
            certificate = _certify(state, presolve)
        except (LimitReached, MemoryError) as limit:
            note = str(limit if isinstance(limit, LimitReached) else OutOfMemory())
            raise

    result = attempt(problem, limits, search)
    if result.status == "optimal" and not problem.words:
        lists = ("groups", "overlaps", "counted", "multipliers", "steps")
        certificate = {"version": VERSION, "floor": result.score} | {name: [] for name in lists}
    if result.status == "optimal" and certificate is not None:
        return replace(result, certificate=certificate)
    return replace(result, note=result.note or note)


def _certify(state: Attempt, presolve: Presolve) -> dict[str, Any] | None:
    record, found, coverage = state.record, presolve.record, presolve.encoding.coverage
    if found.path is not None and found.path_score > record.score + _MARGIN / 3:
        # A solver's choice may lose a near tie that the checker can still resolve.
        record.offer(coverage.derivation(found.path))
        assert state.proof is not None
        state.proof = replace(state.proof, solver="presolve", variables=0, constraints=0)
        state.proof = replace(state.proof, floor=found.better)
    floor = record.score + _MARGIN
    if (script := presolve.script(floor)) is None:
        if found.better + 2 * presolve.pricing.prices.slack(floor) < floor:
            raise AssertionError(f"a derivation reaches {floor}, above the optimum")
        return None  # The search does not resolve so small a difference between such scores.
    steps = [s if isinstance(s, int) else s.round(_DECIMALS).tolist() for s in script.steps]
    # Another checker's lattice may not be empty yet. After these splits any checker's is.
    steps += [row for row in range(len(coverage.demand)) if row not in steps]
    return {
        "version": VERSION,
        "floor": floor,
        "groups": coverage.classes,
        "overlaps": coverage.contested,
        "counted": script.counted,
        "multipliers": script.multipliers.round(_DECIMALS).tolist(),
        "steps": steps,
    }
