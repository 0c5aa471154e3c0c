"""The lazy search, forced on small models and held equal to brute force."""

import random
from dataclasses import replace

import numpy as np
import pytest

from exactmt import BeamSettings, Limits, SolveSettings, beam, solve, verify_result
from exactmt.search.bounds.pricing import PricedRelaxation, Pricing
from exactmt.search.budget import OutOfMemory, OutOfTime
from exactmt.search.heuristics.bundle import Bundle
from exactmt.search.lazy.relaxation import LazyRelaxation
from exactmt.search.parameters import Parameters
from exactmt.search.space import encoding as encoding_module
from exactmt.search.space.encoding import Encoding
from exactmt.verify import steps as steps_module
from tests.brute_force import RULES, lexicalised_case, random_case
from tests.support.moses_cases import moses_cases
from tests.support.search_cases import BUDGET, assert_proven, encode, fail_from_call


@pytest.fixture(autouse=True)
def _no_graph(monkeypatch):
    monkeypatch.setattr(encoding_module, "is_dense", lambda *_: True)
    monkeypatch.setattr(Encoding, "_graph_of", lambda *_: pytest.fail("a graph was built"))


def cases(name, rule, count, **sizes):
    """They have positive back-offs, omitted contexts and weights of either sign."""
    for seed in range(count):
        make = lexicalised_case if seed % 3 == 2 else random_case
        yield make(f"lazy{name}{rule}{seed}", rule, **sizes).scaled([1, 0.003][seed % 2])


@pytest.mark.parametrize("rule", RULES)
def test_the_optimum_is_that_of_brute_force(rule):
    for number, case in enumerate(cases("best", rule, 30)):
        assert_proven(case, SolveSettings("lattice" if number % 4 else "scip"))


@pytest.mark.parametrize("rule", RULES)
def test_lists_are_those_of_brute_force(rule):
    for case in cases("list", rule, 12):
        result = solve(case.model, case.source, case.space, SolveSettings("lattice", nbest=12))
        expected = [score for score, _ in case.derivations()[:12]]
        assert [entry.score for entry in result.nbest] == pytest.approx(expected, abs=1e-7)


@pytest.mark.parametrize("kind", ["dropped", "everything"])
def test_walls_and_an_empty_last_phrase_count_in_the_search_and_the_checker(
    tmp_path, monkeypatch, kind
):
    monkeypatch.setattr(steps_module, "is_dense", lambda *_: True)
    for case in moses_cases(tmp_path, "lazy", kind, 14):
        model, space = case.model, case.space
        rivals = solve(model, case.source, space, SolveSettings("lattice", nbest=12)).nbest
        expected = [score for score, _ in case.derivations()[:12]]
        assert [entry.score for entry in rivals] == pytest.approx(expected, abs=1e-6)
        result = solve(model, case.source, space, SolveSettings("lattice", certificate=True))
        assert verify_result(model, result, space).reason is None
        for rival in [entry for entry in rivals if entry.score < result.score - 1e-5][:1]:
            script = result.certificate | {"floor": rival.score}
            claim = replace(result, **vars(rival), certificate=script)
            assert not verify_result(model, claim, space)


def test_a_limit_in_any_phase_leaves_a_derivation_and_a_valid_bound(monkeypatch):
    statuses = set()
    for case in cases("limit", "distortion:2", 6):
        for best, _ in case.derivations()[:1]:
            for calls in 0, 1, 3, 6, 10, 20, 10**9:
                fail_from_call(monkeypatch, "check", OutOfTime, calls)
                result = solve(case.model, case.source, case.space, SolveSettings("lattice"))
                assert result.score - 1e-9 <= best <= result.upper_bound + 1e-9
                statuses.add(result.status)
    assert statuses == {"optimal", "feasible"}


def test_a_memo_that_outgrows_the_memory_limit_says_so():
    case = next(case for case in cases("memory", "free", 9) if len(case.derivations()) > 100)
    result = solve(case.model, case.source, case.space, limits=Limits(gigabytes=4e-6))
    assert (result.status, "memory limit" in result.note) == ("feasible", True)


def path_scores(lattice, price):
    """The priced score of each path, best first."""
    reached = {0: [0.0]}
    for tail, head, slot, score in zip(
        lattice.tail, lattice.head, lattice.slot, lattice.score, strict=True
    ):
        longer = [before + score + price[slot] for before in reached.get(tail, [])]
        reached.setdefault(head, []).extend(longer)
    return sorted(reached.get(len(lattice.origin) - 1, []), reverse=True)


@pytest.mark.parametrize("rule", RULES)
def test_a_lattice_has_every_path_that_reaches_its_floor(rule):
    """Each floor lies just below some path, which a bound that is too tight would lose."""
    rng = random.Random(rule)
    for case in cases("floor", rule, 18, longest=4):
        if not case.derivations():
            continue
        encoding = encode(case)
        size = rng.choice([0, 0.003, 1])
        price = np.array([rng.uniform(-size, size) for _ in range(encoding.coverage.slots)] + [0])
        relaxation = LazyRelaxation(encoding, encoding.layers, price, BUDGET)
        best, every = relaxation.best, path_scores(relaxation.unfold(-np.inf), price)
        assert best == pytest.approx(every[0], abs=1e-9)
        for floor in np.array(every[:4]) - 1e-9:
            lattice = LazyRelaxation(encoding, encoding.layers, price, BUDGET).unfold(floor)
            above = [score for score in path_scores(lattice, price) if score >= floor]
            assert above == pytest.approx([score for score in every if score >= floor], abs=1e-9)


@pytest.mark.parametrize("rule", ["free", "distortion:3"])
def test_the_proof_holds_with_poor_prices_and_words_counted_in_the_layers(monkeypatch, rule):
    enforced, enforce = [], PricedRelaxation.enforce
    monkeypatch.setattr(
        PricedRelaxation, "enforce", lambda *a: enforced.append(enforce(*a)) or enforced[-1]
    )
    monkeypatch.setattr(Bundle, "descend", lambda *_: None)
    parameters = Parameters(first_depth=0.1, enforce_from=0, weak_spot=-1)
    for case in cases("long", rule, 20):
        assert_proven(case, SolveSettings("lattice"), parameters)
    assert sum(enforced) >= 3


def test_a_stand_in_for_the_graph_that_gives_up_names_what_the_graph_lacked(monkeypatch):
    def overflow(*_):
        raise OutOfMemory("the graph needs 7 GB")

    monkeypatch.setattr(encoding_module, "is_dense", lambda *_: False)
    monkeypatch.setattr(Pricing, "__init__", overflow)
    monkeypatch.setattr("exactmt.search.lazy.relaxation._TRIES_PER_ARC", 0)
    case = next(case for case in cases("memory", "free", 9) if len(case.derivations()) > 100)
    assert solve(case.model, case.source, case.space).note == "the graph needs 7 GB"


def test_a_graph_that_does_not_fit_gives_way_to_the_lazy_search(monkeypatch):
    def overflow(*_):
        raise OutOfMemory

    monkeypatch.setattr(encoding_module, "is_dense", lambda *_: False)
    monkeypatch.setattr(Pricing, "__init__", overflow)
    for case in cases("overflow", None, 20):
        assert_proven(case, SolveSettings("lattice"))


@pytest.mark.parametrize("rule", RULES)
def test_a_beam_that_prunes_nothing_finds_the_optimum(rule):
    for case in cases("beam", rule, 9):
        result = beam(case.model, case.source, case.space, BeamSettings(10_000, heuristic="none"))
        best = [score for score, _ in case.derivations()[:1]] or [None]
        assert result.score == pytest.approx(best[0], abs=1e-7)
