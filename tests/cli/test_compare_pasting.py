"""The command that a report quotes can be pasted, and a decoder's scores are no stray log."""

import re
import shlex

import pytest

from tests.support.black_cat import BEST, SOURCE, write_folder
from tests.support.commands import exactmt, write


@pytest.mark.parametrize("name", ["Rex", "l'$HOME\"!"])
def test_the_quoted_command_explains_the_line(tmp_path, monkeypatch, name):
    monkeypatch.chdir(tmp_path)
    write_folder(tmp_path / "my task", [f"{SOURCE} {name}"])
    line = f"the cat black {name}"
    flags = ["-d", "my task", "-k", 5, "--decoder-k", 2, "--decoder-reordering", "swap"]
    report = exactmt("compare", write("ours", line), *flags).out
    command = re.search(r"exactmt (explain (?:.*\\\n)*.*)", report)[1]
    document = exactmt(*shlex.split(command.replace("\\\n", "")), "--json").json
    assert document["translations"][0]["translation"] == line
    assert "reordering:swap|k:2" in document["signature"]


def test_lines_of_scores_are_checked_and_not_called_skipped(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_folder(tmp_path / "data", [SOURCE] * 4)
    lines = [BEST, "LM = -2.000000, TM = -0.500000, Total = -2.500000"] * 4
    ended = exactmt("compare", write("ours", *lines))
    assert "no fault on 4 lines" in ended.out and "skipped" not in ended.out
    assert "They are scores, not translations" in ended.err
    assert "line 1 'Loading...'. " in exactmt("compare", write("log", "Loading...", *lines)).out
