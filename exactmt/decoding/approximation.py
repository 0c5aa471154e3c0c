"""One run of the stack decoder, as a result."""

from exactmt.decoding.attempt import Attempt, attempt
from exactmt.results import Result
from exactmt.search.beam import beam_search
from exactmt.search.coverage import Merge, build_coverage
from exactmt.search.presolve import Presolve
from exactmt.search.problem import Problem
from exactmt.search.record import Record
from exactmt.search.space import Space
from exactmt.settings import BeamSettings, Limits


def approximate(problem: Problem, settings: BeamSettings, limits: Limits) -> Result:
    def search(state: Attempt) -> None:
        dual, guide, budget = settings.heuristic == "dual", None, state.budget
        merge: Merge = "scores" if dual and settings.stacks == "count" else "none"
        space = Space(problem, build_coverage(problem, merge), budget)
        # What the fallback and the pricing find is not this beam's work, and counts only if
        # a limit ends the beam.
        own = Record(problem)
        if dual:
            presolve = Presolve(space, state.record, budget)
            presolve.find_prices()
            guide = presolve.pricing.guide
            own.bound(state.record.upper_bound)
        own.offer_path(beam_search(space, settings, budget, guide), space.coverage)
        if own.derivation is not None:
            state.record.replace(own)

    return attempt(problem, limits, search)
