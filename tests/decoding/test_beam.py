"""The stack decoder is a lower bound when narrow, and exact when nothing is pruned."""

import pytest

from exactmt import BeamSettings, SearchSpace, beam
from exactmt.model.lm.language_model import LanguageModel
from exactmt.model.model import Model
from tests.brute_force import random_case

every_kind = pytest.mark.parametrize(
    ("stacks", "heuristic"),
    [(stacks, h) for stacks in ("count", "coverage") for h in ("none", "future", "dual")],
)


@every_kind
def test_beams_against_brute_force(stacks, heuristic):
    errors = 0
    for seed in range(80):
        case = random_case(f"{stacks}{heuristic}{seed}")
        arguments, derivations = (case.model, case.source, case.space), case.derivations()
        wide = beam(*arguments, BeamSettings(10**9, None, stacks, heuristic))
        narrow = beam(*arguments, BeamSettings(1, 0.1, stacks, heuristic))
        if not derivations:
            assert wide.status == narrow.status == "infeasible"
            continue
        best = derivations[0][0]
        assert wide.score == pytest.approx(best, abs=1e-6)
        assert (pytest.approx(narrow.score, abs=1e-6), narrow.translation) in derivations
        assert (narrow.upper_bound is not None) == (heuristic == "dual")
        assert narrow.upper_bound is None or narrow.upper_bound >= best - 1e-9
        errors += narrow.score < best - 1e-6
    assert errors or heuristic == "dual"


def test_unused_room_in_a_repeated_word_does_not_count_towards_the_final_rank():
    case = random_case(243)
    result = beam(case.model, case.source, case.space, BeamSettings(10**6, heuristic="dual"))
    assert result.score == pytest.approx(case.derivations()[0][0])


def model_of(entries, bigrams):
    ngrams = {("<unk>",): (-1.0, 0.0)} | {(word,): (-1.0, 0.0) for word in "wxyz"}
    return Model.from_entries(entries, LanguageModel.from_ngrams(ngrams | bigrams, 2))


@every_kind
def test_a_tempting_dead_end_is_avoided(stacks, heuristic):
    """Taking "a" alone strands "b". The best order is not monotone, so no fallback gives it."""
    entries = [("a", "w", 0), ("a b", "x", -9), ("c", "y", -1)]
    model = model_of(entries, {("<s>", "y"): (0.0, 0.0), ("y", "x"): (0.0, 0.0)})
    settings = BeamSettings(1, None, stacks, heuristic)
    assert beam(model, "a b c", SearchSpace(unknown="forbid"), settings).translation == "y x"


def test_the_future_cost_keeps_the_beam_from_starting_with_the_easy_word():
    model = model_of([("a", "x", -5), ("b", "y", 0)], {("<s>", "x"): (0.0, 0.0)})
    assert beam(model, "a b", settings=BeamSettings(1, heuristic="none")).translation == "y x"
    assert beam(model, "a b", settings=BeamSettings(1, heuristic="future")).translation == "x y"
    by_coverage = BeamSettings(1, stacks="coverage", heuristic="none")
    assert beam(model, "a b", settings=by_coverage).translation == "x y"


@pytest.mark.parametrize(("threshold", "translation"), [(3.9, "y x"), (4.1, "x y")])
def test_the_threshold_drops_what_ranks_further_below_the_best(threshold, translation):
    model = model_of([("a", "x", -5), ("b", "y", 0)], {("<s>", "x"): (0.0, 0.0)})
    settings = BeamSettings(100, threshold, heuristic="none")
    assert beam(model, "a b", settings=settings).translation == translation
