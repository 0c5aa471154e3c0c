"""`-n` takes a whole reference file in each command that scores BLEU; `--raw` drops nothing."""

import pytest
from sacrebleu.metrics import BLEU

from tests.support.commands import exactmt, write

REFERENCES = [f"{name} sat down there ." for name in ("Ann", "Bob", "Cy", "Di", "Ed", "Flo")]


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write("ref", *REFERENCES)
    write("source", *(f"mot{at}" for at in range(6)))


def write_list(ids):
    lines = [
        (f"{at} ||| {REFERENCES[at]} ||| x=2", f"{at} ||| mot{at} a b c ||| x=1") for at in ids
    ]
    return write("list", *(line for pair in lines for line in pair))


@pytest.mark.parametrize("command", ["rerank", "tune"])
@pytest.mark.parametrize("ids", [range(6), range(3), range(4), [0, 2, 3], [0, 2]])
def test_a_list_of_the_first_sentences_takes_whole_files(command, ids):
    arguments = ["--ref", "ref", "--untranslated", "-i", "source", "--json"]
    found = exactmt(command, write_list(ids), "-n", 3, *arguments).json
    assert found["bleu"] == pytest.approx(100)


@pytest.mark.parametrize("command", ["rerank", "tune"])
def test_without_n_or_with_a_late_first_id_a_longer_file_is_refused(command):
    assert "or add -n 3 if the list" in exactmt(command, write_list(range(3)), "--ref", "ref").err
    late = exactmt(command, write_list([2, 3]), "--ref", "ref", "-n", 2)
    assert late.status == 2 and "add -n" not in late.err


@pytest.mark.parametrize("written", [3, 4, 6])
def test_bleu_scores_the_first_lines_of_each_file(written):
    write("out", *[*REFERENCES[:3], "x", "y", "z"][:written])
    found = exactmt("bleu", "out", "--ref", "ref", "--baseline", "ref", "-n", 3, "--json").json
    assert (found["bleu"], found["paired"]["difference"]) == pytest.approx((100, 0))


def test_bleu_misses_no_id_past_the_first_sentences():
    ended = exactmt("bleu", write_list(range(3)), "--ref", "ref", "-n", 3, "--json", "-q")
    assert (ended.json["bleu"], ended.err) == (pytest.approx(100), "")


def test_bleu_refuses_too_few_lines_for_n():
    ended = exactmt("bleu", write("out", *REFERENCES[:2]), "--ref", "ref", "-n", 3)
    assert "it has 6 lines, but out has 2" in ended.err
    assert "-n is 0" in exactmt("bleu", "ref", "--ref", "ref", "-n", 0).err


def test_raw_keeps_the_marks_of_candidates_and_the_ids_of_references():
    write("list", "0 ||| a b |0-1| c d |2-3| ||| x=1", "0 ||| 0 a b c d ||| x=0")
    assert exactmt("rerank", "list").out == "a b c d\n"
    assert exactmt("rerank", "list", "--raw").out == "a b |0-1| c d |2-3|\n"
    arguments = ["tune", "list", "--ref", write("ref", "0\ta b c d"), "--json"]
    assert exactmt(*arguments).json["start_bleu"] == pytest.approx(100)
    found = exactmt(*arguments, "--raw").json
    assert found["start_bleu"] < 50 and found["bleu"] == pytest.approx(100)


def test_raw_bleu_is_sacrebleus_whatever_the_lines_carry():
    lines = [f"{at}\t{line} |0-4|" for at, line in enumerate(REFERENCES)]
    found = exactmt("bleu", write("out", *lines), "--ref", "ref", "--raw", "--json").json
    assert found["bleu"] == BLEU(tokenize="none").corpus_score(lines, [REFERENCES]).score < 100
