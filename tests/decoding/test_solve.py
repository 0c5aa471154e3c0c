"""Every solver, under every rule, against brute force. A false "optimal" must not get past."""

import random
from collections import Counter

import pytest

from exactmt import InputError, SearchSpace, SolveSettings, solve
from exactmt.ilp.formulation import Formulation
from exactmt.model.lm.language_model import LanguageModel
from exactmt.model.model import Model
from exactmt.search import presolve
from exactmt.search.bounds.pricing import Pricing
from exactmt.search.heuristics.bundle import Bundle
from exactmt.search.parameters import Parameters
from tests.brute_force import RULES, Case, random_case
from tests.support.search_cases import SOLVERS, assert_proven, flat_model


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("solver", [*SOLVERS, "lattice"])
def test_the_optimum_is_that_of_brute_force(solver, rule):
    for seed in range(20):
        assert_proven(random_case(f"{solver}{rule}{seed}", rule), SolveSettings(solver))


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("solver", SOLVERS)
def test_the_whole_ilp_needs_no_presolve(solver, rule):
    for seed in range(10):
        case = random_case(f"whole{solver}{rule}{seed}", rule)
        assert_proven(case, SolveSettings(solver, presolve=False))


@pytest.mark.parametrize("solver", ["cpsat", "lattice"])
@pytest.mark.parametrize("rule", ["free", "ibm", "distortion:3"])
def test_the_proof_holds_without_any_help_from_the_beam(monkeypatch, solver, rule):
    """Small models are mostly settled by the beam and the first bound; this takes the long way."""
    monkeypatch.setattr(presolve, "beam_search", lambda *_: None)
    enforced, enforce = [], Pricing.enforce
    monkeypatch.setattr(Pricing, "enforce", lambda *a: enforced.append(enforce(*a)) or enforced[-1])
    parameters = Parameters(first_depth=0.1, look_ahead_from=12, enforce_from=0, weak_spot=-1)
    provers = Counter()
    # Good multipliers would settle these at once, too.
    monkeypatch.setattr(Bundle, "descend", lambda *_: None)
    for seed in range(40):
        case = random_case(f"long{rule}{seed}", rule, longest=6).scaled([1, 0.003][seed % 2])
        if proof := assert_proven(case, SolveSettings(solver), parameters).proof:
            provers[proof.solver] += 1
    assert sum(enforced) >= 3
    assert provers[solver] >= 25


def jumpy_case(seed):
    """Jumps are rewarded, so the rule about the first gap decides the optimum."""
    rng = random.Random(seed)
    words = "abcdefghij"[: rng.randint(7, 10)]
    entries = [(word, rng.choice("pq"), 0.0) for word in words]
    ngrams = {(word,): (-1.0, 0.0) for word in ["p", "q", "<s>", "</s>", "<unk>"]}
    ngrams |= {(a, b): (rng.uniform(-2, 0), 0.0) for a in "pq" for b in "pq"}
    weights = {"LM": 1.0, "TM": 1.0, "WordCount": 0.0, "Distortion": -rng.uniform(0.3, 1)}
    rule = f"distortion:{3 if len(words) > 8 else 4}"
    return Case(" ".join(words), entries, ngrams, 2, weights, SearchSpace(rule, log_base=10))


@pytest.mark.parametrize("solver", SOLVERS)
def test_the_whole_ilp_leaves_no_word_beyond_the_distortion_limit(monkeypatch, solver):
    cases = [jumpy_case(seed) for seed in range(4)]
    settings = SolveSettings(solver, presolve=False)
    for case in cases:
        assert_proven(case, settings)
    monkeypatch.setattr(Formulation, "_add_first_gap_rule", lambda *_: None)
    with pytest.raises(AssertionError, match="illegal derivation"):
        for case in cases:
            assert_proven(case, settings)


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("presolved", [True, False])
def test_a_tiny_lead_on_a_huge_score_is_found(solver, presolved):
    """The solvers' default relative gap would accept either option."""
    entries = [(word, f"{word}{i}", -9000 + i * 3e-4) for word in "abc" for i in (0, 2, 1)]
    settings = SolveSettings(solver, presolved)
    result = solve(flat_model(entries), "a b c", settings=settings)
    assert (result.status, sorted(result.translation.split())) == ("optimal", ["a2", "b2", "c2"])


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_loop_apart_from_the_sentence_is_cut(solver):
    """Without cuts the ILP takes "x" and the free-standing loop "y z y z ...", for -2."""
    bigrams = [("<s>", "x"), ("x", "</s>"), ("y", "z"), ("z", "y")]
    ngrams = {(word,): (-5.0, 0.0) for word in ["x", "y", "z", "</s>"]}
    lm = LanguageModel.from_ngrams(ngrams | dict.fromkeys(bigrams, (-0.5, 0.0)), 2)
    model = Model.from_entries([("a", "x", 0), ("b", "y", 0), ("c", "z", 0)], lm)
    result = solve(model, "a b c", settings=SolveSettings(solver, presolve=False))
    assert (result.status, result.score) == ("optimal", -11.0)


def test_scores_beyond_float_precision_are_not_called_optimal():
    result = solve(flat_model([("a", "x", -1e15), ("a", "y", -1e15 + 1)]), "a a")
    assert result.status == "feasible"
    assert "scale the weights down" in result.note


def test_an_uncovered_word_is_named():
    model, space = flat_model([("a b", "x", 0), ("b c", "y", 0)]), SearchSpace(unknown="forbid")
    assert 'word 3, "d"' in solve(model, "a b d", space).note
    assert 'word 3, "c"' in solve(model, "a b c", space).note


def test_an_empty_sentence_has_the_empty_translation():
    result = solve(flat_model([("a", "x", 0)]), "")
    assert (result.status, result.translation, result.score) == ("optimal", "", -1.0)


@pytest.mark.parametrize("rule", ["free", "monotone", "swap", "ibm", "distortion:4"])
def test_the_longest_sentence_is_answered_although_every_order_ties(rule):
    source = " ".join(f"w{index}" for index in range(256))
    result = solve(flat_model([("a", "x", 0)]), source, SearchSpace(rule))
    assert (result.status, result.score) == ("optimal", -257.0)


def test_a_longer_sentence_is_refused():
    with pytest.raises(InputError, match="257 words, and the limit is 256"):
        solve(flat_model([("a", "x", 0)]), "a " * 257)
