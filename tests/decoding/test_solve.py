"""Every solver, under every rule, against brute force. A false "optimal" must not get past."""

import pytest

from exactmt import InputError, Limits, SearchSpace, SolveSettings, solve
from exactmt.decoding import build_problem
from exactmt.decoding.viterbi import solve_viterbi
from exactmt.model.lm.language_model import LanguageModel
from exactmt.model.model import Model
from exactmt.search import presolve
from exactmt.search.parameters import DEFAULTS, Parameters
from tests.brute_force import RULES, random_case

SOLVERS = ["cpsat", "cbc", "scip"]


def assert_proven(case, settings, knobs=DEFAULTS):
    result = solve_viterbi(
        build_problem(case.model, case.source, case.space), settings, Limits(), knobs
    )
    translations = case.translations()
    if not translations:
        assert (result.status, result.score, result.upper_bound) == ("infeasible", None, None)
        return result
    best = max(score for score, _ in translations.values())
    assert result.status == "optimal"
    assert result.score == pytest.approx(best, abs=1e-6)
    assert translations[result.translation][0] == pytest.approx(best, abs=1e-6)
    assert best - 1e-9 <= result.upper_bound <= best + 1e-4
    assert result.proof.solver == settings.solver
    return result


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
    knobs = Parameters(
        pricing_rounds=0, look_ahead_from=12, enforce_from=0, weak_spot=-1, handover=12
    )
    for seed in range(40):
        assert_proven(
            random_case(f"long{rule}{seed}", rule, longest=6), SolveSettings(solver), knobs
        )


def flat_model(entries):
    return Model.from_entries(entries, LanguageModel.from_ngrams({("<unk>",): (-1, 0)}, 1))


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
