"""Each verdict and each kind of error, on the model that black_cat.py spells out."""

import math
from dataclasses import replace

import pytest
from pytest import approx

from exactmt.analysis.compare import compare
from exactmt.analysis.lines import Needs
from exactmt.analysis.system import Bucket, Totals
from exactmt.errors import InputError
from exactmt.model.model import Model
from exactmt.model.option import Option
from exactmt.run.runner import Runner
from exactmt.settings import SearchSpace
from tests.support.black_cat import BEST, SOURCE, TWO_WAYS, model


def graded(*lines, source=SOURCE, using=None, **options):
    return compare(using or model(), [source] * len(lines), {"ours": lines}, **options)


def verdicts(comparison, system=0):
    return [line.verdict for line in comparison.systems[system].lines]


class Impatient(Runner):
    """Stops at "the black tomcat" with a loose bound, as a time limit might."""

    def solve(self, sources, space, settings, limits):
        for result in super().solve(sources, replace(space, k=1), settings, limits):
            yield replace(result, status="feasible", upper_bound=-1.0)


def test_each_verdict_and_the_totals_over_the_lines_that_have_a_score():
    comparison = graded(BEST, "the cat black", "the black dog", None, " ")
    (system,) = comparison.systems
    assert verdicts(comparison) == ["optimal", "search_error", "unreachable", "missing", "missing"]
    assert (system.search_errors, system.score_lost) == (1, approx(4.5))
    assert system.viterbi == Totals(2, approx(-9.5), approx(-5.0))
    assert system.marginal == Totals(2, approx(-9.5), approx(-5.0))
    assert system.lines[2].obstacle.word == "dog"


def test_a_search_error_has_both_translations_with_their_parts_and_its_cause():
    comparison = graded("the tomcat black")
    ((sentence, line),) = comparison.worst(comparison.systems[0])
    assert (line.translation.lm, line.translation.table) == approx((-6.5, -0.3))
    assert (sentence.optimum.text, sentence.optimum.lm) == (BEST, approx(-2.0))
    assert sentence.needs == Needs(2, "swap")
    assert comparison.systems[0].uses == Needs(1, "monotone")
    assert line.out_of_reach


def test_an_optimum_within_the_settings_that_other_lines_show_was_in_reach():
    (system,) = graded("the cat black", "the black tomcat").systems
    assert (system.uses, system.search_errors, system.out_of_reach) == (Needs(2, "swap"), 2, 0)


class Contrary(Runner):
    """Of the tied optima, returns the one that needs the most."""

    def solve(self, sources, space, settings, limits):
        derivation = (Option(1, 2, ("Rex",), 0.0), Option(0, 1, ("hound",), -1.0, rank=1))
        for result in super().solve(sources, space, settings, limits):
            yield replace(result, derivation=derivation)


def test_the_cause_is_the_least_that_any_tied_translation_needs():
    """To the language model "mutt Rex" is as good as "Rex hound": all are unknown words."""
    tied = model(("cabot", "mutt", -1.0), ("cabot", "hound", -1.0), ("cabot", "cur", -3.0))
    with Contrary(tied) as runner:
        comparison = graded("cur Rex", source="cabot Rex", using=tied, runner=runner)
    (sentence,), (system,) = comparison.sentences, comparison.systems
    assert (sentence.optimum.text, sentence.needs) == ("Rex hound", Needs(1, "monotone"))
    assert (system.uses, system.search_errors, system.out_of_reach) == (Needs(3, "monotone"), 1, 0)


def test_settings_that_each_suffice_alone_may_not_together():
    """The optimum takes the first options and a swap, or the second phrase and no swap."""
    entries = [("noir", "black", 0.0), ("chat", "cat", 0.0), ("le", "the", 0.0)]
    entries += [("chat noir", "dog", 0.5), ("chat noir", "black cat", 0.0)]
    comparison = graded("the dog", using=Model.from_entries(entries, model().lm))
    assert comparison.sentences[0].needs == comparison.systems[0].uses == Needs(1, "monotone")
    assert comparison.systems[0].out_of_reach == 1


def test_the_parts_of_a_score_are_weighted():
    weighted = model().with_weights({"LM": (0.5,), "Distortion": (0.1,), "WordCount": (-1.0,)})
    best = graded(BEST, using=weighted).sentences[0].optimum
    assert (best.lm, best.table, best.distortion, best.score) == approx((-1.0, -3.5, -0.3, -4.8))


def test_verdicts_hold_in_the_chosen_search_space():
    comparison = graded("the tomcat black", BEST, space=SearchSpace("monotone"))
    assert verdicts(comparison) == ["optimal", "unreachable"]
    assert comparison.systems[0].lines[1].obstacle.space.reordering == "swap"


def test_another_text_with_the_optimum_s_score_is_optimal():
    assert verdicts(graded("Tom Rex", "Rex Tom", source="Tom Rex")) == ["optimal", "optimal"]


def test_an_unproven_optimum_proves_only_the_worse_lines_wrong():
    with Impatient(model()) as runner:
        comparison = graded("the cat black", "the black tomcat", BEST, runner=runner)
    assert verdicts(comparison) == ["search_error", "undecided", "undecided"]
    assert comparison.systems[0].score_lost == approx(1.7)
    assert comparison.count("optimal") == 0


def test_one_file_proves_a_search_error_in_another():
    with Impatient(model()) as runner:
        files = {"good": [BEST], "poor": ["the black tomcat"]}
        comparison = compare(model(), [SOURCE], files, runner=runner)
    assert (verdicts(comparison, 0), verdicts(comparison, 1)) == (["undecided"], ["search_error"])


def test_empty_and_infeasible_sentences():
    comparison = compare(
        *(model(), ["", "", "le Rex", "le Rex"], {"ours": [None, "the", "the Rex", None]}),
        references=["", "", "the Rex", "the Rex"],
        space=SearchSpace(unknown="forbid"),
    )
    assert verdicts(comparison) == ["optimal", "unreachable", "unreachable", "missing"]
    assert comparison.count("infeasible") == 2
    assert "Rex" in comparison.sentences[2].note
    assert comparison.systems[0].buckets == (Bucket(1, 5, 2, 0, 0, 0.0),)


def test_buckets_by_length():
    long = f"{SOURCE} Rex Rex Rex"
    lines = [BEST, "the cat black", f"{BEST} Rex Rex Rex"]
    (system,) = compare(model(), [SOURCE, SOURCE, long], {"ours": lines}).systems
    assert system.buckets == (Bucket(1, 5, 2, 2, 1, approx(4.5)), Bucket(6, 10, 1, 1, 0, 0.0))


def test_each_kind_of_reference():
    references = [BEST, "the black tomcat", "see the black tomcat", ""]
    comparison = graded(*[BEST] * 4, references=references)
    same, beaten, unreachable, empty = comparison.references
    assert [each.verdict for each in comparison.references] == [
        *("optimal", "model_error", "unreachable", "missing")
    ]
    assert (beaten.loss, beaten.closest.text) == (approx(2.8), "the black tomcat")
    assert (unreachable.obstacle.word, unreachable.closest.text) == ("see", "the black tomcat")
    assert same.closest_proven and unreachable.closest_proven and empty.closest is None
    assert comparison.systems[0].ladder.sentences == 3


def test_the_ladder_and_a_fortuitous_search_error():
    """Of four words, "Rex" is the last; the closest text lacks only the reference's fifth."""
    reference = "the black tomcat Rex sleeps"
    lines = ["the black tomcat Rex", "Rex black the cat", None]
    (system,) = graded(*lines, source=f"{SOURCE} Rex", references=[reference] * 3).systems
    ladder = system.ladder
    assert (ladder.sentences, ladder.fortuitous, ladder.harmful) == (2, 1, 1)
    assert ladder.bleu.closest == approx(100 * math.exp(1 - 5 / 4))
    assert (ladder.bleu.reference, ladder.chrf.reference) == approx((100, 100))
    assert ladder.bleu.optimum < ladder.bleu.decoder < ladder.bleu.closest
    assert ladder.bleu.p_value is None


def test_the_bootstrap_tells_a_real_difference_from_none():
    source, best = f"{SOURCE} Rex", f"{BEST} Rex"
    files = {"same": [best] * 12, "worse": ["Rex cat black the"] * 12}
    same, worse = compare(
        model(("Rex", "Rex", 0.0)).with_weights({"Distortion": (0.1,)}),
        *([source] * 12, files),
        references=[best] * 12,
    ).systems
    assert (same.search_errors, same.ladder.bleu.p_value) == (0, 1.0)
    assert worse.ladder.bleu.significant and worse.ladder.chrf.significant


def test_a_second_comparison_solves_nothing(monkeypatch):
    options = {"references": ["see the black tomcat"]}
    first = graded("the cat black", **options)
    for search in (
        "decoding.solve",
        "analysis.side_searches.solve",
        "analysis.side_searches.closest",
    ):
        monkeypatch.setattr(f"exactmt.{search}", lambda *_: pytest.fail("searched again"))
    assert graded("the cat black", **options) == first
    with pytest.raises(pytest.fail.Exception):
        graded("the cat black", references=["see the black cat"])


def more_probable(line, **options):
    (sentence,) = graded(line, source="a b", using=model(*TWO_WAYS), **options).sentences
    assert sentence.optimum.text == "z w"
    return sentence.more_probable and sentence.more_probable.text


def test_a_line_or_a_reference_can_be_more_probable_than_the_optimum():
    assert more_probable("x y") == more_probable("z w", references=["x y"]) == "x y"
    assert more_probable("y x") is None


def test_the_most_probable_translation_is_searched_for_on_request():
    assert more_probable("z w") is None
    assert more_probable("z w", marginal=True) == "x y"


def test_a_tied_optimum_with_a_higher_sum_is_not_held_against_the_optimum():
    tied = model(*TWO_WAYS[:3], ("a b", "z w", -0.4))
    comparison = compare(tied, ["a b"], {"one": ["x y"], "other": ["z w"]})
    assert comparison.sentences[0].more_probable is None


def test_a_wrong_number_of_lines_is_refused():
    with pytest.raises(InputError, match="ours needs one entry for each of the 2 sentences"):
        compare(model(), [SOURCE, SOURCE], {"ours": [BEST]})
