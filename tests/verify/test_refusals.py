"""Each part of a claim is checked, and no damage to it gets past the checker or crashes it."""

import copy
import random

import pytest

from exactmt import InputError, Limits, Model, SearchSpace, SolveSettings, solve
from exactmt.decoding import certification
from exactmt.decoding.viterbi import prove
from exactmt.model.lm.language_model import LanguageModel
from exactmt.report.formats.json_results import result_json
from exactmt.run.certificates.claims import verify_result
from exactmt.search.budget import OutOfTime
from exactmt.search.presolve import Presolve

CERTIFIED = SolveSettings("lattice", certificate=True)
BIGRAMS = ["<s> the", "the black", "black cat", "cat the", "cat </s>"]
LM = LanguageModel.from_ngrams(
    {(word,): (-2.0, -0.1) for word in ["the", "cat", "black", "dark", "</s>", "<unk>"]}
    | {tuple(bigram.split()): (-0.5, 0.0) for bigram in BIGRAMS},
    2,
)
ENTRIES = [
    ("le", "the", -0.1),
    ("chat", "cat", -0.2),
    ("noir", "black", -0.3),
    ("noir", "dark", -0.4),
    ("le chat", "the cat", -0.5),
]
MODEL = Model.from_entries(ENTRIES, LM)
SOURCE = "le chat noir le chat"


def claim_of(source=SOURCE, model=MODEL, space=SearchSpace(), settings=CERTIFIED):  # noqa: B008
    return result_json(model, 1, solve(model, source, space, settings), settings.nbest is not None)


@pytest.fixture
def claim():
    claim = claim_of()
    assert verify_result(MODEL, claim)
    return claim


def step(start, end, target):
    return {"span": [start, end], "target": target}


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"score": 0.0}, "not the claimed score"),
        ({"score": float("nan")}, "not the claimed score"),
        ({"translation": "the cat"}, "not that of the derivation"),
        ({"source": "le chat blanc le chat"}, "no option for its span"),
        ({"source": "le " * 257}, "more than 256 words"),
        ({"source": None}, "no source"),
        ({"derivation": [step(0, 2, "the cat")]}, "each source word once"),
        ({"derivation": [step(0, 1, "the")] * 5}, "each source word once"),
        ({"derivation": [step(0, 1, "a")]}, "'a' is no option"),
        ({"derivation": [{"span": [0]}]}, "lacks its span"),
        ({"status": "feasible"}, "not claimed to be optimal"),
        ({"status": "infeasible"}, "has a derivation"),
        ({"certificate": None}, "no certificate"),
    ],
)
def test_a_false_claim(claim, change, reason):
    verdict = verify_result(MODEL, claim | change)
    assert not verdict
    assert reason in verdict.reason


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"version": 2}, "not of version 1"),
        ({"floor": 0}, "its certificate is for 0.000000"),
        ({"groups": [[0, 0], [1], [2]]}, "words of the groups"),
        ({"groups": [[5], [1], [2]]}, "words of the groups"),
        ({"groups": [[-1], [1], [2]]}, "words of the groups"),
        ({"overlaps": [0, 0, 3, 4]}, "the overlaps"),
        ({"counted": [7]}, "counted constraints"),
        ({"steps": [1, 1]}, "constraints to split on"),
        ({"steps": [[0] * 7] * 33}, "more than 32 steps"),
        ({"multipliers": [0] * 6}, "needs 7 multipliers"),
        ({"multipliers": [0] * 6 + [-1]}, "is negative"),
        ({"multipliers": [2.0**31] * 7}, "too large"),
        ({"steps": [[float("nan")] * 7]}, "no number"),
        ({"multipliers": [9] + [0] * 6, "steps": []}, "does not rule out"),
    ],
)
def test_a_damaged_certificate(claim, change, reason):
    claim["certificate"] |= change
    assert reason in verify_result(MODEL, claim).reason


def test_random_damage_ends_in_a_verdict_and_never_proves_a_worse_derivation():
    worse = claim_of(space=SearchSpace("monotone"))
    worse["certificate"] = claim_of()["certificate"] | {"floor": worse["score"]}
    junk = [None, True, -1, 0, 1, 2, 10**400, 1e308, -3e6, 3e6, float("inf"), "", "\ud800", [], {}]
    rng, reasons = random.Random(0), set()
    for _ in range(600):
        claim = copy.deepcopy(worse)
        parent, key = claim, rng.choice([*claim, *["certificate", "derivation"] * 10])
        while isinstance(parent[key], dict | list) and parent[key] and rng.random() < 0.85:
            parent = parent[key]
            key = rng.choice(list(parent) if isinstance(parent, dict) else range(len(parent)))
        parent[key] = rng.choice([*junk, [rng.choice(junk)]])
        verdict = verify_result(MODEL, claim)
        assert not verdict.holds
        reasons.add(verdict.reason)
    assert len(reasons) > 15


def test_the_claim_is_held_to_the_given_search_space(claim):
    assert "breaks the rule" in verify_result(MODEL, claim, SearchSpace("monotone")).reason
    in_order = claim_of(space=SearchSpace("monotone"))
    assert verify_result(MODEL, in_order, SearchSpace("monotone"))
    assert "does not rule out" in verify_result(MODEL, in_order).reason
    model = Model.from_entries([*ENTRIES, ("noir", "dark", 0.0)], LM)
    second = claim_of(model=model)
    assert "'black' is no option" in verify_result(model, second, SearchSpace(k=1)).reason
    copied = claim_of("le Zoé")
    assert verify_result(MODEL, copied)
    assert "is no option" in verify_result(MODEL, copied, SearchSpace(unknown="forbid")).reason


@pytest.mark.parametrize(("lead", "holds"), [(5e-7, True), (1.1e-6, False)])
def test_the_tolerance(lead, holds):
    entries = [("a", "x", -1.0)]
    claim = claim_of("a", Model.from_entries(entries, LM))
    rivalled = Model.from_entries([*entries, ("a", "z", lead - 1)], LM)
    assert verify_result(rivalled, claim).holds == holds


def test_targets_that_the_language_model_confuses_keep_their_reordering_scores():
    model = Model.from_entries([("a", "x", -1.0), ("a", "y", -2.0)], LM)
    claim = claim_of("a", model)
    rewarded = model.with_reordering("msd-backward-fe", [("a", "y", [-3, 0, 0])], [-1, 0, 0])
    assert "does not rule out" in verify_result(rewarded, claim).reason


def test_empty_and_infeasible_sentences():
    assert verify_result(MODEL, claim_of(""))
    assert not verify_result(MODEL, claim_of("") | {"score": 0})
    space = SearchSpace(unknown="forbid")
    infeasible = claim_of("le Zoé", space=space)
    assert verify_result(MODEL, infeasible, space)
    assert not verify_result(MODEL, infeasible | {"translation": "the Zoé"}, space)


def test_lists_and_sums_are_refused_by_name():
    listed = solve(MODEL, SOURCE, settings=SolveSettings("lattice", nbest=2))
    assert "n-best lists" in verify_result(MODEL, listed).reason
    summed = solve(MODEL, "le chat", settings=SolveSettings(objective="marginal"))
    assert "summed objective" in verify_result(MODEL, summed).reason
    with pytest.raises(InputError, match="what solve returns"):
        verify_result(MODEL, "proof.json")


@pytest.mark.parametrize("feature", ["LM", "TM", "Distortion"])
def test_scores_that_could_overflow_are_refused(feature):
    """The derivation pays none of the huge scores, but a path of the relaxation would."""
    ngrams = {("x",): (0.0, 0.0), ("</s>",): (0.0, 0.0), ("y",): (-99.0, 0.0)}
    entries = [("a", "x", 0.0), ("a", "y", -99.0)]
    model = Model.from_entries(entries, LanguageModel.from_ngrams(ngrams, 1))
    claim = claim_of("a " * 8, model, SearchSpace("monotone"))
    verdict = verify_result(model.with_weights({feature: 1e6}), claim)
    assert "too large to add exactly" in verdict.reason


def test_the_limits_end_a_script_that_only_grows():
    words = [f"w{number}" for number in range(24)]
    model = Model.from_entries([(word, word, -1.0) for word in words], LM)
    model = model.with_weights({"Distortion": 1.0})
    claim = claim_of(" ".join(words), model)
    claim["certificate"] |= {"multipliers": [(-1) ** word * 99 for word in range(24)]}
    claim["certificate"] |= {"steps": list(range(24))}
    assert "memory limit" in verify_result(model, claim, limits=Limits(gigabytes=0.02)).reason
    assert "time limit" in verify_result(model, claim, limits=Limits(seconds=1e-9)).reason


@pytest.mark.parametrize("settings", [{"solver": "cpsat"}, {"solver": "cbc", "presolve": False}])
def test_a_solvers_choice_is_certified(settings):
    result = solve(MODEL, SOURCE, settings=SolveSettings(**settings, certificate=True))
    assert result.proof.solver == settings["solver"]
    assert verify_result(MODEL, result)


def test_a_near_tie_that_the_solver_lost_is_mended(monkeypatch):
    model = Model.from_entries([("a", "x", -1.0), ("a", "y", -1.000004)], LM)

    def choose_the_rival(state, presolve, settings):
        prove(state, presolve, settings)
        rival = (state.problem.options[1],)
        state.record.derivation, state.record.score = rival, state.problem.score(rival)

    monkeypatch.setattr(certification, "prove", choose_the_rival)
    result = solve(model, "a", settings=SolveSettings(certificate=True))
    assert (result.translation, result.proof.solver) == ("x", "presolve")
    assert verify_result(model, result)


def test_a_limit_after_the_proof_leaves_it_without_a_certificate(monkeypatch):
    def too_late(self, floor):
        raise OutOfTime

    monkeypatch.setattr(Presolve, "script", too_late)
    result = solve(MODEL, SOURCE, settings=CERTIFIED)
    assert (result.status, result.certificate) == ("optimal", None)
    assert "time limit" in result.note


def test_huge_scores_are_proven_without_a_certificate():
    result = solve(MODEL.with_weights({"LM": 1e6}), SOURCE, settings=CERTIFIED)
    assert result.certificate is None
    assert "scale the weights down" in result.note
