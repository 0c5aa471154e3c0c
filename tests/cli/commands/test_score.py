"""`score` gives the three scores of each line, and no total that leaves a line out."""

import math
from pathlib import Path

import pytest

from tests.support.commands import exactmt, run_program
from tests.support.tiny_task import OPTIMA, SCORES

BOTH_WAYS = math.log10(10**-1.8 + 10**-2)


def output(*lines):
    Path("decoder.out").write_text("\n".join(lines) + "\n", encoding="utf-8")
    return "decoder.out"


def test_each_line_and_the_total_have_three_scores():
    ended = exactmt("score", output(*OPTIMA), "--json")
    assert (ended.status, ended.json["unreachable"]) == (0, 0)
    assert ended.column("lm") == pytest.approx([-2, -2, -1.5, -4.5])
    assert ended.column("viterbi") == pytest.approx(SCORES)
    assert ended.column("marginal") == pytest.approx([-2.6, -2, BOTH_WAYS, -4.6])
    assert ended.json["total"] == pytest.approx(
        {"lm": -10, "viterbi": -11, "marginal": -9.2 + BOTH_WAYS}
    )


def test_stdin_gives_a_table_and_sums_follow_the_log_base(task):
    ended = run_program("score", "--sentence", 3, "--log-base", "e", stdin="the cat\n")
    values = f"-1.500000\t-1.800000\t{math.log(math.exp(-1.8) + math.exp(-2)):.6f}"
    assert ended.out.splitlines() == [
        "sentence\tlm\tviterbi\tmarginal\tstatus",
        f"3\t{values}\tscored",
        f"total\t{values}\t1 scored, 0 unreachable",
    ]


def test_an_unreachable_line_is_counted_and_withholds_the_total():
    ended = exactmt("score", output(*OPTIMA), "--json", "--reordering", "monotone")
    assert (ended.status, ended.document["unreachable"]) == (3, 1)
    assert [ended.column(kind)[0] for kind in ("lm", "viterbi", "marginal")] == [-2, None, None]
    assert ended.document["total"] == {"lm": -10, "viterbi": None, "marginal": None}
    assert ended.document["partial_total"]["viterbi"] == pytest.approx(-8.4)
    assert "sentence 1 is unreachable" in ended.err
    table = exactmt("score", "decoder.out", "--reordering", "monotone").out
    assert table.endswith("total\t-10.000000\t-\t-\t3 scored, 1 unreachable\n")


def test_missing_lines_withhold_every_total_and_shift_no_other_line():
    ended = exactmt("score", output("", "", "the cat"), "--json", "-q")
    assert ended.status == 3
    assert ended.column("status") == ["missing", "scored", "scored", "missing"]
    assert ended.column("viterbi")[2] == pytest.approx(-1.8)
    assert ended.document["total"] == {"lm": None, "viterbi": None, "marginal": None}
    assert "2 missing" in ended.err


@pytest.mark.parametrize("form", ["--json", "--segmentation", "--nbest=3"])
def test_every_output_form_of_solve_can_be_scored(form):
    file = output(exactmt("solve", form).out.removesuffix("\n"))
    assert exactmt("score", file, "--json").column("viterbi") == pytest.approx(SCORES)
    assert exactmt("score", file, "--json", "--sentence", 3).column("translation") == ["the cat"]
