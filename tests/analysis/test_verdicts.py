"""A verdict is never stronger than its proof."""

import pytest

from exactmt.analysis.verdicts import best_known, judge, settled
from exactmt.errors import SolverError
from exactmt.model.option import Option
from exactmt.results import Result, Score

FOUND, GIVEN = (Option(0, 1, ("found",), 0.0),), (Option(0, 1, ("given",), 0.0),)
PROVEN = Result("s", "optimal", FOUND, -5.0, -5.0)
UNPROVEN = Result("s", "feasible", FOUND, -5.0, -3.0)
NOTHING_FOUND = Result("s", "feasible", None, None, None)
INFEASIBLE = Result("s", "infeasible", None, None, None)


def scored(viterbi):
    return Score("s", "given", "scored", -1.0, viterbi, viterbi, GIVEN)


def cut_short(viterbi=None, text="given"):
    return Score("s", text, "undecided", -1.0, viterbi, None, GIVEN)


@pytest.mark.parametrize(
    ("score", "result", "expected"),
    [
        (scored(-5.0), PROVEN, ("optimal", 0.0)),
        (scored(-5.00009), PROVEN, ("optimal", 0.0)),
        (scored(-4.99991), PROVEN, ("optimal", 0.0)),
        (scored(-5.0002), PROVEN, ("search_error", pytest.approx(0.0002))),
        (scored(-7.0), UNPROVEN, ("search_error", 2.0)),
        (scored(-5.0), UNPROVEN, ("undecided", None)),
        (scored(-4.0), UNPROVEN, ("undecided", None)),
        (scored(-3.0), UNPROVEN, ("optimal", 0.0)),
        (scored(-9.0), NOTHING_FOUND, ("undecided", None)),
        (cut_short(), PROVEN, ("undecided", None)),
        (cut_short(-7.0), PROVEN, ("search_error", 2.0)),
        (cut_short(text="found"), PROVEN, ("optimal", 0.0)),
        (cut_short(text="found"), UNPROVEN, ("undecided", None)),
        (cut_short(), INFEASIBLE, ("unreachable", None)),
        (Score("s", "given", "unreachable", -1.0), UNPROVEN, ("unreachable", None)),
    ],
)
def test_verdict(score, result, expected):
    optimum = best_known(result, [score])
    assert judge(settled(score, optimum), optimum) == expected


def test_a_better_line_proves_a_search_error_in_another_without_proving_itself():
    optimum = best_known(UNPROVEN, [scored(-5.0), scored(-4.0)])
    assert (optimum.translation, optimum.score, optimum.status) == ("given", -4.0, "feasible")
    assert judge(scored(-5.0), optimum) == ("search_error", 1.0)


@pytest.mark.parametrize("result", [PROVEN, UNPROVEN, INFEASIBLE])
def test_a_line_that_beats_the_bound_is_a_broken_proof_and_not_optimal(result):
    with pytest.raises(SolverError, match="contradicts the proof"):
        best_known(result, [scored(-2.0)])
