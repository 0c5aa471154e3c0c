"""The split of a loss into pruning, reordering and options."""

import math
import random
from dataclasses import astuple, replace

import pytest
from pytest import approx

from exactmt.analysis import side_searches
from exactmt.analysis.compare import compare
from exactmt.analysis.system import DecoderLimits
from exactmt.errors import InputError
from exactmt.report.wording.remedies import in_words, limits_in_words, next_step
from exactmt.settings import SearchSpace
from tests.brute_force import lexicalised_case, random_case
from tests.support.black_cat import BEST, SOURCE, model

WEIGHTS = {"LM": 1.0, "TM": 1.0, "WordCount": 0.0, "Distortion": 0.0}


def graded(*lines, **options):
    comparison = compare(model(), [SOURCE] * len(lines), {"ours": lines}, **options)
    return comparison, comparison.systems[0]


def best_under(case, k, reordering):
    """By brute force, on a table that is cut to each phrase's `k` best entries."""
    kept = []
    for phrase in {entry[0] for entry in case.entries}:
        own = [entry for entry in case.entries if entry[0] == phrase]
        kept += sorted(own, key=lambda entry: -entry[2])[:k]
    found = replace(case, entries=kept, space=replace(case.space, reordering=reordering))
    return max((score for score, _ in found.derivations()), default=-math.inf)


@pytest.mark.parametrize("make", [random_case, lexicalised_case])
@pytest.mark.parametrize("seed", range(12))
def test_the_split_equals_brute_force(make, seed):
    chance, full = random.Random(seed), ["free", "ibm", "distortion:3"][seed % 3]
    case = make(seed, full, longest=4, choices=3)
    case = replace(case, weights=WEIGHTS, space=replace(case.space, unknown="copy"))
    scores = {text: best for text, (best, _) in case.translations().items() if text}
    files = {str(at): [chance.choice(sorted(scores))] for at in range(4)}
    stated = {"decoder_k": chance.choice([None, 1, 2])}
    stated["decoder_reordering"] = chance.choice([None, "monotone", full])
    comparison = compare(case.model, [case.source], files, space=case.space, store=False, **stated)
    optimum = case.derivations()[0][0]
    for system in comparison.systems:
        score, limits = scores[files[system.name][0]], system.limits
        if system.search_errors:
            own = max(score, best_under(case, limits.k, limits.reordering))
            freed = max(own, best_under(case, limits.k, full))
            assert astuple(system.loss) == approx(
                (own - score, freed - own, optimum - freed), abs=2e-4
            )
        assert sum(astuple(system.loss)) == approx(system.score_lost, abs=1e-9)
        assert system.score_lost == approx(optimum - score, abs=2e-4)
        parts = system.lines[0].translation
        assert parts.lm + parts.table + parts.distortion == approx(score, abs=1e-4)


def test_inferred_limits_are_called_so():
    comparison, system = graded("the tomcat black")
    assert system.limits == DecoderLimits(1, "monotone", True, True)
    assert in_words(comparison, system) == (
        "Of 4.30 lost in model score, more options per phrase can win back 2.80, "
        "freer reordering 1.50, and a larger beam would gain nothing."
    )
    assert "(-k)" in next_step(system) and "Both were inferred" in limits_in_words(system)


def test_stated_limits_move_the_loss_to_the_beam():
    comparison, system = graded("the tomcat black", decoder_k=0, decoder_reordering="swap")
    assert astuple(system.loss) == approx((4.3, 0, 0)) and not system.out_of_reach
    assert in_words(comparison, system).endswith("a larger beam can win back all of it.")
    assert limits_in_words(system).endswith("as you stated.")


def test_a_limit_is_inferred_under_the_other_one_that_was_stated():
    """The line takes a swap of first options, or a second option and no swap."""
    both = model(("chat noir", "dog", 0.0), ("chat noir", "black tomcat", -1.0))

    def limits(**stated):
        return compare(both, [SOURCE], {"ours": ["the black tomcat"]}, **stated).systems[0].limits

    assert limits() == DecoderLimits(2, "monotone", True, True)
    assert limits(decoder_k=1) == DecoderLimits(1, "swap", False, True)
    assert limits(decoder_reordering="swap") == DecoderLimits(1, "swap", True, False)


@pytest.mark.parametrize(
    ("stated", "beyond"),
    [
        ({"decoder_reordering": "distortion:2"}, 0),
        ({"decoder_reordering": "monotone"}, 1),
        ({"decoder_k": 1}, 1),
        ({"decoder_k": 1, "decoder_reordering": "monotone"}, 2),
    ],
)
def test_stated_limits_are_checked_against_the_lines(stated, beyond):
    _, system = graded("the black tomcat", "the cat black", **stated)
    assert system.limits.lines_beyond == beyond
    assert ("cannot produce" in limits_in_words(system)) == bool(beyond)
    assert min(astuple(system.loss)) >= 0


def test_limits_wider_than_the_search_space_are_cut_to_it_or_refused():
    space = SearchSpace("swap", k=2)
    _, system = graded("the cat black", space=space, decoder_k=0, decoder_reordering="free")
    assert system.limits == DecoderLimits(2, "swap")
    for stated in ({"decoder_reordering": "distortion:3"}, {"decoder_k": -1}, {"decoder_k": "2"}):
        with pytest.raises(InputError, match="--decoder-"):
            graded("the cat black", space=space, **stated)


def test_a_split_that_a_limit_left_open_claims_nothing(monkeypatch):
    solve = side_searches.solve

    def stopped(*arguments):
        return replace(solve(*arguments), status="feasible", upper_bound=0.0)

    monkeypatch.setattr(side_searches, "solve", stopped)
    comparison, system = graded("the tomcat black", store=False)
    text = in_words(comparison, system)
    assert "about 2.80" in text and "unproven" in text and "gain nothing" not in text
    assert "a guess" in next_step(system) and not system.out_of_reach


def test_ungraded_lines_lose_nothing_to_search():
    _, system = graded(BEST, "the dog", None, references=[BEST] * 3)
    assert (system.graded, system.score_lost, astuple(system.loss)) == (1, 0, (0, 0, 0))
    assert (system.ladder.sentences, system.ladder.bleu.lost_to_search) == (1, 0)
    assert graded("the dog", references=[BEST])[1].ladder is None


def test_the_sentence_to_debug_is_the_shortest_and_then_the_costliest():
    sources = [f"{SOURCE} Rex", SOURCE, SOURCE, "le"]
    lines = ["Rex cat black the", "the black tomcat", "the cat black", "the"]
    comparison = compare(model(), sources, {"ours": lines})
    assert comparison.shortest_error(comparison.systems[0])[0].number == 3
