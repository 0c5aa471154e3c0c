"""Writes one sentence's ILP as a file that needs no lazy cuts."""

from pathlib import Path

from exactmt.decoding.attempt import Attempt, attempt
from exactmt.decoding.viterbi import start_presolve
from exactmt.errors import InputError
from exactmt.ilp.files import WRITERS
from exactmt.ilp.formulation import Formulation
from exactmt.ilp.legend import legend
from exactmt.results import Proof
from exactmt.search.bounds.unfold import whole_lattice
from exactmt.search.core import find_core
from exactmt.search.space.problem import Problem
from exactmt.settings import Limits
from exactmt.text.files import write_atomically


def export_problem(problem: Problem, path: Path, presolve: bool, limits: Limits) -> Proof:
    if (writer := WRITERS.get(path.suffix.lower())) is None:
        raise InputError("the file name decides the format; end it in .lp or .mps", path)
    if not problem.words:
        raise InputError("the sentence is empty, so it has no ILP; choose another")
    built: list[tuple[Formulation, float | None]] = []
    result = attempt(problem, limits, lambda state: built.append(_formulate(state, presolve)))
    if result.status == "infeasible":
        raise InputError(f"the sentence has no derivation: {result.note}; use --unknown copy")
    if not built:
        raise InputError(
            f"no ILP was written: {result.note or 'a limit was reached'}; raise the limit, "
            "lower -k, or leave the presolve on"
        )
    formulation, floor = built[0]
    formulation.add_connectivity()
    program = formulation.program
    lines = writer(program, list(legend(formulation, floor)))
    write_atomically(path, "".join(f"{line}\n" for line in lines))
    return Proof("none", len(program.variables), len(program.rows), floor)


def _formulate(state: Attempt, presolved: bool) -> tuple[Formulation, float | None]:
    """The program, and the floor under what it leaves out."""
    record, budget = state.record, state.budget
    if not presolved:
        encoding = state.encode("none")
        return Formulation(encoding, whole_lattice(encoding, budget), budget), None
    presolve = start_presolve(state)
    encoding = presolve.encoding
    presolve.find_prices()
    if core := find_core(presolve):
        return Formulation(encoding, core.refinement.lattice, budget), core.floor
    assert record.path is not None
    return Formulation(encoding, record.path, budget), record.upper_bound
