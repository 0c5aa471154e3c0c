"""Floors and bounds at their very edge, where an error of a thousandth changes the answer."""

import itertools
import random

import pytest

from exactmt import Limits, SolveSettings, solve
from exactmt.search.bounds.enumeration import enumerate_derivations
from exactmt.search.budget import OutOfTime
from exactmt.search.parameters import Parameters
from exactmt.search.presolve import Presolve
from exactmt.search.record import Record
from exactmt.settings import SearchSpace
from tests.brute_force import RULES, Case, random_case
from tests.support.search_cases import BUDGET, cases, encode, fail_from_call, flat_model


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
        parameters = Parameters(layer_copies=1000)
        pricing = Presolve(encoding, Record(encoding.problem), BUDGET, parameters).pricing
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


def spread_choices(seed):
    """Six words with three options each, under `monotone`, and all 729 scores, best first."""
    rng = random.Random(seed)
    costs = {word: [-0.003 * rng.random() ** 3 for _ in range(3)] for word in "abcdef"}
    model = flat_model([(w, f"{w}{i}", c) for w in costs for i, c in enumerate(costs[w])])
    scores = sorted((sum(own) - 7 for own in itertools.product(*costs.values())), reverse=True)
    return (model, " ".join(costs), SearchSpace("monotone")), scores


def test_a_list_is_not_filled_with_paths_from_below_its_floor():
    for seed, size in itertools.product(range(8), [20, 60, 200]):
        arguments, scores = spread_choices(seed)
        result = solve(*arguments, SolveSettings("lattice", nbest=size))
        assert [entry.score for entry in result.nbest] == pytest.approx(scores[:size], abs=1e-9)


def test_nor_is_a_list_that_a_limit_cuts_short(monkeypatch):
    lengths = set()
    for seed, calls in itertools.product(range(4), range(20, 200, 25)):
        arguments, scores = spread_choices(seed)
        fail_from_call(monkeypatch, "check", OutOfTime, calls)
        listed = solve(*arguments, SolveSettings("lattice", nbest=600), Limits(100)).nbest
        if len(listed) > 1:
            assert [e.score for e in listed] == pytest.approx(scores[: len(listed)], abs=1e-9)
            lengths.add(len(listed))
    assert len(lengths) > 3


def test_the_first_bound_takes_each_word_in_its_best_context():
    """After "p q" the model backs off twice to read "r" or to end, and gains 2 each time."""
    ngrams = {(word,): (-1.0, 0.0) for word in ["p", "r", "<s>", "</s>", "<unk>"]}
    ngrams |= {("q",): (-1.0, 2.0), ("q", "q"): (-9.0, 0.0)}
    ngrams |= {("p", "q"): (-1.0, 2.0), ("p", "q", "p"): (-9.0, 0.0)}
    weights = {"LM": 1.0, "TM": 1.0, "WordCount": 0.0, "Distortion": 0.0}
    case = Case("a", [("a", "p q r r r", 0.0)], ngrams, 3, weights, SearchSpace("free"))
    best = {"p": 1, "q": -1, "r": 3, "</s>": 3}
    wanted = sum(best[word] for word in ["p", "q", "r", "r", "r", "</s>"])
    assert encode(case).optimistic_bound() >= wanted > case.derivations()[0][0]


def test_the_first_bound_and_the_lowest_score_enclose_every_derivation():
    for case, scores in cases("enclose", 80):
        encoding = encode(case)
        assert encoding.lowest_score() <= scores[-1] <= scores[0] <= encoding.optimistic_bound()
