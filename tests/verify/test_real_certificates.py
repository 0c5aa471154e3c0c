"""Certificates on real models: long enough for real scripts, and with every kind of file."""

from dataclasses import replace

import pytest

from exactmt import SearchSpace, SolveSettings, load_model, load_moses, read_source, solve
from exactmt.run.certificates.claims import verify_result


def check(model, source, space):
    """The optimum holds, and the next best translation does not with the same script."""
    result = solve(model, source, space, SolveSettings("lattice", certificate=True))
    assert verify_result(model, result, space).reason is None
    second = solve(model, source, space, SolveSettings("lattice", nbest=2, distinct=True)).nbest[1]
    forged = result.certificate | {"floor": second.score}
    worse = replace(result, derivation=second.derivation, score=second.score, certificate=forged)
    assert "does not rule out" in verify_result(model, worse, space).reason


def test_a_long_sentence_under_free_reordering(shared_data):
    folder = shared_data / "hansard"
    source = read_source(folder / "input")[36]
    model = load_model(folder / "tm", folder / "lm.gz", sentences=[source])
    check(model, source, SearchSpace())


@pytest.mark.parametrize("lm", [None, "probing.bin", "trie.bin"])
def test_lexicalised_reordering_with_each_kind_of_language_model(shared_data, lm):
    folder = shared_data / "moses-baseline"
    source = read_source(folder / "variants" / "test.src")[-1]
    model = load_moses(folder / "variants" / "missing.ini", lm=lm and folder / "kenlm" / lm)
    check(model, source, SearchSpace())
