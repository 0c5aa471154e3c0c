"""`compare --gradescope`, held to the fields of Gradescope's autograder specification."""

import json
from pathlib import Path

import pytest
from pytest import approx

from exactmt.analysis.compare import compare
from exactmt.errors import InputError
from exactmt.report.formats.gradescope import write_gradescope
from tests.support.black_cat import BEST, SOURCE, model, write_graded_files
from tests.support.commands import exactmt, write

TOP_FIELDS = {"score", "output", "output_format", "stdout_visibility", "tests", "leaderboard"}
TEST_FIELDS = {"name", "score", "max_score", "output"}
MONOTONE = ["--decoder-reordering", "monotone"]
BEST_MONOTONE = "the tomcat black"


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_graded_files(tmp_path)


def graded(file, *flags, status=0):
    ended = exactmt("compare", file, "--gradescope", "results.json", *flags)
    assert ended.status == status, ended.err
    results = json.loads(Path("results.json").read_text("utf-8"), parse_constant=pytest.fail)
    assert set(results) == TOP_FIELDS and all(set(each) == TEST_FIELDS for each in results["tests"])
    assert (results["output_format"], results["stdout_visibility"]) == ("text", "hidden")
    return results


def test_points_are_the_optimal_lines_and_the_leaderboard_has_the_summed_score():
    file = write("some.out", BEST_MONOTONE, "the cat black", BEST_MONOTONE, BEST_MONOTONE)
    results = graded(file, *MONOTONE)
    assert (results["score"], results["tests"][0]["max_score"]) == (3, 4)
    assert results["leaderboard"] == [{"name": "Summed score", "value": approx(-27.4)}]
    assert "optimal within them on 3 of 4" in results["output"]
    assert results["tests"][0]["output"] == "Sentence 2: loses 0.20"
    assert graded(file)["score"] == 0


def test_a_file_cannot_earn_points_by_keeping_to_narrower_limits():
    file = write("narrow.out", *["the black tomcat"] * 4)
    assert graded(file, "--decoder-reordering", "swap")["score"] == 0
    comparison = compare(model(), [SOURCE], {"a": ["the black tomcat"]}, decoder_reordering="swap")
    with pytest.raises(InputError, match="state decoder_k and decoder_reordering"):
        write_gradescope("results.json", comparison)


@pytest.mark.parametrize("flags", [[], MONOTONE, ["--marginal", "--ref", "best.out"]])
def test_no_optimum_is_given_away(flags):
    file = write("poor.out", "the cat black", "black cat the", "the dog", BEST)
    text = json.dumps(graded(file, *flags))
    assert "Sentence 1" in text and BEST not in text and BEST_MONOTONE not in text


def test_the_example_of_a_fault_gives_no_optimum_away():
    """The line that shows the fault is itself the optimum."""
    printed = [f"LM = {lm:f}, TM = -0.500000, Total = {lm - 0.5:f}" for lm in (-2, -2, -1, -2)]
    file = write("wrong.out", *(line for scores in printed for line in (BEST, scores)))
    feedback = graded(file)["output"]
    assert "Proven" in feedback and "The smallest line" in feedback and BEST not in feedback


def test_a_total_that_is_not_comparable_stays_off_the_leaderboard():
    for results in (graded("mixed.out"), graded("best.out", *MONOTONE)):
        assert results["leaderboard"] == [] and "Not on the leaderboard" in results["output"]
    assert "Sentences 1, 2, 3, 4." in results["output"] and results["score"] == 0


@pytest.mark.parametrize(
    "content", [None, b"", b"\x00\xff\x00\x01" * 9, f"{SOURCE}\n".encode() * 4]
)
def test_an_unreadable_file_gets_no_points_and_the_reason(content):
    if content is not None:
        Path("bad.out").write_bytes(content)
    results = graded("bad.out", *MONOTONE, status=2)
    assert (results["score"], results["leaderboard"]) == (0, [])
    assert "could not be read" in results["output"] and "Error\nbad.out" in results["output"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["mixed.out", "--gradescope", "results.json"], "one student's file"),
        (["--gradescope", "best.out"], "would overwrite this input"),
        (["--gradescope", "mixed.out"], "would overwrite this file"),
        (["--gradescope", "both", "--csv", "both"], "two reports"),
    ],
)
def test_unusable_arguments_are_named(arguments, message):
    ended = exactmt("compare", "best.out", *arguments)
    assert ended.status == 2 and message in ended.err
