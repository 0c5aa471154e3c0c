"""Floors and bounds at their very edge, where an error of a thousandth changes the answer."""

import pytest

from exactmt import Limits, SolveSettings, solve
from exactmt.decoding import build_problem
from exactmt.search.bounds.enumeration import enumerate_derivations
from exactmt.search.budget import Budget
from exactmt.search.parameters import Parameters
from exactmt.search.presolve import Presolve
from exactmt.search.record import Record
from exactmt.search.space.coverage import build_coverage
from exactmt.search.space.encoding import Encoding
from exactmt.settings import SearchSpace
from tests.brute_force import RULES, Case, lexicalised_case, random_case

BUDGET = Budget(Limits())


def cases(name, count):
    """With the score of each derivation, best first."""
    for seed in range(count):
        make = lexicalised_case if seed % 4 == 3 else random_case
        case = make(f"{name}{seed}", longest=4).scaled([1, 0.003][seed % 2])
        if scores := [score for score, _ in case.derivations()]:
            yield case, scores


def encode(case):
    problem = build_problem(case.model, case.source, case.space)
    return Encoding(problem, build_coverage(problem, "words"), BUDGET)


def test_a_derivation_that_just_reaches_the_floor_is_kept():
    for case, scores in cases("floor", 40):
        encoding = encode(case)
        presolve = Presolve(encoding, Record(encoding.problem), BUDGET)
        for floor in scores[:3]:
            lattice = presolve.refinement(floor).shrink(floor)
            kept = [s for s, _ in enumerate_derivations(lattice, encoding.coverage, False, BUDGET)]
            wanted = [score for score in scores if score >= floor]
            assert kept[: len(wanted)] == pytest.approx(wanted, abs=1e-9)


def test_narrowing_finds_an_optimum_just_above_its_floor():
    for case, (best, *_) in cases("narrow", 40):
        encoding = encode(case)
        record = Record(encoding.problem)
        Presolve(encoding, record, BUDGET).refinement(best - 1e-6).narrow(record, best - 1e-6)
        assert (record.score, record.upper_bound) == pytest.approx((best, best), abs=1e-6)


def test_the_bound_holds_after_each_constraint_that_the_layers_count():
    tight = 0
    for case, (best, *_) in cases("enforce", 30):
        encoding = encode(case)
        knobs = Parameters(layer_copies=1000)
        pricing = Presolve(encoding, Record(encoding.problem), BUDGET, knobs).pricing
        for row in range(len(encoding.coverage.demand)):
            assert pricing.enforce([row])
            assert pricing.bound >= best - 1e-12
        tight += pricing.bound < best + 1e-6
    assert tight >= 5


@pytest.mark.parametrize("rule", RULES)
def test_lists_whose_entries_lie_close_together(rule):
    for seed in range(12):
        case, size = random_case(f"close{rule}{seed}", rule).scaled(0.003), [5, 30][seed % 2]
        result = solve(case.model, case.source, case.space, SolveSettings("lattice", nbest=size))
        wanted = [score for score, _ in case.derivations()[:size]]
        assert [entry.score for entry in result.nbest] == pytest.approx(wanted, abs=1e-9)


def test_the_first_bound_allows_for_a_gain_at_each_back_off():
    """To read "r" after "p q" the model backs off twice, and gains both times."""
    ngrams = {(word,): (-1.0, 0.0) for word in ["p", "r", "s", "<s>", "</s>", "<unk>"]}
    ngrams |= {("q",): (-1.0, 0.0), ("q", "s"): (-99.0, 0.0), ("p", "q", "s"): (-99.0, 0.0)}
    ngrams |= {(word,): (-1.0, 2.0) for word in "pqr"}
    text = "pqrpqrpqr"
    for at in range(3):
        ngrams[text[at], text[at + 2]] = (-9.0, 2.0)
        ngrams[text[at], text[at + 2], "s"] = (-99.0, 0.0)
    weights = {"LM": 1.0, "TM": 1.0, "WordCount": 0.0, "Distortion": 0.0}
    case = Case("a", [("a", " ".join(text), 0.0)], ngrams, 3, weights, SearchSpace("free"))
    assert encode(case).optimistic_bound() >= case.derivations()[0][0]


def test_the_first_bound_and_the_lowest_score_enclose_every_derivation():
    for case, scores in cases("enclose", 80):
        encoding = encode(case)
        assert encoding.lowest_score() <= scores[-1] <= scores[0] <= encoding.optimistic_bound()
