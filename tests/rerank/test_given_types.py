"""The public functions take token lists and single numbers, and name the fix for a wrong type."""

import pytest

import exactmt
from exactmt import InputError
from exactmt.rerank.lists.nbest import NBestList

RIGHT = "the old mill burned down"
NBEST = NBestList.from_entries({"x": 1}, {"0": [("the mill", (2.0,)), (RIGHT, (1.0,))]})


def test_token_lists_and_single_numbers(tmp_path):
    references = [[RIGHT.split()]]
    assert exactmt.rerank_oracle(NBEST, references)[0].translation == RIGHT
    assert exactmt.rerank_linear(NBEST, {"x": -1})[0].translation == RIGHT
    assert exactmt.tune(NBEST, references, {"x": 3}).weights == {"x": (-3,)}
    exactmt.write_weights(tmp_path / "weights", {"x": 3, "y": [1, 2]})
    assert exactmt.read_weights(tmp_path / "weights") == {"x": (3,), "y": (1, 2)}


@pytest.mark.parametrize(
    ("function", "arguments", "fix"),
    [
        ("read_nbest", [["a line"]], "name of a file"),
        ("read_weights", [{}], "name of a file"),
        ("write_weights", [{"x": 1}, "weights"], "name of a file"),
        ("rerank_mbr", ["dev.nbest"], "read_nbest"),
        ("rerank_linear", [NBEST, [1]], "give a dict"),
        ("rerank_linear", [NBEST, {"x": "1"}], "give a number"),
        ("rerank_oracle", [NBEST, RIGHT], "list of sets"),
        ("tune", [NBEST, [RIGHT]], "list of sets"),
        ("tune", [NBEST, [[RIGHT]], None, "pro"], "TuneSettings"),
        ("tune_model", ["moses.ini", ["a"], [["a"]]], "load_moses"),
        ("TuneSettings", ["pro", "1"], "whole number"),
    ],
)
def test_a_wrong_type_is_told_its_fix(function, arguments, fix):
    with pytest.raises(InputError, match=fix):
        getattr(exactmt, function)(*arguments)


def test_a_list_shows_its_size_and_not_its_text():
    assert "2 candidates" in repr(NBEST) and "mill" not in repr(NBEST)
