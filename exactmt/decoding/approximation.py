"""One run of the stack decoder, as a result."""

from exactmt.decoding.attempt import Attempt, attempt
from exactmt.results import Result
from exactmt.search.bounds.pricing import MOST_ROUNDS, Pricing
from exactmt.search.heuristics.beam import Guide, beam_search
from exactmt.search.space.coverage import Merge, build_coverage
from exactmt.search.space.encoding import Space
from exactmt.search.space.problem import Problem
from exactmt.settings import BeamSettings, Limits


def approximate(problem: Problem, settings: BeamSettings, limits: Limits) -> Result:
    def search(state: Attempt) -> None:
        dual = settings.heuristic == "dual"
        merge: Merge = "scores" if dual and settings.stacks == "count" else "none"
        space = Space(problem, build_coverage(problem, merge), state.budget)
        guide = _dual_guide(space, state) if dual else None
        if (path := beam_search(space, settings, state.budget, guide)) is not None:
            # The fallback for a limit is not the beam's work, and must not hide its errors.
            state.record.forget_derivation()
            state.record.offer_path(path, space.coverage)

    return attempt(problem, limits, search)


def _dual_guide(space: Space, state: Attempt) -> Guide:
    pricing = Pricing(space, state.budget)
    for _ in range(MOST_ROUNDS):
        state.record.bound(pricing.bound)
        if pricing.surprise < 0.25:
            break
        pricing.improve()
    return pricing.guide
