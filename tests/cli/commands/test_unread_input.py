"""Nothing that a command is given is ignored in silence."""

import os
from pathlib import Path

import pytest

from exactmt.cli.main import run
from tests.support.commands import exactmt, unwrapped, write
from tests.support.tiny_task import OPTIMA, SOURCES


@pytest.fixture
def said(monkeypatch, capsys):
    """What a command line says on stderr, with this file as its stdin."""

    def said(command, stdin):
        monkeypatch.setattr("sys.stdin", stdin)
        assert run(command.split()) == 0
        return unwrapped(capsys.readouterr().err)

    return said


@pytest.mark.parametrize("command", ["beam -q -j 1", "bleu out --ref out", "score out -j 1"])
def test_piped_text_that_is_not_read_gets_a_warning_and_is_left(said, command):
    write("out", *OPTIMA)
    reading, writing = os.pipe()
    with open(reading) as stdin, open(writing, "w", buffering=1) as pipe:
        assert "standard input" not in said(command, stdin)
        pipe.write("le chat\n")
        assert "-i -" in said(command, stdin)
        assert stdin.readline() == "le chat\n"


@pytest.mark.parametrize(
    ("command", "path", "is_unread"),
    [
        ("beam -j 1", "data/input", True),
        ("beam -j 1 -i -", "data/input", False),
        ("bleu --ref data/input", "data/input", False),
        ("beam --help", "data/input", False),
        ("beam -j 1", os.devnull, False),
    ],
)
def test_only_text_that_no_argument_reads_gets_the_warning(said, command, path, is_unread):
    with open(path) as stdin:
        assert ("was not read" in said(command, stdin)) == is_unread


def test_verify_counts_the_sentences_without_a_claim():
    for chosen in (1, len(SOURCES)):
        exactmt("solve", "-n", chosen, "--certificate", "proof.json", "-j", 1)
        document = exactmt("verify", "proof.json", "--json", "-j", 1).json
        assert (document["held"], document["unclaimed"]) == (chosen, len(SOURCES) - chosen)


def test_quiet_shows_a_guess_and_raw_turns_it_off():
    lines = [f"{at} le chat" for at in range(3)]
    write(Path("data/input"), *lines)
    guessed, raw = (exactmt("beam", "-q", "--json", "-j", 1, *flag) for flag in ([], ["--raw"]))
    assert guessed.column("source") == ["le chat"] * 3 and "--raw" in guessed.err
    assert raw.column("source") == lines and "dropped" not in raw.err
