"""The solver chooses among rivals, is never called for show, and is not taken at its word."""

import pytest

from exactmt import (
    Limits,
    SearchSpace,
    SolverError,
    SolveSettings,
    find_data,
    load_model,
    read_source,
    solve,
)
from exactmt.decoding import build_problem
from exactmt.decoding.viterbi import solve_viterbi
from exactmt.ilp import closing
from exactmt.ilp.formulation import Formulation
from exactmt.ilp.program import Program, Row
from exactmt.search import presolve
from exactmt.search.parameters import Parameters
from tests.brute_force import lexicalised_case, random_case
from tests.support.search_cases import flat_model

CPSAT = closing.load_backend("cpsat")


def without(program, values):
    """The program with one solution ruled out: another must take an arc that it does not."""
    unused = {index: -1 for index, value in enumerate(values) if not value}
    return Program(program.variables, [*program.rows, Row("another", unused, "<=", -1)])


def use_solver(monkeypatch, backend):
    monkeypatch.setattr(closing, "load_backend", lambda _: backend)


@pytest.fixture(scope="module")
def sample():
    data = find_data()
    return load_model(data.tm, data.lm), read_source(data.input)


def test_each_program_of_the_sample_has_a_second_solution(monkeypatch, sample):
    seconds = []

    def backend(program, budget):
        answer = CPSAT(program, budget)
        seconds.append(CPSAT(without(program, answer.values), budget).values)
        return answer

    use_solver(monkeypatch, backend)
    model, sources = sample
    assert {solve(model, source).proof.solver for source in sources} == {"cpsat"}
    assert None not in seconds


def test_the_program_holds_every_derivation_down_to_its_floor(monkeypatch):
    made, build = [], Formulation.__init__
    monkeypatch.setattr(Formulation, "__init__", lambda *a: made.append(a[0]) or build(*a))
    chosen = 0
    for seed in range(60):
        case = [random_case, lexicalised_case][seed % 2](f"core{seed}", longest=4)
        result, scores = solve(case.model, case.source, case.space), case.derivations()
        if not scores or result.proof.solver == "presolve":
            continue
        chosen += 1
        assert len(scores) > 1
        arcs, options = made[-1].arcs, made[-1].encoding.coverage.options
        held = {options[arc.option].score for arc in arcs}
        every = solve(case.model, case.source, case.space, SolveSettings("lattice", nbest=20))
        for entry in every.nbest:
            if entry.score >= result.proof.floor:
                assert {option.score for option in entry.derivation} <= held
        assert result.proof.floor <= result.score + 1e-9
    assert chosen > 40


def test_no_solver_is_called_on_a_single_derivation(monkeypatch):
    use_solver(monkeypatch, lambda *_: pytest.fail("called for show"))
    result = solve(flat_model([("a", "x", 0), ("b", "y", 0)]), "a b", SearchSpace("monotone"))
    assert (result.status, result.proof.solver, result.proof.variables) == (
        "optimal",
        "presolve",
        0,
    )
    assert result.score <= result.proof.floor <= result.score + 1e-6


def test_a_distant_rival_is_fetched_only_at_a_fair_cost():
    model = flat_model([("a", f"x{rank}", -rank / 10 - 50 * bool(rank)) for rank in range(9)])
    problem = build_problem(model, "a", SearchSpace())
    for fair_work, solver in (10**6, "cpsat"), (0, "presolve"):
        result = solve_viterbi(problem, SolveSettings(), Limits(), Parameters(fair_work=fair_work))
        assert (result.translation, result.status, result.proof.solver) == ("x0", "optimal", solver)


def test_the_solvers_pick_among_ties_is_the_one_printed(monkeypatch):
    model = flat_model([("a", "x", 0), ("a", "y", 0)])
    first = solve(model, "a").translation
    use_solver(monkeypatch, lambda p, budget: CPSAT(without(p, CPSAT(p, budget).values), budget))
    assert {first, solve(model, "a").translation} == {"x", "y"}


@pytest.mark.parametrize("own_bound", [True, False])
@pytest.mark.parametrize("beam", [True, False])
def test_a_solver_that_returns_the_second_best_is_caught(monkeypatch, sample, own_bound, beam):
    def second_best(program, budget):
        best = CPSAT(program, budget)
        second = CPSAT(without(program, best.values), budget)
        return second if own_bound else second._replace(bound=best.bound)

    if not beam:
        monkeypatch.setattr(presolve, "beam_search", lambda *_: None)
    use_solver(monkeypatch, second_best)
    model, sources = sample
    for source in sources[:10]:
        two = solve(model, source, SearchSpace("ibm"), SolveSettings("lattice", nbest=2)).nbest
        assert two[0].score > two[1].score + 1e-3
        with pytest.raises(SolverError, match="missed a"):
            solve(model, source, SearchSpace("ibm"))


@pytest.mark.parametrize("rule", ["free", "monotone", "ibm", "distortion:3"])
def test_the_size_of_the_whole_ilp_is_about_right(sample, rule):
    (model, sources), space = sample, SearchSpace(rule, k=3)
    estimate = solve(model, sources[2], space).proof.whole_variables
    whole = solve(model, sources[2], space, SolveSettings("scip", presolve=False)).proof.variables
    assert whole / 2 < estimate < 2 * whole
