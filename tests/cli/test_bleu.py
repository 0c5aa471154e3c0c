"""`exactmt bleu`: the score, and no score for files that do not belong together."""

from functools import partial
from unicodedata import normalize

import pytest
from sacrebleu.metrics import BLEU

from tests.support.commands import exactmt, write

LINES = ["The cat sat down there .", "A dog ran off again ."]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_reads_a_file_or_stdin():
    write("ref", *LINES)
    assert exactmt("bleu", "ref", "--ref", "ref").out.startswith("BLEU = 100.00 ")
    found = exactmt("bleu", "--ref", "ref", "--json", stdin=f"{LINES[0]}\nU v w x y z").json
    assert (found["format"], found["length"], found["interval"]) == (1, 12, None)
    assert found["bleu"] == pytest.approx(50)


def test_a_difference_in_letter_case_gets_a_warning_that_names_the_switch():
    write("ref", *LINES)
    write("out", *map(str.lower, LINES))
    cased = exactmt("bleu", "out", "--ref", "ref", "--json")
    assert cased.json["bleu"] == pytest.approx(100 * (2 / 6) ** 0.25)
    assert "--lowercase" in cased.err
    lowered = exactmt("bleu", "out", "--ref", "ref", "--json", "--lowercase")
    assert (lowered.json["bleu"], lowered.err) == (pytest.approx(100), "")


def test_several_sets_of_references():
    write("out", *LINES)
    write("one", LINES[0], "x")
    write("two", "y", LINES[1])
    found = exactmt("bleu", "out", "--ref", "one", "--ref", "two", "--json").json
    assert found["bleu"] == pytest.approx(100)


def test_an_empty_translation_counts_but_a_spare_blank_line_does_not():
    write("ref", *LINES, "")
    write("out", LINES[0], "")
    found = exactmt("bleu", "out", "--ref", "ref", "--json").json
    assert (found["length"], found["reference_length"]) == (6, 12)
    write("out", *LINES, "", "")
    assert exactmt("bleu", "out", "--ref", "ref", "--json").json["bleu"] == pytest.approx(100)


def test_interval_and_paired_test():
    write("ref", *LINES * 20)
    write("old", *[LINES[0], "U v w x y z"] * 20)
    arguments = ["bleu", "ref", "--ref", "ref", "--confidence", "--baseline", "old"]
    found = exactmt(*arguments, "--json").json
    assert found["interval"] == pytest.approx([100, 100])
    assert found["paired"]["difference"] == pytest.approx(50)
    assert "+50.00 against the baseline's 50.00" in exactmt(*arguments).out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["two", "--ref", "one"], "one: it has 1 lines, but two has 2 sentences"),
        (["one", "--ref", "two"], "two: it has 2 lines, but one has 1 sentences"),
        (["two", "--ref", "two", "--ref", "one"], "one: it has 1 lines"),
        (["two", "--ref", "two", "--baseline", "one"], "one: it has 1 lines"),
        (["two"], "--ref"),
        (["--ref", "two"], "standard input: the translation file is empty"),
        (["two", "--ref", "two", "--confidence", "--seed", "-1"], "seed"),
    ],
)
def test_refusals(arguments, message):
    write("one", LINES[0])
    write("two", *LINES)
    status, out, err = exactmt("bleu", *arguments)
    assert (status, out) == (2, "")
    assert message in err


@pytest.mark.parametrize("raw", [[], ["--raw"]])
@pytest.mark.parametrize("changed", ["out", "ref"])
@pytest.mark.parametrize(
    "form", [str, "- {}".format, "{} </s>".format, "\ufeff{}".format, partial(normalize, "NFD")]
)
def test_sacrebleus_signature_stands_only_over_sacrebleus_score(form, changed, raw):
    plain = [f"{line} café" for line in LINES]
    files = {"out": plain, "ref": plain, changed: [form(line) for line in plain]}
    for name, lines in files.items():
        write(name, *lines)
    metric = BLEU(tokenize="none")
    theirs = metric.corpus_score(files["out"], [files["ref"]]).score
    ended = exactmt("bleu", "out", "--ref", "ref", "--json", *raw)
    if ended.json["bleu"] == theirs:
        assert ended.json["signature"] == str(metric.get_signature())
    else:
        assert ended.json["signature"].endswith("|text:cleaned")
        assert f"Reading changed {changed}," in ended.err
