"""Branching divides the derivations between its sides, and loses none."""

import itertools
import math
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from exactmt import Limits, SearchSpace, SolveSettings, find_data, load_model, read_source
from exactmt.decoding import build_problem
from exactmt.decoding.viterbi import solve_viterbi
from exactmt.search import presolve
from exactmt.search.bounds.branching import Branching
from exactmt.search.bounds.enumeration import enumerate_derivations
from exactmt.search.bounds.lanes import LANES, Lanes, mark_lanes, sweep_lanes, table
from exactmt.search.bounds.splitting import prune
from exactmt.search.budget import OutOfTime
from exactmt.search.heuristics.bundle import Bundle
from exactmt.search.heuristics.forks import Fork, ForkChooser
from exactmt.search.parameters import Parameters
from exactmt.search.presolve import Presolve
from exactmt.search.record import Record
from exactmt.search.space.lattice import best_path
from tests.brute_force import lexicalised_case, random_case
from tests.support.search_cases import BUDGET, assert_proven, cases, encode

EAGER = Parameters(branch_from=0, branch_growth=0, fork_steps=3, reprice_steps=1, first_depth=3)


def refinement_at(case, floor):
    encoding = encode(case)
    return encoding, Presolve(encoding, Record(encoding.problem), BUDGET).refinement(floor)


@pytest.fixture
def any_forks(monkeypatch):
    """Forks at random, since a proof must hold whichever are chosen."""
    rng = np.random.default_rng(0)

    def choose(chooser, _, count):
        slot_of = chooser._coverage.option_slot.tolist()
        options = rng.integers(len(slot_of), size=rng.integers(1, count + 1)).tolist()
        return [Fork(slot_of[option], rng.choice([option, None])) for option in options]

    monkeypatch.setattr(ForkChooser, "choose", choose)
    monkeypatch.setattr(ForkChooser, "learn", lambda *_: None)


def test_each_lane_agrees_with_a_sweep_of_its_own():
    rng = np.random.default_rng(1)
    for case, _ in cases("lanes", 8):
        encoding, refinement = refinement_at(case, -math.inf)
        lattice, nodes = refinement.lattice, len(refinement.lattice.origin)
        price = table(encoding.coverage.slots + 1, np.float64)
        price[:] = rng.normal(size=price.shape)
        lanes = Lanes(lattice.slot, price, table(nodes, np.float64))
        sweep_lanes(lattice, lanes)
        floors = lanes.ahead[0] - rng.random(LANES)
        behind, marks = table(nodes, np.float64), np.empty(lattice.size, np.uint16)
        behind[0], behind[1:] = -floors, -np.inf
        mark_lanes(lattice, lanes, behind, marks)
        for lane, floor in enumerate(floors):
            own, ahead = price[:, lane].copy(), np.empty(nodes)
            best_path(lattice, own, ahead)
            assert lanes.ahead[:, lane].tolist() == ahead.tolist()
            kept = prune(lattice, own, ahead, floor, BUDGET)
            assert lattice.score[marks >> lane & 1 > 0].tolist() == kept.score.tolist()


def test_the_sides_keep_every_derivation_that_just_reaches_the_floor(any_forks):
    divided = 0
    for case, scores in cases("sides", 60):
        floor = scores[:6][-1]
        encoding, whole = refinement_at(case, floor)
        whole.reprice(floor)
        sides = Branching(encoding.coverage, BUDGET, EAGER).divide(
            whole.lattice, whole.bundle, floor, whole.lattice
        )
        if sides is None:
            continue
        divided += len(sides) == 2
        kept = {
            round(score, 9)
            for side in sides
            for score, _ in enumerate_derivations(
                whole._part(side).shrink(floor), encoding.coverage, False, BUDGET
            )
        }
        assert all(min(abs(score - each) for each in kept) < 1e-8 for score in scores[:6])
    assert divided >= 10


@pytest.fixture
def outcomes(monkeypatch):
    """Counts the sides of each division, with no beam or good multipliers to spare it."""
    counts, divide = Counter(), Branching.divide

    def counted(*arguments):
        sides = divide(*arguments)
        counts[None if sides is None else len(sides)] += 1
        return sides

    monkeypatch.setattr(Branching, "divide", counted)
    monkeypatch.setattr(presolve, "beam_search", lambda *_: None)
    monkeypatch.setattr(Bundle, "descend", first_step(Bundle.descend))
    return counts


def first_step(descend):
    return lambda bundle, oracle, steps, *rest: descend(bundle, oracle, min(steps, 2), *rest)


@pytest.mark.parametrize("rule", ["free", "ibm", "distortion:3"])
def test_a_tree_of_any_forks_ends_at_the_optimum(any_forks, outcomes, rule):
    for seed in range(24):
        make = lexicalised_case if seed % 4 == 3 else random_case
        case = make(f"tree{rule}{seed}", rule, longest=6).scaled([1, 0.003][seed % 2])
        assert_proven(case, SolveSettings("lattice"), EAGER)
    assert outcomes[2] >= 5


@pytest.fixture(scope="module")
def longer_problems():
    """Each with its optimum by splitting alone. They are too long for brute force."""
    data = find_data()
    model, sources = load_model(data.tm, data.lm), read_source(data.input)
    lines = [" ".join(sources[first : first + 3]) for first in range(0, 12, 3)]
    problems = [build_problem(model, line, SearchSpace("free", k=3)) for line in lines]
    return [(each, prove(each, Parameters(branch_from=10**9)).score) for each in problems]


def prove(problem, parameters):
    return solve_viterbi(problem, SolveSettings("lattice"), Limits(), parameters)


def test_a_tree_of_chosen_forks_agrees_with_splitting(longer_problems, outcomes):
    for problem, best in longer_problems:
        result = prove(problem, replace(EAGER, fork_steps=10, first_depth=1))
        assert (result.status, result.score) == ("optimal", pytest.approx(best, abs=1e-6))
    assert outcomes[2] >= 2


@pytest.mark.parametrize("divisions", [1, 3, 6])
def test_a_limit_inside_a_tree_leaves_a_valid_bound(monkeypatch, longer_problems, divisions):
    divide, statuses = Branching.divide, set()

    def limited(*arguments):
        if next(calls) == divisions:
            raise OutOfTime
        return divide(*arguments)

    monkeypatch.setattr(Branching, "divide", limited)
    monkeypatch.setattr(presolve, "beam_search", lambda *_: None)
    for problem, best in longer_problems:
        calls = itertools.count()
        result = prove(problem, EAGER)
        assert result.score - 1e-9 <= best <= result.upper_bound
        statuses.add(result.status)
    assert "feasible" in statuses
