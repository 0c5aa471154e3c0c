"""`beam` passes its settings on, and an approximation is no failure."""

import pytest

from tests.support.commands import exactmt
from tests.support.tiny_task import OPTIMA, SCORES


@pytest.mark.parametrize(
    "options", ["", "--stacks coverage", "--heuristic none", "--heuristic dual", "--threshold 9"]
)
def test_a_wide_beam_finds_the_optima(options):
    ended = exactmt("beam", "--json", *options.split())
    assert (ended.status, ended.column("translation")) == (0, OPTIMA)
    assert ended.column("score") == pytest.approx(SCORES)
    assert "warning" not in ended.err


@pytest.mark.parametrize("options", ["-s 1", "--threshold 0"])
def test_a_narrow_beam_makes_a_search_error(options):
    ended = exactmt("beam", "-n", 1, "--json", "--heuristic", "none", *options.split())
    assert (ended.status, ended.column("status")) == (0, ["feasible"])
    assert ended.column("translation") == ["the cat black"]


def test_beam_results_never_enter_or_leave_the_store():
    narrow = ("beam", "-n", 1, "-s", 1, "--heuristic", "none")
    assert exactmt(*narrow).out == "the cat black\n"
    assert exactmt("solve", "-n", 1).out == "the black cat\n"
    assert exactmt(*narrow).out == "the cat black\n"


def test_an_infeasible_sentence_is_an_empty_line():
    ended = exactmt("beam", "--sentence", "3-4", "--unknown", "forbid", "--segmentation")
    assert (ended.status, ended.out) == (0, "the |0-0| cat |1-1|\n\n")
    assert "Zoé" in ended.err
