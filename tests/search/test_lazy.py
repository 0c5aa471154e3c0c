"""The lazy search, forced on small models and held equal to brute force."""

import random

import numpy as np
import pytest

from exactmt import SolveSettings, solve
from exactmt.search.bounds.pricing import PricedRelaxation, Pricing
from exactmt.search.budget import OutOfMemory
from exactmt.search.heuristics.bundle import Bundle
from exactmt.search.lazy.relaxation import LazyRelaxation
from exactmt.search.parameters import Parameters
from exactmt.search.space import encoding as encoding_module
from exactmt.search.space.encoding import Encoding
from tests.brute_force import RULES, lexicalised_case, random_case
from tests.support.search_cases import BUDGET, assert_proven, encode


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
        encoding.forgo_graph()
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


def test_a_graph_that_does_not_fit_gives_way_to_the_lazy_search(monkeypatch):
    def overflow(*_):
        raise OutOfMemory

    monkeypatch.setattr(encoding_module, "is_dense", lambda *_: False)
    monkeypatch.setattr(Pricing, "__init__", overflow)
    for case in cases("overflow", None, 20):
        assert_proven(case, SolveSettings("lattice"))
