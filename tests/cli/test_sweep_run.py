"""`sweep --run` grades a user's decoder, goes on after a failure, and accuses no sound one."""

import shlex
import sys
from dataclasses import replace
from pathlib import Path

import pytest
from pytest import approx

from exactmt import BeamSettings, InputError, beam, sweep
from tests.brute_force import random_case
from tests.support.black_cat import BEST, SOURCE, model, write_folder
from tests.support.commands import exactmt, unwrapped, write

WORSE = "the cat black"
LIMITS = ["-k", 2, "--reordering", "swap"]


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_folder(tmp_path / "data", [SOURCE, "le chien"])


def decoder(**code_by_stack):
    """A command that runs the code given for its stack size, as in `s10="print(1)"`."""
    write("decode.py", "import sys, time", f"exec({code_by_stack!r}['s' + sys.argv[1]])")
    return f"{shlex.quote(sys.executable)} -S decode.py {{s}}"


def prints(first):
    return f"print({first!r}); print('the dog')"


def test_each_run_is_graded_and_a_failed_one_stops_no_other():
    command = decoder(
        s1="sys.exit('[bold]no <b>stack')",
        s2="print('wait', file=sys.stderr, flush=True); time.sleep(60)",
        s3="pass",
        s4=f"print('Loading...'); {prints(WORSE)}",
        s5=prints(BEST),
    )
    arguments = ["sweep", "--run", command, "--run-time-limit", 1]
    document = exactmt(*arguments, "-s", "1,2,3,4,5", "--json").json
    crashed, slow, silent, *graded = document["runs"]
    assert crashed["error"] == "-s 1 crashed with exit status 1" and crashed["command"][-1] == "1"
    assert "time limit of 1 s" in slow["error"] and slow["stderr"] == "wait"
    assert silent["error"].startswith("stdout of -s 3") and silent["search_errors"] is None
    assert [run["score_lost"] for run in graded] == [approx(4.5), 0]
    assert graded[1]["summed"] == approx(-7) and "Loading" in graded[0]["warnings"][0]
    assert (document["cheapest"]["stack_size"], document["diagnosis"]) == (5, [])

    status, out, _ = exactmt(*arguments, "-s", "1,5", "--html", "page.html")
    assert status == 0 and "Its stderr ended:\n    [bold]no <b>stack" in out
    page = Path("page.html").read_text("utf-8")
    assert "no &lt;b&gt;stack" in page and "Summed score against stack size" in page


def test_if_every_run_fails_the_status_says_so():
    arguments = ["--run", decoder(s1="1 / 0"), "-s", 1, "--html", "page.html"]
    status, out, _ = exactmt("sweep", *arguments)
    assert status == 2 and out.startswith("Every run failed") and "ZeroDivisionError" in out


@pytest.mark.parametrize(
    "code", [prints(BEST), "print({'le chien\\n': 'the dog'}[sys.stdin.read()])"]
)
def test_it_may_translate_the_whole_input_or_its_stdin(code):
    document = exactmt("sweep", "--run", decoder(s1=code), "-s", 1, "--sentence", 2, "--json").json
    assert document["runs"][0]["verdicts"]["optimal"] == 1


def test_raw_takes_each_line_as_its_words():
    command = decoder(s1=f"print('{BEST} ||| -2.5'); print('the dog ||| -4.5')")
    arguments = ["sweep", "--run", command, "-s", 1, "--json"]
    assert exactmt(*arguments).json["runs"][0]["graded"] == 2
    assert not exactmt(*arguments, "--raw").document["runs"][0]["graded"]


@pytest.mark.parametrize(
    ("small", "message"),
    [(BEST, "A larger stack loses: -s 50"), (WORSE, "Its output never changes")],
)
def test_a_stack_that_loses_or_gains_nothing_is_a_likely_fault(small, message):
    arguments = ["sweep", "--run", decoder(s5=prints(small), s50=prints(WORSE)), "-s", "5,50"]
    (finding,) = exactmt(*arguments, *LIMITS, "--json").json["diagnosis"]
    assert (finding["kind"], finding["proven"], finding["sentences"]) == ("search", False, [1])
    out = unwrapped(exactmt(*arguments, *LIMITS).out)
    assert message in finding["message"] and f"Likely fault {finding['message']}" in out
    assert "needs a larger beam" not in out


def test_a_decoder_that_is_optimal_within_its_own_limits_has_no_fault():
    command = decoder(s5=prints("the tomcat black"), s50=prints("the tomcat black"))
    document = exactmt("sweep", "--run", command, "-s", "5,50", "--json").json
    assert document["diagnosis"] == [] and document["runs"][1]["loss"]["pruning"] == 0
    assert "optimal within its limits" in document["plateaus"][0]["message"]


@pytest.mark.parametrize("settings", [BeamSettings(), BeamSettings(heuristic="none")])
def test_a_sound_decoder_that_stalls_is_not_accused(settings):
    stalls = 0
    for seed in range(20):
        case = random_case(seed, "free", choices=3)
        space = replace(case.space, unknown="copy")
        lines = {
            f"s{size}": beam(
                case.model, case.source, space, replace(settings, stack_size=size)
            ).translation
            for size in (1, 2)
        }
        command = decoder(**{name: f"print({line!r})" for name, line in lines.items()})
        grid = [1, 2], [space.k or 0], ["free"]
        result = sweep(case.model, [case.source], *grid, space=space, run=command, store=False)
        assert not any(each.is_suspect for each in result.plateaus)
        stalls += any(each.largest.system.loss.pruning for each in result.plateaus)
    assert stalls


def test_k_and_the_rule_reach_the_command_and_all_is_a_number():
    command = [sys.executable, "-S", "-c", f"print('{BEST}')", "{s}/{k}/{reordering}"]
    result = sweep(model(), [SOURCE], [7], [0, 2], ["swap"], run=command)
    assert [run.command[-1] for run in result.runs] == ["7/2/swap", "7/1000000/swap"]
    with pytest.raises(InputError, match="place of each"):
        sweep(model(), [SOURCE], [7], run=command, all_sources=["le chien", SOURCE])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--run", "decode"], "has no {s}, so the 3 values of -s"),
        (["--run", "decode {s}", "-k", "1,2"], "has no {k}"),
        (["--run", "./absent {s}"], "cannot start './absent'"),
        (["--run", "decode {s} > out"], "needs a shell"),
        (["--run", "decode {s}", "--heuristic", "none"], "for the built-in beam"),
        (["--run", "decode {s}", "--run-time-limit", "nan"], "above 0"),
        (["--run-time-limit", 5], "for a decoder that --run names"),
    ],
)
def test_an_unusable_command_is_refused_before_any_run(arguments, message):
    status, out, err = exactmt("sweep", *arguments)
    assert (status, out) == (2, "") and message in err and "Running" not in err


def test_a_sound_decoder_that_uses_less_than_it_may_is_not_accused(tmp_path):
    write_folder(tmp_path / "data", [SOURCE] * 10)
    monotone_optima = "print(*['the tomcat black'] * 10, sep='\\n')"
    command = decoder(s10=monotone_optima, s100=monotone_optima)
    document = exactmt("sweep", "--run", command, "-s", "10,100", *LIMITS, "--json").json
    assert document["runs"][1]["search_errors"] == 10
    assert document["diagnosis"] == []
