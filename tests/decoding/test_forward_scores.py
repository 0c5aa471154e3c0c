"""Options of one span stay apart if they differ in the forward score of just one orientation."""

import random
from dataclasses import replace

import pytest

from exactmt import SolveSettings, solve, verify_result
from tests.brute_force import COLUMNS, random_case


def cases(orientation):
    for seed in range(8):
        case, rng = random_case(f"forward{seed}", "free", longest=4), random.Random(seed)
        rows = {
            (source, target): [
                rng.uniform(-3, 0) if each == orientation else -1.0 for each in COLUMNS["mslr"]
            ]
            for source, target, _ in case.entries
        }
        yield replace(case, reorderings=(("mslr-forward-fe", rows, [1.0] * 4),))


@pytest.mark.parametrize("orientation", COLUMNS["mslr"])
def test_every_derivation_keeps_its_own_score(orientation):
    for case in cases(orientation):
        listed = solve(case.model, case.source, case.space, SolveSettings("lattice", nbest=100))
        wanted = [score for score, _ in case.derivations()[:100]]
        assert [entry.score for entry in listed.nbest or ()] == pytest.approx(wanted, abs=1e-6)
        best = solve(
            case.model, case.source, case.space, SolveSettings("lattice", certificate=True)
        )
        assert verify_result(case.model, best, case.space).reason is None
