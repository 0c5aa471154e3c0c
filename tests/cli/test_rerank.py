"""`exactmt rerank`: its output, its ways to give weights, and its refusals."""

from pathlib import Path

import pytest

from tests.support.commands import exactmt, write


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write(
        "list",
        "17 ||| the chat sat [b]down[/b] ||| p(e)=-1 p(e|f)=-2",
        "17 ||| the cat sat down there ||| p(e)=-3 p(e|f)=-1",
        "42 |||  ||| p(e)=-1 p(e|f)=0",
        "42 ||| yes ||| p(e)=-2 p(e|f)=0",
    )
    write("ref", "the cat sat down there", "yes")
    write("source", "le chat était assis", "oui")
    write("weights", "p(e)= -1", "p(e|f)= 1")


def test_prints_one_translation_a_line_and_nothing_else():
    status, out, err = exactmt("rerank", "list")
    assert (status, out) == (0, "the chat sat [b]down[/b]\n\n")
    assert "No weight is given for p(e), p(e|f)" in err
    assert exactmt("rerank", "-", "-q", stdin=Path("list").read_text()) == (0, out, "")


def test_json():
    assert exactmt("rerank", "list", "-w", "p(e|f)=3", "--json").json == {
        "format": 1,
        "method": "linear",
        "weights": {"p(e)": [1], "p(e|f)": [3]},
        "bleu": None,
        "sentences": [
            {
                "sentence": 1,
                "id": "17",
                "translation": "the cat sat down there",
                "score": -6,
                "rank": 2,
            },
            {"sentence": 2, "id": "42", "translation": "", "score": -1, "rank": 1},
        ],
    }


def test_weights_on_the_command_line_override_the_files():
    found = exactmt("rerank", "list", "--weights", "weights", "-w", "p(e|f)=5", "--json").json
    assert found["weights"] == {"p(e)": [-1], "p(e|f)": [5]}


def test_unnamed_features_take_bare_or_numbered_weights():
    write("bare", "0 ||| a ||| 1 0", "0 ||| b ||| 0 1")
    assert exactmt("rerank", "bare", "-w", "-1 2").out == "b\n"
    assert exactmt("rerank", "bare", "-w", "f2=-1").out == "a\n"


@pytest.mark.parametrize(
    ("arguments", "out"),
    [
        (["--oracle", "--ref", "ref"], "the cat sat down there\nyes\n"),
        (["-w", "Length=2"], "the cat sat down there\nyes\n"),
        (["--length", "-w", "p(e)=0.5"], "the cat sat down there\nyes\n"),
        (["--untranslated", "-i", "source", "-w", "p(e)=0.75"], "the cat sat down there\n\n"),
        (["--mbr", "--scale", "0"], "the chat sat [b]down[/b]\nyes\n"),
    ],
)
def test_ways_to_choose(arguments, out):
    assert exactmt("rerank", "list", *arguments)[:2] == (0, out)


def test_a_source_with_ids_is_matched_by_id():
    write("source", "42 ||| oui", "5 ||| non", "17 ||| le chat était assis")
    outcome = exactmt("rerank", "list", "-w", "UntranslatedPenalty=9", "-i", "source")
    assert outcome.out == "the cat sat down there\n\n"


def test_references_add_the_bleu_of_the_choice():
    outcome = exactmt("rerank", "list", "--weights", "weights", "--ref", "ref", "--json")
    assert outcome.json["bleu"] == pytest.approx(100)
    assert "BLEU = 100.00" in outcome.err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["list", "--oracle"], "add --ref"),
        (["list", "--oracle", "--mbr", "--ref", "ref"], "one of them"),
        (["list", "--scale", "2"], "add --mbr"),
        (["list", "--untranslated"], "-i FILE"),
        (["list", "--untranslated", "-i", "list"], "looks like an n-best list"),
        (["list", "-w", "p(f)=1"], "no feature p(f); give weights for p(e), p(e|f)"),
        (["list", "-w", "p(e)=high"], "-w: the value 'high'"),
        (
            ["list", "--oracle", "--ref", "short"],
            "short: it has 1 lines, but the n-best list has 2",
        ),
        (["list", "--ref", "list"], "swapped"),
        (["ref", "--oracle", "--ref", "list"], "ref, line 1: this is no line of an n-best list"),
        (["absent"], "absent: the n-best list does not exist"),
        (["-", "--ref", "-"], "only one file"),
    ],
)
def test_refusals(arguments, message):
    write("short", "one line")
    status, out, err = exactmt("rerank", *arguments)
    assert (status, out) == (2, "")
    assert message in err


def test_bare_numbers_mean_the_same_after_w_as_in_a_file(tmp_path):
    nbest = write(tmp_path / "list", "0 ||| a ||| LM= -1 TM= -2", "0 ||| b ||| LM= -2 TM= -1")
    from_file = exactmt("rerank", nbest, "--weights", write(tmp_path / "weights", "0.1 0.9"))
    assert exactmt("rerank", nbest, "-w", "0.1 0.9").out == from_file.out == "b\n"
