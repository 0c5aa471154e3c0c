"""The old moses.ini format gives the model that Moses converts it to."""

import pytest

from exactmt.model.loading import load_moses
from exactmt.model.moses.ini import read_moses_ini
from exactmt.model.moses.tuned_ini import write_tuned_ini
from tests.support.samples import edited, refusal, save, save_moses

OLD = """[ttable-file]
0 0 0 2 table
[lmodel-file]
8 0 3 lm
[ttable-limit]
7
0
[distortion-file]
0-0 monotonicity-fe 2 rows
0-0 leftright-forward-fe 2 rows
[weight-d]
0.1
0.2
0.3
0.4
0.5
[weight-l]
0.6
[weight-t]
0.7
0.8
[weight-w]
-1
[distortion-limit]
6
"""

NEW = """[feature]
KENLM order=3 path=lm
Distortion
LexicalReordering type=monotonicity-fe path=rows
LexicalReordering type=leftright-forward-fe path=rows
WordPenalty
UnknownWordPenalty
PhraseDictionaryMemory table-limit=7 path=table
[weight]
KENLM0= 0.6
Distortion0= 0.1
LexicalReordering0= 0.2 0.3
LexicalReordering1= 0.4 0.5
WordPenalty0= -1
PhraseDictionaryMemory0= 0.7 0.8
[distortion-limit]
6
"""


@pytest.fixture
def write(tmp_path):
    save_moses(tmp_path)
    save(tmp_path, "le ||| the ||| 0.5 0.5\n", "rows")
    return lambda text, *replacements: save(tmp_path, edited(text, *replacements), "moses.ini")


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (("\n", "\n"), []),
        (("0 0 0 2", "0\t0  2"), []),
        (("8 0 3", "9 0 3"), []),
        (("8 0 3", "0 0 2"), [("KENLM", "SRILM"), ("order=3", "order=2")]),
        (("8 0 3", "1 0 3"), [("KENLM", "IRSTLM")]),
        (("0 0 0 2", "12 0 0 2"), [("Memory", "Compact")]),
        (("[ttable-limit]\n7\n0\n", ""), [("limit=7", "limit=20")]),
        (
            ("[weight-w]", "[weight-p]\n2\n[weight-u]\n3\n[weight-w]"),
            [("[weight]", "PhrasePenalty\n[weight]\nPhrasePenalty0= 2\nUnknownWordPenalty0= 3")],
        ),
    ],
)
def test_an_old_file_is_the_model_of_the_new_one(write, old, new):
    assert read_moses_ini(write(OLD, old)) == read_moses_ini(write(NEW, *new))


def test_weights_without_a_feature_are_ignored_with_a_warning(write, caplog):
    assert "LexicalReordering1" not in read_moses_ini(write(OLD, ("0-0 left", "#"))).weights
    assert "[weight-d] from line 15" in caplog.text


@pytest.mark.parametrize(
    ("replacement", "cause", "line"),
    [
        (("0.8\n", ""), "[weight-t] has 1 of the 2 weights", 2),
        (("[weight-l]\n0.6\n", ""), "[weight-l] has 0 of the 1 weight", 4),
        (("0.7\n", "0,7\n"), "decimal point", 20),
        (("0.7\n", "0.7 0.1\n"), "not one number", 20),
        (("8 0 3 lm", "8 lm"), "'type factor order file'", 4),
        (("8 0 3", "5 0 3"), "type '5' is not supported", 4),
        (("0 0 0 2", "6 0 0 2"), "type '6' is not supported", 2),
        (("0 0 0 2", "0 0 0,1 2"), "factored", 2),
        (("monotonicity", "hier-monotonicity"), "(hier)", 9),
        (("\n7\n", "\nall\n"), "whole number", 6),
        (("[weight-w]", "[generation-file]\n0 1 2 g\n[weight-w]"), "factored", 23),
        (("[weight-w]", "[weight-i]\n1\n[weight-w]"), "[weight-i]", 23),
    ],
)
def test_a_refusal_names_the_line_of_the_old_file(write, replacement, cause, line):
    error = refusal(read_moses_ini, write(OLD, replacement))
    assert cause in error.problem and error.line == line


def test_a_tuned_copy_is_the_same_model_in_the_new_format(write, tmp_path):
    ini, weights = write(OLD), {"LexicalReordering1": (1.0, -2.0)}
    (tmp_path / "tuned").mkdir()
    write_tuned_ini(ini, weights, tuned := tmp_path / "tuned" / "moses.ini")
    assert load_moses(tuned).fingerprint == load_moses(ini, weights=weights).fingerprint
    assert "[weight-d]" not in tuned.read_text()


def test_weights_under_the_old_labels_go_to_the_features_that_they_cover(tmp_path, write):
    ini, expected = save(tmp_path, NEW, "new.ini"), load_moses(save(tmp_path, OLD, "a.ini")).weights
    tuned = save(tmp_path, OLD.replace("0.4", "4").replace("0.8", "8"), "tuned.ini")
    changes = {"LexicalReordering1": (4, 0.5), "PhraseDictionaryMemory0": (0.7, 8)}
    assert load_moses(ini, weights=tuned).weights == expected | changes
    short = save(tmp_path, "d= 1 2\n", "weights")
    assert "2 for d, and the model takes 5" in str(refusal(lambda: load_moses(ini, weights=short)))
