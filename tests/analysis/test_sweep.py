"""Every run of a sweep is held against the same optima."""

from dataclasses import replace

from pytest import approx

from exactmt.analysis.sweep import sweep
from exactmt.settings import SearchSpace
from tests.analysis.black_cat import SOURCE, model


def test_the_grid_and_its_cheapest_flawless_setting():
    result = sweep(model(), [SOURCE], [50], [2, 1], ["monotone", "swap"])
    rows = [
        (run.reordering, run.k, run.beam_score, run.system.search_errors, run.system.out_of_reach)
        for run in result.runs
    ]
    assert rows == [
        ("monotone", 1, approx(-6.8), 1, 1),
        ("monotone", 2, approx(-6.8), 1, 1),
        ("swap", 1, approx(-5.3), 1, 1),
        ("swap", 2, approx(-2.5), 0, 0),
    ]
    assert (result.optimum, result.cheapest) == (approx(-2.5), result.runs[-1])


def test_an_error_of_pruning_is_within_reach():
    """A stack of one keeps "lure", the better start, and never sees "black cat"."""
    lured = model(("noir", "lure", -0.1))
    small, large = sweep(lured, ["noir chat"], [50, 1], rules=["monotone"]).runs
    assert (small.stack_size, small.system.search_errors, small.system.out_of_reach) == (1, 1, 0)
    assert large.system.search_errors == 0


def test_noise_in_the_timing_never_makes_a_larger_setting_the_cheapest():
    result = sweep(model(), [SOURCE], [50, 500], [2, 0])
    runs = [replace(run, seconds=10.0 - at) for at, run in enumerate(result.runs)]
    cheapest = replace(result, runs=tuple(runs)).cheapest
    assert (cheapest.stack_size, cheapest.k) == (50, 2)


def test_an_infeasible_sentence_blames_no_setting_and_flatters_no_total():
    result = sweep(model(), [SOURCE, "Rex"], [50], space=SearchSpace(unknown="forbid"))
    assert result.cheapest is result.runs[0]
    assert result.optimum is None and result.runs[0].beam_score is None
