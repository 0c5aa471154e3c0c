"""Every run of a sweep is held against the same optima."""

from contextlib import nullcontext
from dataclasses import replace

import pytest
from pytest import approx

from exactmt.analysis.sweep import sweep
from exactmt.errors import InputError
from exactmt.report.terminal.sweep import print_sweep
from exactmt.report.wording.sweep import headline
from exactmt.run import sentence_jobs
from exactmt.run.runner import Runner
from exactmt.settings import Limits, SearchSpace
from tests.brute_force import lexicalised_case
from tests.support.black_cat import SOURCE, model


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


def test_a_run_that_a_limit_cut_short_is_shown_and_not_ranked(monkeypatch, capsys):
    beam = sentence_jobs.beam

    def stopped(model, source, space, settings, limits):
        result = beam(model, source, space, settings, limits)
        if settings.stack_size == 500:
            return result
        return replace(result, status="feasible", note="the time limit was reached")

    monkeypatch.setattr(sentence_jobs, "beam", stopped)
    result = sweep(model(), [SOURCE], [50, 500])
    assert [run.cut_short for run in result.runs] == [1, 0]
    assert result.cheapest is result.best is result.runs[1]
    print_sweep(result)
    out = capsys.readouterr().out
    assert "*50" in out and "-s 50 on 1 sentence (the time limit was reached)" in out
    assert "no setting can be called the best" in headline(sweep(model(), [SOURCE], [50]))


def test_a_real_time_limit_is_seen():
    (run,) = sweep(model(), [SOURCE], [50], limits=Limits(seconds=1e-9), store=False).runs
    assert run.cut_short == 1 and "time limit" in run.note


def test_one_bar_covers_the_whole_grid():
    bars = []

    def progress(label, total):
        bars.append((label, total))
        return nullcontext(lambda finished: None)

    with Runner(model(), progress=progress) as runner:
        sweep(model(), [SOURCE] * 5, [1, 10, 50], [1, 2], runner=runner)
    assert [bar for bar in bars if bar[0].startswith("Decoding")] == [("Decoding 6 runs", 30)]


@pytest.mark.parametrize(
    ("grid", "message"),
    [((range(1, 101), range(1, 101)), "10,000 runs"), (([10**8],), "add --time-limit")],
)
def test_an_absurd_grid_is_refused(grid, message):
    with pytest.raises(InputError, match=message):
        sweep(model(), [SOURCE], *grid)


@pytest.mark.parametrize("seed", range(4))
def test_under_lexicalised_reordering_a_large_stack_finds_the_optimum(seed):
    case = lexicalised_case(seed, "free", longest=4)
    case = replace(case, space=replace(case.space, unknown="copy"))
    result = sweep(case.model, [case.source], [5000], space=case.space, store=False)
    assert result.optimum == approx(case.derivations()[0][0], abs=1e-4)
    assert result.runs[0].beam_score == approx(result.optimum, abs=1e-4)
