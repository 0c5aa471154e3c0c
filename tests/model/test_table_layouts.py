"""Other tools' phrase tables are read, and their other files are named."""

import pytest

from exactmt.model.table.reader import read_table
from tests.support.samples import refusal, save


@pytest.mark.parametrize("alignment", ["(0) (1,2) () ||| (0) (1)", "I-I ||| I-I", "0-0 1-1"])
@pytest.mark.parametrize("blank", ["", "\n"])
def test_alignments_may_stand_before_the_scores(tmp_path, alignment, blank):
    text = f"{blank}a ||| x ||| {alignment} ||| -1\nb ||| y ||| {alignment} ||| -2\n"
    assert read_table(save(tmp_path, text)).scores.tolist() == [[-1], [-2]]


@pytest.mark.parametrize(
    ("text", "cause", "line"),
    [
        ("[X] ||| le ||| the ||| -0.1\n", "cdec or Joshua grammar", 1),
        ("[X] ||| -2 ||| -2 ||| -0.1\n[X] ||| le [X,1] ||| the [1] ||| F=1\n", "Joshua", 2),
        ("le ||| the ||| EgivenF=0.1\n", "scores have names", 1),
        ("le [X] ||| the [X] ||| -0.1\n", "Moses rule table", 1),
        ("0 ||| the cat ||| LM0= -1 ||| -1\n", "n-best list", 1),
        ("a ||| x ||| (0) ||| (0) ||| -1\nb ||| y ||| -2\n", "alignment ||| score", 2),
    ],
)
def test_another_format_is_named(tmp_path, text, cause, line):
    error = refusal(read_table, save(tmp_path, text))
    assert cause in error.problem and error.line == line
