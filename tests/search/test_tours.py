"""Local search finds good derivations, stands aside where it must, and changes no proof."""

import math
from dataclasses import replace

import numpy as np
import pytest

from exactmt import Limits, SearchSpace, SolveSettings, find_data, load_model, read_source
from exactmt.decoding import build_problem
from exactmt.decoding.viterbi import solve_viterbi
from exactmt.search import presolve
from exactmt.search.budget import Budget, OutOfTime
from exactmt.search.heuristics.tours import Tours, suits_tours
from exactmt.search.parameters import DEFAULTS, Parameters
from exactmt.search.record import Record
from exactmt.search.space.coverage import build_coverage
from exactmt.search.space.encoding import Encoding
from tests.brute_force import lexicalised_case, random_case
from tests.support.search_cases import BUDGET, assert_proven, encode

EAGER = Parameters(tour_from=1, tour_moves=300)


def toured(encoding, parameters=EAGER, budget=BUDGET, runs=2):
    record = Record(encoding.problem)
    every_option = np.arange(len(encoding.phrases.score))
    Tours(encoding, record, budget, parameters).search(every_option, runs)
    return record


@pytest.fixture(scope="module")
def long_line():
    data = find_data()
    model, line = load_model(data.tm, data.lm), " ".join(read_source(data.input)[:4])
    problem = build_problem(model, line, SearchSpace("free", k=3))
    return Encoding(problem, build_coverage(problem, "scores"), BUDGET)


def test_tours_reach_the_optimum_of_small_cases():
    met = {"shared slot": 0, "empty phrase": 0, "word without an option": 0}
    for seed in range(80):
        case = random_case(f"tours{seed}", "free", longest=5).scaled([1, 0.003][seed % 2])
        case = replace(case, weights=case.weights | {"Distortion": 0.0})
        if not (derivations := case.derivations()):
            continue
        encoding = encode(case)
        assert toured(encoding).score == pytest.approx(derivations[0][0], abs=1e-5), seed
        coverage, options = encoding.coverage, encoding.problem.options
        met["shared slot"] += coverage.shared.any()
        met["empty phrase"] += not all(option.target for option in options)
        met["word without an option"] += sum(coverage.ends - coverage.starts == 1) < len(
            coverage.classes
        )
    assert all(met.values()), met


@pytest.mark.parametrize("solver", ["lattice", "cpsat"])
def test_a_proof_finds_the_best_tour_again_without_a_beam(monkeypatch, solver):
    monkeypatch.setattr(presolve, "beam_search", lambda *_: None)
    for seed in range(40):
        make = lexicalised_case if seed % 8 == 7 else random_case
        case = make(f"proof{seed}", "free" if seed % 4 else None).scaled([1, 0.003][seed % 2])
        assert_proven(case, SolveSettings(solver), EAGER)


def test_tours_stand_aside_unless_order_is_free_of_rules_and_costs(long_line):
    problem = long_line.problem
    assert suits_tours(long_line, EAGER)
    assert not suits_tours(long_line, Parameters(tour_from=len(problem.words) + 1))
    rules = [problem.reordering.parse(rule) for rule in ("monotone", "swap", "ibm", "distortion:3")]
    others = [replace(problem, reordering=r) for r in (*rules, problem.reordering.with_walls((2,)))]
    others += [replace(problem, distortion_weight=0.1)]
    others += [encode(lexicalised_case("aside", "free")).problem]
    for other in others:
        assert not suits_tours(Encoding(other, build_coverage(other, "none"), BUDGET), EAGER)


def test_a_long_line_comes_close_to_its_optimum_and_alike_each_time(long_line):
    best = solve_viterbi(long_line.problem, SolveSettings("lattice"), Limits()).score
    first, second = toured(long_line, DEFAULTS), toured(long_line, DEFAULTS)
    assert first.derivation == second.derivation
    assert best - 0.1 <= first.score <= best + 1e-9
    assert toured(long_line, Parameters(tour_moves=1)).score < best - 1


def test_a_time_limit_ends_the_runs_and_keeps_the_best_tour(long_line):
    budget, record = Budget(Limits()), Record(long_line.problem)
    record._report = lambda *_: budget.stop.fill(1)
    tours = Tours(long_line, record, budget, EAGER)
    with pytest.raises(OutOfTime):
        tours.search(long_line.best_options(2), runs=5)
    assert tours.runs == 1
    assert record.score > -math.inf


def test_a_table_that_does_not_fit_is_no_error(long_line):
    assert toured(long_line, budget=Budget(Limits(gigabytes=1e-6))).derivation is None


def test_the_safe_floor_lies_just_below_a_tour_until_a_round_has_passed_it(long_line):
    record = toured(long_line)
    assert record.score - 1e-4 < record.safe_floor < record.score
    record.bound(record.safe_floor)
    assert record.safe_floor == record.wanted
