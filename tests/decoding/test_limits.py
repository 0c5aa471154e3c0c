"""Wherever a limit strikes, the result is a real derivation with a valid bound."""

import itertools

import pytest

from exactmt import BeamSettings, Limits, SolveSettings, beam, score, solve
from exactmt.decoding import approximation
from exactmt.search.budget import OutOfMemory, OutOfTime
from exactmt.search.heuristics.beam import beam_search
from tests.brute_force import random_case
from tests.support.search_cases import fail_from_call

SETTINGS = [
    SolveSettings(),
    SolveSettings("lattice"),
    SolveSettings("scip", presolve=False),
    SolveSettings("lattice", nbest=5),
    SolveSettings(objective="marginal"),
]


def feasible_cases(name, count):
    cases = (random_case(f"{name}{seed}") for seed in itertools.count())
    return itertools.islice((case for case in cases if case.derivations()), count)


def assert_sound(case, result, column=0):
    translations = case.translations()
    best = max(scores[column] for scores in translations.values())
    assert result.score <= translations[result.translation][column] + 1e-9
    assert result.upper_bound is None or result.upper_bound >= best - 1e-9
    assert result.status == "feasible" or result.score == pytest.approx(best, abs=1e-4)


@pytest.mark.parametrize("settings", SETTINGS)
@pytest.mark.parametrize(("method", "limit"), [("check", OutOfTime), ("require", OutOfMemory)])
def test_a_limit_in_any_phase_of_solve(monkeypatch, settings, method, limit):
    statuses = set()
    for case in feasible_cases(method, 8):
        for calls in [0, 1, 2, 3, 5, 8, 12, 18, 27, 40, 60, 90, 140, 10**9]:
            fail_from_call(monkeypatch, method, limit, calls)
            result = solve(case.model, case.source, case.space, settings)
            assert_sound(case, result, settings.objective == "marginal")
            assert result.upper_bound is not None or settings.objective == "marginal"
            assert (result.note is None) == (result.status == "optimal")
            if settings.nbest and result.status == "optimal":
                wanted = [value for value, _ in case.derivations()[: settings.nbest]]
                assert [entry.score for entry in result.nbest] == pytest.approx(wanted, abs=1e-6)
            statuses.add(result.status)
    assert statuses == {"optimal", "feasible"}


def test_a_list_that_a_limit_cuts_short_keeps_its_proven_entries(monkeypatch):
    lengths, settings = set(), SolveSettings("lattice", nbest=300)
    for case in feasible_cases("short list", 4):
        wanted = [value for value, _ in case.derivations()]
        for calls in range(10, 200, 19):
            fail_from_call(monkeypatch, "check", OutOfTime, calls)
            result = solve(case.model, case.source, case.space, settings, Limits(100))
            if result.status == "feasible" and len(scores := [e.score for e in result.nbest]) > 1:
                assert scores == pytest.approx(wanted[: len(scores)], abs=1e-6)
                assert "time limit" in result.note
                lengths.add(len(scores))
    assert len(lengths) >= 3


def test_a_beam_that_a_limit_ends_says_so_and_gives_a_small_beams_line(monkeypatch):
    def only_small(encoding, settings, *rest):
        if settings.stack_size > 10:
            raise OutOfTime
        return beam_search(encoding, settings, *rest)

    monkeypatch.setattr(approximation, "beam_search", only_small)
    for case in feasible_cases("short beam", 10):
        arguments = case.model, case.source, case.space
        result = beam(*arguments, BeamSettings(1000), Limits(100))
        assert "time limit" in result.note
        assert result.score >= beam(*arguments, BeamSettings(10)).score - 1e-9


def test_a_limit_in_any_phase_of_score(monkeypatch):
    statuses = set()
    for case in feasible_cases("score", 15):
        text, (viterbi, marginal) = min(case.translations().items())
        for calls in [*range(12), 20, 30, 10**9]:
            fail_from_call(monkeypatch, "check", OutOfTime, calls)
            result = score(case.model, case.source, text, case.space)
            assert result.viterbi in (None, pytest.approx(viterbi, abs=1e-6))
            assert result.marginal in (None, pytest.approx(marginal, abs=1e-6))
            statuses.add(result.status)
    assert statuses == {"scored", "undecided"}


@pytest.mark.parametrize("limits", [Limits(1e-9), Limits(1e-3), Limits(4e-3), Limits(None, 1e-5)])
@pytest.mark.parametrize("solver", ["cpsat", "cbc", "scip"])
def test_real_tiny_limits(solver, limits):
    for case in feasible_cases(solver, 10):
        arguments = case.model, case.source, case.space
        assert_sound(case, solve(*arguments, SolveSettings(solver), limits))
        assert_sound(case, solve(*arguments, SolveSettings(solver, presolve=False), limits))
        assert_sound(case, beam(*arguments, BeamSettings(heuristic="dual"), limits))
