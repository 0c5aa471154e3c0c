"""Lexicalised reordering of every type, in every search, against brute force."""

import pytest

from exactmt import BeamSettings, SolveSettings, beam, solve
from tests.brute_force import REORDERING_TYPES, RULES, lexicalised_case
from tests.support.search_cases import SOLVERS, assert_proven


@pytest.mark.parametrize("kind", REORDERING_TYPES)
@pytest.mark.parametrize("solver", [*SOLVERS, "lattice"])
def test_each_type_under_each_solver(solver, kind):
    for seed in range(4):
        case = lexicalised_case(f"{solver}{kind}{seed}", kind=kind)
        assert_proven(case, SolveSettings(solver, presolve=seed > 0 or solver == "lattice"))


@pytest.mark.parametrize("rule", RULES)
def test_every_derivation_is_listed_with_its_score(rule):
    for seed in range(15):
        case = lexicalised_case(f"list{rule}{seed}", rule, longest=4)
        result = solve(case.model, case.source, case.space, SolveSettings("lattice", nbest=60))
        wanted = [score for score, _ in case.derivations()[:60]]
        assert [entry.score for entry in result.nbest] == pytest.approx(wanted, abs=1e-6)


@pytest.mark.parametrize("heuristic", ["none", "future", "dual"])
def test_a_beam_that_prunes_nothing_recombines_nothing_that_matters(heuristic):
    for seed in range(40):
        case = lexicalised_case(f"beam{heuristic}{seed}")
        wide = beam(case.model, case.source, case.space, BeamSettings(10**9, heuristic=heuristic))
        assert wide.score == pytest.approx(max(case.derivations(), default=[None])[0], abs=1e-6)
