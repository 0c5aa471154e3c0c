"""BLEU, its confidence interval and the paired test."""

import math
import random

import pytest

from exactmt.errors import InputError
from exactmt.rerank.evaluation import bleu, bleu_difference, bleu_interval

RIGHT, WRONG = "a b c d e", "v w x y z"


def test_bleu_is_computed_on_the_tokens_as_given():
    score = bleu(["a b c d e."], [["a b c d e ."]])
    assert score.precisions == pytest.approx([400 / 5, 300 / 4, 200 / 3, 100 / 2])
    assert score.bleu == pytest.approx(100 * math.exp(1 - 6 / 5) * (1 / 5) ** (1 / 4))
    assert "tok:none" in score.signature


def test_a_differing_reference_count_is_refused():
    with pytest.raises(InputError, match="1 references for 2 sentences"):
        bleu([RIGHT, RIGHT], [[RIGHT]])


def test_the_interval_is_the_binomial_one_where_bleu_is_a_share_of_right_sentences():
    interval = bleu_interval([RIGHT, WRONG] * 200, [[RIGHT] * 400])
    half = 100 * 1.96 * math.sqrt(0.25 / 400)
    assert interval == pytest.approx((50 - half, 50 + half), abs=0.5)


def test_pairing_finds_a_small_steady_gain_that_the_separate_intervals_hide():
    baseline, references = [RIGHT, WRONG] * 200, [[RIGHT] * 400]
    better = [RIGHT] * 20 + baseline[20:]
    paired = bleu_difference(better, baseline, references)
    assert (paired.baseline_bleu, paired.difference) == pytest.approx((50, 2.5))
    assert bleu_interval(better, references)[0] < 50
    assert paired.interval[0] > 0
    assert paired.p_value < 0.01
    assert paired.summary().endswith("significant")


def test_a_chance_difference_is_within_noise():
    baseline, references = [RIGHT, WRONG] * 200, [[RIGHT] * 400]
    other = [RIGHT] * 204 + [WRONG] * 196
    random.Random(0).shuffle(other)
    paired = bleu_difference(other, baseline, references)
    assert paired.interval[0] < 0 < paired.difference
    assert paired.p_value > 0.5
    assert paired.summary().endswith("within noise")
    assert bleu_difference(baseline, baseline, references).p_value == 1


def test_lists_of_words_are_scored_as_their_text_and_other_types_are_named():
    assert bleu([RIGHT.split()], [[RIGHT.split()]]) == bleu([RIGHT], [[RIGHT]])
    with pytest.raises(InputError, match="give a list of sentences"):
        bleu(RIGHT, [[RIGHT]])
    with pytest.raises(InputError, match="give a sentence as a str"):
        bleu([3.5], [[RIGHT]])
