"""Lines graded within a decoder's stated limits, and the ranking that follows."""

import random
from dataclasses import replace

import pytest
from pytest import approx

from exactmt.analysis.compare import compare
from exactmt.errors import InputError
from exactmt.settings import SearchSpace
from tests.brute_force import random_case
from tests.support.black_cat import BEST, SOURCE, model

WEIGHTS = {"LM": 1.0, "TM": 1.0, "WordCount": 0.0, "Distortion": 0.0}


def best_scores(case, k=None, reordering="free"):
    """Of each translation, by brute force on a table that is cut to `k` entries a phrase."""
    kept = []
    for phrase in {entry[0] for entry in case.entries}:
        own = [entry for entry in case.entries if entry[0] == phrase]
        kept += sorted(own, key=lambda entry: -entry[2])[:k]
    cut = replace(case, entries=kept, space=replace(case.space, reordering=reordering))
    return {text: best for text, (best, _) in cut.translations().items()}


@pytest.mark.parametrize("seed", range(10))
def test_grades_within_the_limits_equal_brute_force(seed):
    chance, case = random.Random(seed), random_case(seed, "free", longest=4, choices=3)
    case = replace(case, weights=WEIGHTS, space=replace(case.space, unknown="copy"))
    k, rule = chance.choice([1, 2]), chance.choice(["monotone", "swap"])
    anywhere, allowed = best_scores(case), best_scores(case, k, rule)
    texts = [max(anywhere, key=anywhere.get), max(allowed, key=allowed.get)]
    texts += [chance.choice(sorted(scores)) for scores in (anywhere, allowed, allowed)]
    files = {text: [text] for text in texts if text}
    comparison = compare(
        case.model, [case.source], files, space=case.space, decoder_k=k, decoder_reordering=rule
    )
    for system in comparison.systems:
        within = system.lines[0].within
        assert within.outside == system.breaks_limits == (system.name not in allowed)
        assert within.optimum.score == approx(max(allowed.values()), abs=1e-4)
        if not within.outside:
            loss = max(allowed.values()) - allowed[system.name]
            assert system.within.score_lost == approx(loss, abs=2e-4)
            assert system.within.optimal == (loss <= 1e-4)


def test_a_line_beyond_the_whole_space_is_outside_only_if_a_stated_limit_bars_it():
    def outside(line, space, source=SOURCE, **stated):
        return (
            compare(model(), [source], {"a": [line]}, space=space, **stated)
            .systems[0]
            .within.outside
        )

    monotone = SearchSpace("monotone")
    assert outside(BEST, monotone, decoder_reordering="monotone") == 1
    assert outside(BEST, monotone, decoder_reordering="swap") == 0
    assert outside(BEST, SearchSpace(k=1), decoder_k=1) == 1
    assert outside("the black dog", monotone, decoder_reordering="monotone") == 0
    assert outside("the Rex", SearchSpace(unknown="forbid"), "le Rex", decoder_k=1) == 0


def test_the_sentence_to_debug_is_one_that_the_decoder_can_mend():
    sources, lines = [SOURCE, f"{SOURCE} Rex"], ["the tomcat black", "the cat black Rex"]
    comparison = compare(model(), sources, {"a": lines}, decoder_k=2, decoder_reordering="monotone")
    (system,) = comparison.systems
    assert comparison.shortest_error(system)[0].number == 1
    sentence, line = comparison.to_debug(system)
    assert (sentence.number, line.within.optimum.text) == (2, "the tomcat black Rex")


@pytest.mark.parametrize("rank_by", ["viterbi", "summed"])
def test_a_file_that_breaks_the_rule_ranks_after_those_that_keep_it(rank_by):
    files = {"free": [BEST] * 2, "part": ["the cat black", None], "kept": ["the cat black"] * 2}
    stated = {"decoder_reordering": "monotone", "rank_by": rank_by}
    comparison = compare(model(), [SOURCE] * 2, files, **stated)
    assert [system.name for system in comparison.ranked] == ["kept", "part", "free"]
    assert compare(model(), [SOURCE] * 2, files, rank_by=rank_by).ranked[0].name == "free"


def test_the_summed_score_can_rank_otherwise():
    """The two derivations of "x y" add up to more than the one of "z w", which is the best."""
    two_ways = model(("a", "x", -0.1), ("b", "y", 0.0), ("a b", "x y", -0.1), ("a b", "z w", 0.0))
    files = {"best": ["z w"], "likeliest": ["x y"]}
    for rank_by, ranks in (("viterbi", [1, 2]), ("summed", [2, 1])):
        comparison = compare(two_ways, ["a b"], files, rank_by=rank_by)
        assert [system.rank for system in comparison.systems] == ranks


@pytest.mark.parametrize(
    ("given", "flag"),
    [({"rank_by": "bleu"}, "--rank-by"), ({"decoder_stack": 0}, "--decoder-stack")],
)
def test_an_unusable_choice_is_named(given, flag):
    with pytest.raises(InputError, match=flag):
        compare(model(), [SOURCE], {"a": [BEST]}, **given)
