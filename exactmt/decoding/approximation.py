"""One run of the stack decoder, as a result."""

from collections.abc import Sequence
from dataclasses import replace

from exactmt.decoding.attempt import Attempt, attempt
from exactmt.results import Candidate, Result
from exactmt.search.bounds.pricing import Pricing
from exactmt.search.budget import Budget, LimitReached
from exactmt.search.heuristics.beam import Guide, beam_search
from exactmt.search.parameters import DEFAULTS
from exactmt.search.space.coverage import Merge, build_coverage
from exactmt.search.space.encoding import Encoding
from exactmt.search.space.problem import Problem
from exactmt.settings import BeamSettings, Limits

_FALLBACK = BeamSettings(10)
"""What a time limit leaves, if there was time for it."""


def approximate(problem: Problem, settings: BeamSettings, limits: Limits) -> Result:
    def search(state: Attempt) -> None:
        dual = settings.heuristic == "dual"
        merge: Merge = "scores" if dual and settings.stacks == "count" else "none"
        encoding = Encoding(problem, build_coverage(problem, merge), state.budget)
        if limits.seconds is not None and settings.stack_size > _FALLBACK.stack_size:
            path = beam_search(encoding, _FALLBACK, state.budget)
            state.record.offer_path(path, encoding.coverage)
            state.record.forget_path()
        guide = _dual_guide(encoding, state) if dual else None
        if (path := beam_search(encoding, settings, state.budget, guide)) is not None:
            # The fallback for a limit is not the beam's work, and must not hide its errors.
            state.record.forget_derivation()
            state.record.offer_path(path, encoding.coverage)

    result = attempt(problem, limits, search)
    if result.status == "feasible" and result.note is not None:
        return replace(result, note=f"{result.note}, so this is a rougher search's translation")
    return result


def beam_candidates(
    problem: Problem, runs: Sequence[BeamSettings], limits: Limits
) -> tuple[Candidate, ...] | None:
    """What each run finds, on one graph. None if a limit or a dead end stops any."""
    with Budget(limits) as budget:
        try:
            encoding = Encoding(problem, build_coverage(problem, "none"), budget)
            paths = [beam_search(encoding, settings, budget) for settings in runs]
        except (LimitReached, MemoryError):
            return None
    found = [encoding.coverage.derivation(path) for path in paths if path is not None]
    if len(found) < len(runs):
        return None
    return tuple(Candidate(derivation, problem.score(derivation)) for derivation in found)


def _dual_guide(encoding: Encoding, state: Attempt) -> Guide:
    pricing = Pricing(encoding, state.budget, DEFAULTS)
    for _ in range(DEFAULTS.pricing_rounds):
        state.record.bound(pricing.bound)
        if pricing.surprise < 0.25:
            break
        pricing.improve()
    return pricing.guide
