"""Solves the ILP, cutting subtours until its best solution is a derivation."""

import importlib
import math
from collections.abc import Callable

from exactmt.errors import SolverError
from exactmt.ilp.formulation import Formulation
from exactmt.ilp.program import Answer, Program
from exactmt.search.budget import Budget, OutOfTime
from exactmt.search.record import Record
from exactmt.search.space.coverage import Coverage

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
) -> None:
    """Records the program's optimum. Derivations outside the program score below `floor`."""
    backend, program = load_backend(solver), formulation.program
    while True:
        budget.check()
        values, bound, finished = backend(program, budget)
        if values is not None and not program.admits(values):
            raise SolverError(f"{solver} returned an illegal solution; choose another --solver")
        known = max(record.score, -math.inf if values is None else program.objective(values))
        # A derivation above the floor is in the program, so a lower bound exposes a faulty solver.
        known = max(record.path_score, known if known >= floor else -math.inf)
        if bound < known - 1e-9 * (1 + abs(known)):
            raise SolverError(f"{solver} missed a known solution; choose another --solver")
        record.bound(max(floor, bound))
        connected = values is not None and not formulation.cut_subtours(values)
        if values is not None and connected:
            record.offer_path(formulation.trail(values), coverage)
        if not finished:
            raise OutOfTime
        if connected or bound <= floor:
            return
