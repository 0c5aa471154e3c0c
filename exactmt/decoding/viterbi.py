"""The best derivation: the presolve, then the ILP on what it leaves."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from exactmt.decoding.attempt import Attempt, attempt
from exactmt.ilp.closing import close
from exactmt.ilp.formulation import Formulation, distinct_arcs
from exactmt.results import Proof, Result
from exactmt.search.bounds.relaxation import Relaxation
from exactmt.search.bounds.unfold import unfold
from exactmt.search.budget import Budget
from exactmt.search.parameters import DEFAULTS, Parameters
from exactmt.search.presolve import Presolve
from exactmt.search.space.encoding import Encoding
from exactmt.search.space.lattice import Lattice
from exactmt.search.space.problem import Problem
from exactmt.settings import Limits, SolveSettings


def solve_viterbi(
    problem: Problem, settings: SolveSettings, limits: Limits, knobs: Parameters = DEFAULTS
) -> Result:
    def search(state: Attempt) -> None:
        if settings.presolve:
            prove(
                state, Presolve(state.encode("scores"), state.record, state.budget, knobs), settings
            )
        else:
            prove_whole(state, settings)

    result = attempt(problem, limits, search)
    if result.status == "feasible" and result.note is None:
        return replace(result, note="the scores are too large to resolve; scale the weights down")
    return result


def prove(state: Attempt, presolve: Presolve, settings: SolveSettings) -> None:
    encoding, record, solver = presolve.encoding, state.record, settings.solver
    presolve.find_prices()
    for refinement, floor in presolve.rounds():
        # The recorded path keeps every program feasible; CBC can crash on one that is not.
        hand_over = solver != "lattice" and record.path is not None
        is_small = fits_in(encoding, presolve.knobs.handover) if hand_over else None
        if not refinement.narrow(record, floor, is_small):
            _hand_over(state, encoding, [refinement.lattice], max(floor, record.better), solver)
    if solver == "lattice":
        state.proof = Proof(solver, 0, 0)
    elif state.proof is None:
        # The bounds alone excluded every other arc.
        _hand_over(state, encoding, [], record.upper_bound, solver)


def prove_whole(state: Attempt, settings: SolveSettings) -> None:
    encoding = state.encode("none")
    _hand_over(state, encoding, [whole_lattice(encoding, state.budget)], -math.inf, settings.solver)


def fits_in(encoding: Encoding, variables: int) -> Callable[[Lattice], bool]:
    def is_small(lattice: Lattice) -> bool:
        return lattice.size <= 10 * variables and len(distinct_arcs(encoding, lattice)) <= variables

    return is_small


def whole_lattice(encoding: Encoding, budget: Budget) -> Lattice:
    relaxation = Relaxation.of(encoding, budget)
    price = np.zeros(encoding.coverage.slots + 1)
    relaxation.best_path(price)
    return unfold(encoding.graph, relaxation, price, -math.inf, budget)


def _hand_over(
    state: Attempt, encoding: Encoding, lattices: list[Lattice], floor: float, solver: str
) -> None:
    record = state.record
    best = [] if record.path is None else [record.path]
    formulation = Formulation(encoding, lattices + best, state.budget)
    close(formulation, solver, floor, encoding.coverage, record, state.budget)
    if record.better >= floor:
        program = formulation.program
        state.proof = Proof(solver, len(program.variables), len(program.rows))
