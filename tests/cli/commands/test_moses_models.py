"""With `-f`, the commands take the model's own defaults and print what Moses prints."""

import re

import pytest

from tests.support.commands import exactmt


def parse(line):
    identifier, _, features, score = line.split(" ||| ")
    named = re.findall(r"(\w+)= ([-0-9.e ]+)", features)
    values = {name: [float(value) for value in text.split()] for name, text in named}
    return int(identifier), values, float(score)


def test_an_nbest_line_agrees_with_moses(shared_data):
    folder = shared_data / "moses" / "europarl"
    model = ("-f", folder / "moses.ini", "-i", folder / "input")
    ended = exactmt("solve", *model, "-n", 1, "--nbest", 1)
    identifier, values, score = parse(ended.out)
    moses = parse((folder / "moses2-s2000.1best").read_text("utf-8").splitlines()[0])
    assert (identifier, score) == (moses[0], pytest.approx(moses[2], rel=1e-5))
    for name, expected in moses[1].items():
        assert values[name] == pytest.approx(expected, rel=1e-5)
    assert "|reordering:distortion:" in ended.err
    assert "|base:e|" in ended.err
