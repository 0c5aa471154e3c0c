"""`compare` and `bleu --baseline` put a difference to the same test."""

import random
from pathlib import Path

import pytest
from sacrebleu.metrics import BLEU, CHRF

from exactmt import compare
from tests.support.black_cat import BEST, SOURCE, model, write_folder
from tests.support.commands import exactmt, write

LINES = [f"{line} Rex" for line in (BEST, "the cat black", "the black tomcat", "black cat the")]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def both_tests(sentences):
    rng = random.Random(1)
    write_folder(Path("data"), [f"{SOURCE} Rex"] * sentences)
    for name in ("old", "new", "ref"):
        write(name, *rng.choices(LINES, k=sentences))
    compared = exactmt("compare", "old", "new", "--ref", "ref", "--json", "-j", 1).json
    paired = exactmt("bleu", "new", "--ref", "ref", "--baseline", "old", "--json").json["paired"]
    return compared["systems"][1]["against_first"], paired


def test_both_commands_give_one_p_value():
    compared, paired = both_tests(12)
    assert (compared["bleu"], compared["p_value"]) == (paired["difference"], paired["p_value"])
    assert 0.01 < paired["p_value"] < 1


def test_nine_sentences_are_too_few_for_both():
    compared, paired = both_tests(9)
    assert (compared["p_value"], paired["p_value"]) == (None, None)
    ended = exactmt("bleu", "new", "--ref", "ref", "--baseline", "old", "--confidence")
    assert "too few sentences for a test" in ended.out and "significant" not in ended.out
    assert "Too few sentences to trust the interval" in ended.err


def test_the_ladder_has_sacrebleus_scores_with_several_references():
    sets = [LINES[::-1], ["the black cat sleeps"] * 4]
    (system,) = compare(model(), [f"{SOURCE} Rex"] * 4, {"a": LINES}, reference_sets=sets).systems
    bleu = BLEU(tokenize="none").corpus_score(LINES, sets).score
    assert (system.bleu, system.ladder.bleu.decoder) == pytest.approx((bleu, bleu))
    assert system.ladder.chrf.decoder == pytest.approx(CHRF().corpus_score(LINES, sets).score)
