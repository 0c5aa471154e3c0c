"""N-best lists, forced decoding and the summed objective against brute force."""

import random
from collections import Counter

import pytest

from exactmt import SolveSettings, score, solve
from exactmt.decoding import marginal
from tests.brute_force import RULES, lm_score, random_case


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("distinct", [False, True])
def test_nbest_lists(rule, distinct):
    for seed in range(20):
        case, size = random_case(f"nbest{rule}{seed}", rule), [1, 7, 40, 500][seed % 4]
        every = case.derivations()
        if distinct:
            every = sorted(((s[0], text) for text, s in case.translations().items()), reverse=True)
        settings = SolveSettings(presolve=seed % 5 > 0, nbest=size, distinct=distinct)
        result = solve(case.model, case.source, case.space, settings)
        assert result.status == ("optimal" if every else "infeasible")
        scores = [candidate.score for candidate in result.nbest]
        assert scores == pytest.approx([value for value, _ in every[:size]], abs=1e-6)
        listed = Counter(candidate.translation for candidate in result.nbest)
        assert listed <= Counter(text for _, text in every)


@pytest.mark.parametrize("rule", RULES)
def test_scores_of_given_text(rule):
    reached = Counter()
    for seed in range(40):
        case, rng = random_case(f"score{rule}{seed}", rule), random.Random(seed)
        translations = case.translations()
        texts = rng.sample(sorted(translations), min(3, len(translations)))
        texts += [" ".join(rng.sample(text.split(), len(text.split()))) for text in texts]
        for text in [*texts, "", "p", "never seen"]:
            result = score(case.model, case.source, text, case.space)
            assert result.lm == pytest.approx(lm_score(case.ngrams, case.order, text.split()))
            assert result.status == ("scored" if text in translations else "unreachable")
            wanted = translations.get(text, (None, None))
            assert (result.viterbi, result.marginal) == pytest.approx(wanted, abs=1e-6)
            reached[result.status] += 1
    assert min(reached["scored"], reached["unreachable"]) > 50


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("steps", [0, 60, 10**9])
def test_the_summed_objective(monkeypatch, rule, steps):
    """With a single candidate, the prefix search has to find the better translations itself."""
    monkeypatch.setattr(marginal, "CANDIDATES_PER_WORD", 0)
    monkeypatch.setattr(marginal, "PROOF_STEPS", steps)
    for seed in range(20):
        case = random_case(f"sum{rule}{seed}", rule)
        if not (translations := case.translations()):
            continue
        result = solve(case.model, case.source, case.space, SolveSettings(objective="marginal"))
        best = max(summed for _, summed in translations.values())
        assert result.score == pytest.approx(translations[result.translation][1], abs=1e-6)
        assert result.upper_bound >= best - 1e-9
        assert result.status == "optimal" or steps < 10**9
        assert result.status == "feasible" or result.score == pytest.approx(best, abs=1e-4)
