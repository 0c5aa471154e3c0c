"""Walls, markup, dropped words, two tables and two language models against brute force."""

from collections import Counter
from dataclasses import replace

import pytest

from exactmt import BeamSettings, SolveSettings, beam, score, solve, verify_result
from exactmt.decoding import closest, marginal
from exactmt.verify.claim import CLAIM_TOLERANCE
from tests.support.moses_cases import KINDS, moses_cases
from tests.support.search_cases import SOLVERS, assert_proven

pytestmark = pytest.mark.parametrize("kind", KINDS)
COUNT = 14


def test_the_best_derivation(tmp_path, kind):
    for number, case in enumerate(moses_cases(tmp_path, "best", kind, COUNT)):
        result = assert_proven(case, SolveSettings(SOLVERS[number % 3], presolve=number % 2 == 0))
        assert result.source == case.source
        values = case.model.feature_values(result.derivation)
        pairs = [zip(values[name], own, strict=True) for name, own in case.model.weights.items()]
        assert sum(a * b for own in pairs for a, b in own) == pytest.approx(result.score)
        wide = beam(case.model, case.source, case.space, BeamSettings(10_000))
        assert wide.score == pytest.approx(result.score, abs=1e-6)


def test_nbest_lists(tmp_path, kind):
    for case in moses_cases(tmp_path, "lists", kind, COUNT):
        every = case.derivations()
        result = solve(case.model, case.source, case.space, SolveSettings("lattice", nbest=300))
        scores = [candidate.score for candidate in result.nbest]
        assert scores == pytest.approx([value for value, _ in every[:300]], abs=1e-6)
        listed = Counter(candidate.translation for candidate in result.nbest)
        assert listed <= Counter(text for _, text in every)


def test_sums(tmp_path, monkeypatch, kind):
    monkeypatch.setattr(marginal, "CANDIDATES_PER_WORD", 0)
    for case in moses_cases(tmp_path, "sums", kind, COUNT):
        translations = case.translations()
        for text in sorted(translations)[:: len(translations) // 3 + 1]:
            result = score(case.model, case.source, text, case.space)
            assert (result.viterbi, result.marginal) == pytest.approx(translations[text], abs=1e-6)
        assert closest(case.model, case.source, text or "z", case.space).translation in translations
        result = solve(case.model, case.source, case.space, SolveSettings(objective="marginal"))
        assert result.status == "optimal"
        best = max(summed for _, summed in translations.values())
        assert result.score == pytest.approx(best, abs=1e-4)


def test_the_checker_accepts_the_optimum_and_nothing_worse(tmp_path, kind):
    refused = 0
    for case in moses_cases(tmp_path, "checked", kind, COUNT):
        model, space = case.model, case.space
        result = solve(model, case.source, space, SolveSettings("lattice", certificate=True))
        assert result.score == pytest.approx(case.derivations()[0][0], abs=1e-6)
        assert verify_result(model, result, space).reason is None
        rivals = solve(model, case.source, space, SolveSettings("lattice", nbest=20)).nbest
        for rival in [each for each in rivals if each.score < result.score - 2 * CLAIM_TOLERANCE][
            :1
        ]:
            script = result.certificate | {"floor": rival.score}
            claim = replace(result, **vars(rival), certificate=script)
            assert not verify_result(model, claim, space)
            refused += 1
    assert refused >= 5
