"""The sample shows each kind of error that exactmt tells apart."""

from collections import Counter

import pytest

from exactmt import decoding
from exactmt.model.folder import sample_dir
from exactmt.model.loading import load_model
from exactmt.model.option import total_jump
from exactmt.results import TOLERANCE
from exactmt.settings import BeamSettings, Limits, SearchSpace
from exactmt.text.lines import read_lines

SPACE, LIMITS = SearchSpace(), Limits()
SOURCES = read_lines(sample_dir() / "input", "input")
REFERENCES = read_lines(sample_dir() / "ref", "references")


@pytest.fixture(scope="module")
def model():
    return load_model(sample_dir() / "tm", sample_dir() / "lm")


@pytest.fixture(scope="module")
def optima(model):
    results = [decoding.solve(model, source) for source in SOURCES]
    assert {result.status for result in results} == {"optimal"}
    return results


def test_the_showcase_needs_reordering_and_reads_like_its_reference(optima):
    assert optima[2].translation == REFERENCES[2]
    assert total_jump(optima[2].derivation) > 0


def test_a_small_beam_makes_many_search_errors_and_the_default_a_few(model, optima):
    def errors(settings):
        found = [decoding.beam(model, source, SPACE, settings, LIMITS) for source in SOURCES]
        pairs = zip(found, optima, strict=True)
        return sum(result.score < optimum.score - TOLERANCE for result, optimum in pairs)

    assert 2 <= errors(BeamSettings()) < errors(BeamSettings(stack_size=1))


def test_references_are_optima_model_errors_and_out_of_reach(model, optima):
    kinds = Counter()
    for optimum, reference in zip(optima, REFERENCES, strict=True):
        forced = decoding.score(model, optimum.source, reference, SPACE, LIMITS)
        if forced.status == "unreachable":
            kinds["unreachable"] += 1
        elif forced.viterbi < optimum.score - TOLERANCE:
            kinds["model error"] += 1
        else:
            assert optimum.translation == reference
            kinds["optimum"] += 1
    assert kinds["optimum"] >= len(SOURCES) / 2
    assert kinds["model error"] >= 5
    assert kinds["unreachable"] >= 3
