"""The best derivation: the presolve, then the ILP on what it leaves."""

import math
from dataclasses import replace

from exactmt.decoding.attempt import Attempt, attempt
from exactmt.errors import SolverError
from exactmt.ilp.closing import close
from exactmt.ilp.formulation import Formulation, estimate_variables
from exactmt.results import TOLERANCE, Proof, Result
from exactmt.search.bounds.unfold import whole_lattice
from exactmt.search.core import Core, find_core
from exactmt.search.parameters import DEFAULTS, Parameters
from exactmt.search.presolve import Presolve
from exactmt.search.space.encoding import Encoding
from exactmt.search.space.problem import Problem
from exactmt.settings import Limits, SolveSettings

TOO_LARGE = "the scores are too large to resolve; scale the weights down"

_TIE = TOLERANCE / 10
"""A solver's choice may score this much less than a known derivation."""


def solve_viterbi(
    problem: Problem, settings: SolveSettings, limits: Limits, parameters: Parameters = DEFAULTS
) -> Result:
    def search(state: Attempt) -> None:
        if settings.presolve:
            prove(state, start_presolve(state, parameters), settings)
        else:
            prove_whole(state, settings)

    result = attempt(problem, limits, search)
    if result.status == "feasible" and result.note is None:
        return replace(result, note=TOO_LARGE)
    return result


def start_presolve(state: Attempt, parameters: Parameters = DEFAULTS) -> Presolve:
    """`export` starts here too, so that it writes the ILP that `solve` describes."""
    return Presolve(state.encode("scores"), state.record, state.budget, parameters)


def prove(state: Attempt, presolve: Presolve, settings: SolveSettings) -> None:
    solver = settings.solver
    whole = None if presolve.is_lazy else estimate_variables(presolve.encoding)
    state.proof = Proof(solver if solver == "lattice" else "presolve", 0, 0, None, whole)
    try:
        presolve.find_prices()
        if solver == "lattice":
            for refinement, floor in presolve.rounds():
                refinement.narrow(state.record, floor)
        elif core := find_core(presolve):
            _choose(state, presolve.encoding, core, solver)
    finally:
        if not state.proof.variables:
            state.proof = replace(state.proof, floor=state.record.upper_bound)


def prove_whole(state: Attempt, settings: SolveSettings) -> None:
    encoding, solver, budget = state.encode("none"), settings.solver, state.budget
    formulation = Formulation(encoding, whole_lattice(encoding, budget), budget)
    choice = close(formulation, solver, -math.inf, encoding.coverage, state.record, budget)
    state.record.adopt(choice, encoding.coverage, _TIE)
    variables = len(formulation.program.variables)
    state.proof = Proof(solver, variables, len(formulation.program.rows), None, variables)


def _choose(state: Attempt, encoding: Encoding, core: Core, solver: str) -> None:
    """The solver picks the result. Splitting the core to its end then has to agree."""
    record, coverage = state.record, encoding.coverage
    formulation = Formulation(encoding, core.refinement.lattice, state.budget)
    choice = close(formulation, solver, core.floor, coverage, record, state.budget)
    claimed, unaided, program = record.upper_bound, state.proof, formulation.program
    assert unaided is not None
    variables, rows = len(program.variables), len(program.rows)
    whole = unaided.whole_variables and max(unaided.whole_variables, variables)
    state.proof = Proof(solver, variables, rows, core.floor, whole)
    record.adopt(choice, coverage, _TIE)
    core.refinement.narrow(record, core.floor)
    if record.score > claimed + 1e-9 * (1 + abs(claimed)):
        raise SolverError(f"{solver} missed a better solution; choose another --solver")
    # With huge scores a solver's rounding can hide the winner, and the presolve's result stands.
    if not record.adopt(choice, coverage, _TIE):
        state.proof = unaided
