"""Writes one sentence's ILP as a file that needs no lazy cuts."""

from pathlib import Path

from exactmt.decoding.attempt import Attempt, attempt
from exactmt.decoding.viterbi import fits_in, prove, whole_lattice
from exactmt.errors import InputError
from exactmt.ilp.files import WRITERS
from exactmt.ilp.formulation import Formulation
from exactmt.results import Proof
from exactmt.search.presolve import Presolve
from exactmt.search.space.coverage import Coverage
from exactmt.search.space.lattice import END
from exactmt.search.space.problem import Problem
from exactmt.settings import Limits, SolveSettings
from exactmt.text.files import write_atomically

_VARIABLES = 300


def export_problem(problem: Problem, path: Path, presolve: bool, limits: Limits) -> Proof:
    if (writer := WRITERS.get(path.suffix.lower())) is None:
        raise InputError("the file name decides the format; end it in .lp or .mps", path)
    if not problem.words:
        raise InputError("the sentence is empty, so it has no ILP; choose another")
    built: list[tuple[Formulation, Coverage]] = []
    result = attempt(problem, limits, lambda state: built.append(_formulate(state, presolve)))
    if result.status == "infeasible":
        raise InputError(f"the sentence has no derivation: {result.note}; use --unknown copy")
    if not built:
        raise InputError(
            f"no ILP was written: {result.note or 'a limit was reached'}; raise the limit, "
            "lower -k, or leave the presolve on"
        )
    formulation, coverage = built[0]
    formulation.add_connectivity()
    program = formulation.program
    lines = writer(program, _legend(problem, formulation, coverage))
    write_atomically(path, "".join(f"{line}\n" for line in lines))
    return Proof("none", len(program.variables), len(program.rows))


def _formulate(state: Attempt, presolved: bool) -> tuple[Formulation, Coverage]:
    encoding, record, budget = state.encode("none"), state.record, state.budget
    if not presolved:
        return Formulation(encoding, [whole_lattice(encoding, budget)], budget), encoding.coverage
    presolve = Presolve(encoding, record, budget)
    prove(state, presolve, SolveSettings(solver="lattice"))
    # With a margin below the optimum, the file holds the close rivals too.
    floor = record.score - 0.25 * encoding.unit
    refinement = presolve.refinement(floor)
    lattice = refinement.shrink(floor, fits_in(encoding, _VARIABLES))
    return Formulation(encoding, [lattice], budget), encoding.coverage


def _legend(problem: Problem, formulation: Formulation, coverage: Coverage) -> list[str]:
    """Comments, and the only place for the model's words: escaped, and cut to a safe length."""
    lines = [
        f"exactmt ILP, format 1, for {' '.join(problem.words)!a}",
        "x_N_O: option O follows node N. The optimum is the best derivation.",
    ]
    for index in sorted({arc.option for arc in formulation.arcs} - {END}):
        option = coverage.options[index]
        lines.append(f"option {index}: [{option.start}, {option.end}) {' '.join(option.target)!a}")
    return [line[:200] for line in lines]
