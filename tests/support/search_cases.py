"""Small problems for the search, and the check of a result against brute force."""

import itertools

import pytest

from exactmt import Limits
from exactmt.decoding import build_problem
from exactmt.decoding.viterbi import solve_viterbi
from exactmt.model.lm.language_model import LanguageModel
from exactmt.model.model import Model
from exactmt.search.budget import Budget
from exactmt.search.parameters import DEFAULTS
from exactmt.search.space.coverage import build_coverage
from exactmt.search.space.encoding import Encoding
from tests.brute_force import lexicalised_case, random_case

SOLVERS = ["cpsat", "cbc", "scip"]
BUDGET = Budget(Limits())


def assert_proven(case, settings, parameters=DEFAULTS):
    result = solve_viterbi(
        build_problem(case.model, case.source, case.space), settings, Limits(), parameters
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
    if result.proof.solver == "presolve":
        assert settings.presolve
        assert settings.solver != "lattice"
        assert result.proof.variables == 0
    else:
        assert result.proof.solver == settings.solver
    return result


def flat_model(entries):
    return Model.from_entries(entries, LanguageModel.from_ngrams({("<unk>",): (-1, 0)}, 1))


def fail_from_call(monkeypatch, method, limit, calls):
    counter = itertools.count()

    def fail(*_):
        if next(counter) >= calls:
            raise limit

    monkeypatch.setattr(Budget, method, fail)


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
