"""`export` writes the chosen sentence's program, whole or not at all."""

from pathlib import Path

import pytest
from ortools.linear_solver.python import model_builder

from tests.support.commands import exactmt


@pytest.mark.parametrize("presolve", ["on", "off"])
def test_a_solver_finds_the_chosen_sentences_optimum_in_the_file(presolve):
    ended = exactmt("export", "--sentence", 3, "-o", "s 3.mps", "--presolve", presolve, "--json")
    program, solver = model_builder.Model(), model_builder.Solver("scip")
    assert program.import_from_mps_file("s 3.mps")
    assert (ended.status, ended.json["variables"]) == (0, program.num_variables)
    assert solver.solve(program) == model_builder.SolveStatus.OPTIMAL
    assert abs(solver.objective_value) == pytest.approx(1.8)


def test_an_lp_file_is_written_and_stdout_stays_empty():
    ended = exactmt("export", "--sentence", 1, "-o", "s1.lp")
    assert (ended.status, ended.out) == (0, "")
    assert "subject to" in Path("s1.lp").read_text().lower()
    assert "Wrote sentence 1 to s1.lp" in ended.err


def test_an_infeasible_sentence_leaves_the_old_file():
    Path("s4.lp").write_text("earlier work")
    ended = exactmt("export", "--sentence", 4, "--unknown", "forbid", "-o", "s4.lp")
    assert ended.status == 2
    assert "Zoé" in ended.err
    assert Path("s4.lp").read_text() == "earlier work"
