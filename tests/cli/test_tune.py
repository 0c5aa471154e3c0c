"""`exactmt tune` on an n-best list: its weights file, and its refusals."""

from pathlib import Path

import pytest

from exactmt.model.weights import read_weights
from tests.support.commands import exactmt, write


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write(
        "list",
        "0 ||| the chat sat ||| lm: -1 -1 p(e|f)=-2",
        "0 ||| the cat sat down there ||| lm: -3 -2 p(e|f)=-1",
        "1 ||| no ||| lm: -1 -2 p(e|f)=-1",
        "1 ||| yes ||| lm: -2 -2 p(e|f)=-0.5",
    )
    write("ref", "the cat sat down there", "yes")
    write("source", "le chat était assis", "oui")


@pytest.mark.parametrize("method", ["mert", "pro"])
@pytest.mark.parametrize("added", [[], ["--length", "--untranslated"]])
def test_rerank_reads_the_weights_file(method, added):
    arguments = ["list", "--ref", "ref", "--method", method, "-i", "source", *added]
    found = exactmt("tune", *arguments, "-o", "tuned", "--json").json
    assert (found["method"], found["bleu"]) == (method, pytest.approx(100))
    assert found["start_bleu"] < 96
    assert {name: list(row) for name, row in read_weights("tuned").items()} == found["weights"]
    assert ("Length" in found["weights"]) == bool(added)
    assert (
        exactmt("rerank", "list", "--weights", "tuned", "-i", "source").out
        == Path("ref").read_text()
    )


def test_without_an_output_file_stdout_is_one():
    Path("tuned").write_text(exactmt("tune", "list", "--ref", "ref").out)
    assert exactmt("rerank", "list", "--weights", "tuned").out == Path("ref").read_text()


def test_starts_from_the_given_weights():
    found = exactmt("tune", "list", "--ref", "ref", "-w", "lm=0", "--json").json
    assert found["start_bleu"] == pytest.approx(100)
    assert found["weights"] == {"lm": [0, 0], "p(e|f)": [1]}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["list"], "add --ref"),
        (["list", "--ref", "three"], "three: it has 3 lines, but the n-best list has 2"),
        (["ref", "--ref", "list"], "swapped"),
        (["single", "--ref", "ref"], "nothing can be tuned"),
        (["list", "--ref", "ref", "--method", "mira"], "choose mert or pro"),
        (["list", "--ref", "ref", "-o", "ref"], "another purpose"),
        (["list", "--ref", "ref", "-o", "absent/tuned"], "cannot be written"),
        (["list", "--ref", "ref", "--tuned-ini", "tuned"], "name that with -f"),
        (["list", "--ref", "ref", "--iterations", "2"], "--iterations applies to decoding"),
        (["--length"], "a decoder cannot use"),
        (["list", "--ref", "ref", "-f", "list", "--moses-flags", "-dl 0"], "applies to decoding"),
        (["-i", "source"], "add --ref"),
        (["--ref", "ref"], "ref: it has 2 lines, but the input has 30"),
    ],
)
def test_refusals_leave_the_files_alone(arguments, message):
    write("three", "a", "b", "c")
    write("single", "0 ||| a ||| x=1", "1 ||| b ||| x=2")
    before = {path: path.read_bytes() for path in Path().iterdir()}
    status, out, err = exactmt("tune", *arguments)
    assert (status, out) == (2, "")
    assert message in err
    assert {path: path.read_bytes() for path in Path().iterdir()} == before
