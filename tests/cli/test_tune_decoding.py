"""Tuned weights work in the decoder, whether they come from a list or from decoding by turns."""

from pathlib import Path

import pytest

from exactmt.model.weights import read_weights
from tests.support.commands import exactmt, write

TARGETS = [("the cat", 0.6), ("the black cat", 0.3), ("the old black cat", 0.1)]
REFERENCE = "the old black cat sleeps"
COURSE, MOSES = ["-d", "task"], ["-f", "task/moses.ini", "-i", "task/input"]


@pytest.fixture(autouse=True)
def task(tmp_path, monkeypatch):
    """One model in both formats. Its own weights prefer a translation that is too short."""
    monkeypatch.chdir(tmp_path)
    Path("task").mkdir()
    words = ["<s>", "</s>", "<unk>", *REFERENCE.split()]
    bigrams = ["<s> the", "the cat", "the old", "old black", "black cat", "cat sleeps"]
    write(
        "task/lm",
        *("\\data\\", f"ngram 1={len(words)}", f"ngram 2={len(bigrams)}"),
        *("\\1-grams:", *(f"-2\t{word}" for word in words)),
        *("\\2-grams:", *(f"-0.5\t{bigram}" for bigram in bigrams)),
        "\\end\\",
    )
    entries = [*(("minou", *target) for target in TARGETS), ("dort", "sleeps", 1.0)]
    write("task/tm", *(f"{source} ||| {target} ||| {p - 1}" for source, target, p in entries))
    write("task/table", *(f"{source} ||| {target} ||| {p}" for source, target, p in entries))
    write(
        "task/moses.ini",
        *("[distortion-limit]", "6", "[feature]", "UnknownWordPenalty", "WordPenalty"),
        "PhraseDictionaryMemory name=TranslationModel0 num-features=1 path=table",
        *("Distortion", "KENLM name=LM0 path=lm order=2", "[weight]", "UnknownWordPenalty0= 1"),
        *("WordPenalty0= -0.1", "TranslationModel0= 0.2", "Distortion0= 0.3", "LM0= 0.5"),
    )
    write("task/input", "minou dort")
    write("task/ref", REFERENCE)


def decoded(*arguments):
    return [exactmt(command, *arguments, "-j", 1).out.strip() for command in ("solve", "beam")]


@pytest.mark.parametrize("model", [COURSE, MOSES], ids=["course", "moses"])
def test_weights_from_our_own_list(model):
    assert decoded(*model) == ["the cat sleeps"] * 2
    Path("list").write_text(exactmt("solve", *model, "--nbest", 10, "--distinct", "-j", 1).out)
    assert exactmt("tune", "list", "--ref", "task/ref", "-o", "tuned").status == 0
    assert decoded(*model, "--weights", "tuned") == [REFERENCE] * 2


def test_a_list_as_moses_writes_it_tunes_a_moses_ini():
    ours = exactmt("solve", *MOSES, "--nbest", 10, "-j", 1).out
    Path("list").write_text(ours.replace("UnknownWordPenalty0= 0 ", ""))
    assert "Unknown" not in Path("list").read_text()
    arguments = ["list", "--ref", "task/ref", "-f", "task/moses.ini", "--tuned-ini", "tuned.ini"]
    assert exactmt("tune", *arguments).status == 0
    assert decoded("-f", "tuned.ini", "-i", "task/input") == [REFERENCE] * 2
    assert read_weights("tuned.ini")["UnknownWordPenalty0"] == (1,)


def test_a_data_folder_is_tuned_on_its_own_references_for_the_chosen_sentences():
    write("task/input", "dort", "minou dort")
    write("task/ref", "something else", REFERENCE)
    found = exactmt("tune", *COURSE, "--sentence", 2, "-o", "tuned", "--json", "-j", 1).json
    assert (found["converged"], found["bleu"]) == (True, pytest.approx(100))
    assert [turn["new_candidates"] for turn in found["iterations"]] == [6, 0]
    assert decoded(*COURSE, "--sentence", 2, "--weights", "tuned") == [REFERENCE] * 2


def test_a_moses_model_is_tuned_into_a_new_moses_ini():
    arguments = ["--ref", "task/ref", "--method", "pro", "--tuned-ini", "tuned.ini", "-j", 1]
    assert exactmt("tune", *MOSES, *arguments).status == 0
    assert decoded("-f", "tuned.ini", "-i", "task/input") == [REFERENCE] * 2
    assert read_weights("tuned.ini")["UnknownWordPenalty0"] == (1,)


@pytest.mark.parametrize("from_list", [False, True], ids=["by turns", "list"])
def test_reordering_weights_are_tuned_but_for_those_held_fixed(from_list):
    """Only the weight of a swap is free to bring the reference's order about."""
    write("task/input", "dort minou")
    write("task/table", "minou ||| a b c ||| 0.5", "dort ||| d e ||| 0.5")
    write("task/ref", "a b c d e")
    write("task/order", "minou ||| a b c ||| 0.6 0.2 0.2", "dort ||| d e ||| 0.7 0.1 0.2")
    lines = Path("task/moses.ini").read_text().splitlines()
    lines[lines.index("Distortion")] = (
        "Distortion tuneable=false\nLexicalReordering name=LR num-features=3 path=order "
        "type=wbe-msd-backward-fe-allff input-factor=0 output-factor=0 tuneable-components=0,1,0"
    )
    write("task/moses.ini", *lines, "LR= 0.1 0.9 0.1")
    assert decoded(*MOSES) == ["d e a b c"] * 2

    given = [*MOSES, "-j", 1]
    if from_list:
        Path("list").write_text(exactmt("solve", *given, "--nbest", 5).out)
        given = ["list", *MOSES[:2]]
    assert exactmt("tune", *given, "--ref", "task/ref", "--tuned-ini", "tuned.ini").status == 0
    assert decoded("-f", "tuned.ini", "-i", "task/input") == ["a b c d e"] * 2
    tuned = read_weights("tuned.ini")
    assert (tuned["LR"][::2], tuned["Distortion0"]) == ((0.1, 0.1), (0.3,))
