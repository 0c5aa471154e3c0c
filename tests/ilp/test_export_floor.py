"""`export` writes the ILP that `solve` describes."""

import re

from exactmt import export_ilp, solve
from tests.brute_force import random_case


def same_program(path, model, source, space):
    """Asserts that, and returns whether `solve` had an ILP."""
    proof = solve(model, source, space).proof
    if proof is not None:
        assert export_ilp(model, source, path, space).floor == proof.floor
        if proof.variables:
            assert len(re.findall(r"x_\d\w+: ", path.read_text("utf-8"))) == proof.variables
    return bool(proof and proof.variables)


def test_random_sentences_have_the_same_floor_and_arcs(tmp_path):
    cases = [random_case(f"floor{seed}", "free" if seed % 2 else None) for seed in range(30)]
    path = tmp_path / "sentence.lp"
    assert sum(same_program(path, case.model, case.source, case.space) for case in cases) > 10
