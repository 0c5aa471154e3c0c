"""JSON output is one valid document, whatever the values."""

import json
import math

import pytest

from exactmt.report.formats.json_output import print_json, print_json_sentences


def test_values_that_do_not_exist_are_null(capsys):
    print_json({"total": -math.inf, "rows": [{"pair": (math.nan, 1.5)}]})
    expected = {"format": 1, "total": None, "rows": [{"pair": [None, 1.5]}]}
    assert json.loads(capsys.readouterr().out) == expected


def test_accents_stay_and_control_characters_are_escaped(capsys):
    print_json({"text": "é\x1b\x9b\u2028"})
    assert capsys.readouterr().out == '{"format": 1, "text": "é\\u001b\\u009b\\u2028"}\n'


@pytest.mark.parametrize("length", [0, 1, 3])
def test_streamed_sentences_follow_a_head_that_depends_on_them(length, capsys):
    seen = []
    sentences = (seen.append(number) or {"sentence": number} for number in range(length))
    print_json_sentences(sentences, lambda: {"total": len(seen)})
    assert json.loads(capsys.readouterr().out) == {
        "format": 1,
        "total": length,
        "sentences": [{"sentence": number} for number in range(length)],
    }


def test_an_interrupted_stream_prints_nothing(capsys):
    with pytest.raises(ZeroDivisionError):
        print_json_sentences(({"share": 1 / number} for number in (1, 0)), dict)
    assert capsys.readouterr().out == ""
