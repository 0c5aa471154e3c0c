"""At 80 columns, no help cuts off a name and no message breaks inside a word."""

import io
import logging
import re

import pytest
import typer
from rich.text import Text

from exactmt.cli.main import COMMANDS, build_app
from exactmt.report import console
from tests.support.commands import exactmt

WIDTH = 80


class Terminal(io.StringIO):
    def isatty(self):
        return True

    def lines(self):
        return Text.from_ansi(self.getvalue().rstrip("\n")).plain.split("\n")


@pytest.fixture(autouse=True)
def narrow(monkeypatch):
    monkeypatch.setenv("COLUMNS", str(WIDTH))
    monkeypatch.setattr("typer.rich_utils.MAX_WIDTH", WIDTH)
    console.stderr_console.cache_clear()
    yield
    console.stderr_console.cache_clear()


@pytest.mark.parametrize("name", COMMANDS)
def test_help_shows_every_name_and_choice_whole(name):
    shown = exactmt(name, "--help").out
    assert "…" not in shown
    assert max(map(len, shown.splitlines())) <= WIDTH
    words = set(re.split(r"[\s,│]+", shown))
    for parameter in typer.main.get_command(build_app([name])).commands[name].params:
        if parameter.param_type_name == "option" and not parameter.hidden:
            assert {*parameter.opts, *(parameter.metavar or "").split()} <= words


def test_an_option_may_be_spelled_with_underscores():
    assert "-n is 0" in exactmt("beam", "--num_sentences", 0).err
    assert "-n is 0" in exactmt("beam", "--num_sentences=0").err


@pytest.mark.parametrize("shift", range(12))
def test_a_warning_on_a_terminal_breaks_only_between_words(monkeypatch, shift):
    message = f"{'x' * (55 + shift)} add --time-limit to the folder a/b-c/d.txt, " * 3
    monkeypatch.setattr("sys.stderr", terminal := Terminal())
    with console.showing_log():
        logging.getLogger("exactmt").warning(message)
    assert max(map(len, terminal.lines())) <= WIDTH
    assert " ".join(terminal.lines()).split() == ["warning:", *message.split()]


def test_a_result_and_a_piped_message_stay_on_one_line(monkeypatch):
    line = " ".join(["word"] * 40)
    monkeypatch.setattr("sys.stderr", pipe := io.StringIO())
    console.say(line)
    assert pipe.getvalue() == f"{line}\n"
    monkeypatch.setattr("sys.stderr", terminal := Terminal())
    monkeypatch.setattr("sys.stdout", terminal)
    console.print_line(line)
    assert terminal.lines() == [line]
