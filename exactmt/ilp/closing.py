"""Solves the ILP, cutting subtours until its best solution is a derivation."""

import importlib
import math
from collections.abc import Callable

from exactmt.errors import SolverError
from exactmt.ilp.formulation import Formulation
from exactmt.ilp.program import Answer, Program
from exactmt.results import TOLERANCE
from exactmt.search.budget import Budget, OutOfTime
from exactmt.search.record import Record
from exactmt.search.space.coverage import Coverage
from exactmt.search.space.lattice import Lattice

Backend = Callable[[Program, Budget], Answer]


def load_backend(solver: str) -> Backend:
    try:
        return importlib.import_module(f"exactmt.ilp.{solver}").solve
    except ImportError as error:
        raise SolverError(
            f"{solver} cannot be loaded ({error}); choose another --solver"
        ) from error


def close(
    formulation: Formulation,
    solver: str,
    floor: float,
    coverage: Coverage,
    record: Record,
    budget: Budget,
) -> Lattice:
    """The solver's choice. The program has a solution, and all outside it scores below `floor`."""
    backend, program = load_backend(solver), formulation.program
    while True:
        budget.check()
        values, bound, finished = backend(program, budget)
        if values is not None and not program.admits(values):
            raise SolverError(f"{solver} returned an illegal solution; choose another --solver")
        if values is None and finished:
            raise SolverError(f"{solver} missed a known solution; choose another --solver")
        objective = -math.inf if values is None else program.objective(values)
        # Every known derivation that reaches the floor is in the program.
        known = max(objective, record.score if record.score >= floor else -math.inf)
        rounding = 1e-9 * (1 + abs(known))
        if bound < known - rounding or (finished and objective < known - TOLERANCE - rounding):
            raise SolverError(f"{solver} missed a known solution; choose another --solver")
        # The gains were float64 sums before any solver saw them.
        record.bound(max(floor, bound + 1e-14 * float(coverage.demand.sum()) * abs(bound)))
        if values is not None and not formulation.cut_subtours(values):
            choice = formulation.trail(values)
            record.offer_path(choice, coverage)
            if finished:
                return choice
        if not finished:
            raise OutOfTime
