"""One suite for every back end, and the checks that keep a faulty one from proving anything."""

import itertools
import math
import random
import tempfile

import pytest

from exactmt import Limits, SolverError, SolveSettings, solve
from exactmt.ilp import closing
from exactmt.ilp.program import Answer, Program, Row, Variable
from exactmt.search.budget import Budget
from tests.brute_force import random_case

every_solver = pytest.mark.parametrize("solver", ["cpsat", "cbc", "scip"])


def knapsack(seed):
    rng = random.Random(seed)
    variables = [Variable(f"x{i}", 1000 + rng.random() / 100, rng.randint(1, 2)) for i in range(6)]
    weights = {index: rng.randint(3, 5) for index in range(6)}
    return Program(variables, [Row("room", weights, "<=", 14), Row("one", {0: 1, 1: 1}, "=", 1)])


@every_solver
def test_near_ties_are_resolved_and_the_bound_is_valid(solver):
    for seed in range(10):
        program = knapsack(seed)
        points = map(list, itertools.product(range(3), repeat=6))
        best = max(program.objective(point) for point in points if program.admits(point))
        answer = closing.load_backend(solver)(program, Budget(Limits()))
        assert answer.finished
        assert program.objective(answer.values) == pytest.approx(best, abs=1e-6)
        assert best <= answer.bound <= best + 1e-5


@pytest.mark.parametrize("solver", ["cpsat", "scip"])
def test_an_infeasible_program(solver):
    program = Program([Variable("x", 1.0, 3)], [Row("odd", {0: 2}, "=", 3)])
    assert closing.load_backend(solver)(program, Budget(Limits())) == (None, -math.inf, True)


def test_cbc_works_in_a_temporary_folder_with_a_space(tmp_path, monkeypatch):
    (tmp_path / "a b").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "a b"))
    assert closing.load_backend("cbc")(knapsack(0), Budget(Limits())).finished
    assert not list((tmp_path / "a b").iterdir())


@pytest.mark.parametrize(
    ("lie", "message"),
    [
        (lambda program: Answer([0] * len(program.variables), 0.0, True), "illegal solution"),
        (lambda program: Answer(None, -math.inf, True), "missed a known solution"),
    ],
)
@pytest.mark.parametrize("presolve", [True, False])
def test_a_faulty_solver_proves_nothing(monkeypatch, lie, message, presolve):
    monkeypatch.setattr(closing, "load_backend", lambda _: lambda program, _: lie(program))
    case = random_case(1)
    with pytest.raises(SolverError, match=message):
        solve(case.model, case.source, case.space, SolveSettings(presolve=presolve))
