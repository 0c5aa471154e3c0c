"""What `solve` prints, where it prints it, and the status that it ends with."""

import math
import os
import re
import subprocess

import pytest

from exactmt.cli.main import COMMANDS
from exactmt.settings import DEFAULT_SOLVER
from tests.support.commands import PROGRAM, exactmt, run_program
from tests.support.tiny_task import OPTIMA, SCORES, SOURCES


@pytest.mark.parametrize("jobs", [1, 3])
def test_stdout_has_one_translation_a_line_and_nothing_else(jobs):
    ended = exactmt("solve", "-j", jobs)
    assert (ended.status, ended.out) == (0, "\n".join(OPTIMA) + "\n")
    assert "4 proven optimal" in ended.err
    assert "Total score -11.0000." in ended.err


def test_quiet_leaves_stderr_empty():
    assert exactmt("solve", "-q", "-n", 1) == (0, "the black cat\n", "")


def test_json_has_the_documented_fields():
    ended = exactmt("solve", "--json")
    assert (ended.json["format"], ended.json["total"]) == (1, pytest.approx(sum(SCORES)))
    assert ended.column("source") == SOURCES
    assert ended.column("translation") == OPTIMA
    assert ended.column("status") == ["optimal"] * 4
    assert ended.column("score") == pytest.approx(SCORES)
    assert ended.column("upper_bound") == pytest.approx(SCORES, abs=1e-4)
    first = ended.json["sentences"][0]
    assert first["derivation"] == [
        {"span": [0, 1], "target": "the"},
        {"span": [2, 3], "target": "black"},
        {"span": [1, 2], "target": "cat"},
    ]
    assert (first["features"]["LM"], first["features"]["Distortion"]) == ([-2.0], [-3.0])
    assert first["proof"].keys() >= {"solver", "variables", "constraints"}
    assert first["proof"]["solver"] == DEFAULT_SOLVER
    assert first["seconds"] > 0


def test_one_sentence_gets_its_alignment_and_certificate():
    ended = exactmt("solve", "--sentence", 1)
    assert ended.out == "the black cat\n"
    rows = [line.split() for line in ended.err.splitlines()]
    assert ["2-2", "noir", "black", "-0.3000"] in rows
    assert ["score", "-2.600000"] in rows
    assert ["solver", DEFAULT_SOLVER] in rows
    assert re.search(r"upper bound +-2\.(6000|5999)", ended.err)
    assert re.search(r"ILP +\d+ variables, \d+ constraints", ended.err)


def test_the_search_space_reaches_the_search():
    ended = exactmt("solve", "-n", 1, "--json", "--reordering", "monotone")
    assert ended.column("translation") == ["the cat black"]
    assert ended.json["total"] == pytest.approx(-5.6)


def test_an_infeasible_sentence_is_named_and_stops_nothing(task):
    (task / "input").write_text("le Zoé chat\nle chat\n", encoding="utf-8")
    text = exactmt("solve", "--unknown", "forbid", "-q")
    assert (text.status, text.out) == (3, "\nthe cat\n")
    assert re.search("sentence 1 is infeasible.*Zoé", text.err)
    ended = exactmt("solve", "--unknown", "forbid", "--json")
    assert (ended.status, ended.column("status")) == (3, ["infeasible", "optimal"])
    for field in ("translation", "score", "upper_bound", "derivation"):
        assert ended.column(field)[0] is None
    assert (ended.document["total"], ended.document["partial_total"]) == (None, pytest.approx(-1.8))
    assert "No total score" in ended.err


def test_a_time_limit_gives_a_translation_a_bound_and_status_3(task):
    (task / "input").write_text("le chat noir le noir chat " * 8)
    for _ in range(2):  # An unproven result must not come back from the store.
        ended = exactmt("solve", "--json", "--time-limit", 1e-6)
        [sentence] = ended.document["sentences"]
        assert (ended.status, sentence["status"], sentence["stored"]) == (3, "feasible", False)
    assert len(sentence["translation"].split()) == 48
    assert sentence["score"] < sentence["upper_bound"]
    assert "sentence 1 is unproven" in ended.err


def test_segmentation_marks_count_from_0_and_include_their_end(task):
    assert exactmt("solve", "-n", 2, "--segmentation").out == "the |0-0| black |2-2| cat |1-1|\n\n"
    (task / "tm").write_text("le chat ||| the cat ||| -1\n")
    assert exactmt("solve", "--sentence", 3, "--segmentation").out == "the cat |0-1|\n"


def test_nbest_lines_have_ids_from_0_and_named_features():
    assert exactmt("solve", "--sentence", 3, "--nbest", 2).out.splitlines() == [
        f"2 ||| the cat ||| LM= -1.5 TM= {table} WordCount= 2 PhraseCount= {phrases} "
        f"Copied= 0 Distortion= 0 ||| {score}"
        for table, phrases, score in [(-0.3, 2, -1.8), (-0.5, 1, -2)]
    ]


def test_a_distinct_list_in_json():
    [nbest] = exactmt("solve", "--sentence", 3, "--nbest", 5, "--distinct", "--json").column(
        "nbest"
    )
    assert [entry["translation"] for entry in nbest] == ["the cat", "cat the"]
    assert [entry["score"] for entry in nbest] == pytest.approx([-1.8, -6.3])


def test_the_marginal_objective_sums_derivations():
    ended = exactmt("solve", "--sentence", 3, "--objective", "marginal", "--json")
    assert ended.status == 0
    assert ended.json["total"] == pytest.approx(math.log10(10**-1.8 + 10**-2))


def test_a_second_run_reads_the_store_and_says_so():
    first = exactmt("solve", "--json", "-n", 3)
    second = exactmt("solve", "--json")
    assert first.column("stored") == [False] * 3
    assert second.column("stored") == [True, True, True, False]
    assert second.column("derivation")[:3] == first.column("derivation")
    assert "3 came from stored results" in second.err
    assert "stored result" in exactmt("solve", "-n", 1).err
    assert exactmt("solve", "--json", "--no-cache").column("stored") == [False] * 4


def test_a_changed_model_is_solved_again(task):
    exactmt("solve")
    table = task / "tm"
    table.write_bytes(table.read_bytes().replace(b"black ||| -0.3", b"black ||| -9.3"))
    assert exactmt("solve", "-n", 1, "--json").json["total"] == pytest.approx(-5.7)


def test_each_cross_check_runs_its_own_solver():
    for solver, presolve in [(each, "on") for each in ("lattice", "cbc", "scip", "cpsat")] + [
        ("cbc", "off")
    ]:
        ended = exactmt("solve", "-n", 1, "--json", "--solver", solver, "--presolve", presolve)
        [sentence] = ended.json["sentences"]
        assert (sentence["proof"]["solver"], sentence["stored"]) == (solver, False)
        assert sentence["score"] == pytest.approx(-2.6)


def test_two_runs_at_once_agree_and_store_everything():
    runs = [
        subprocess.Popen([*PROGRAM, "solve", "--solver", "lattice"], stdout=subprocess.PIPE)
        for _ in range(2)
    ]
    assert [run.communicate()[0].decode().splitlines() for run in runs] == [OPTIMA, OPTIMA]
    assert exactmt("solve", "--json").column("stored") == [True] * 4


def test_markup_and_control_characters_stay_text(task):
    (task / "input").write_text("été [/red] :smile: \x1b[2J\x9b", encoding="utf-8")
    ended = exactmt("solve", "--reordering", "monotone")
    assert ended.out == "[bold]été[/bold] [/red] :smile: \x1b[2J\x9b\n"
    assert all(text in ended.err for text in ("[bold]été[/bold]", ":smile:", r"\x1b[2J\x9b"))
    assert not set("\x1b\x9b") & set(ended.err + exactmt("solve", "--unknown", "forbid").err)


def test_stdout_is_utf8_in_any_locale():
    exactmt("solve")
    ascii_only = {"LC_ALL": "C", "PYTHONIOENCODING": "ascii", "PYTHONUTF8": "0"}
    ended = run_program("solve", "--sentence", 4, env=ascii_only)
    assert (ended.status, ended.out) == (0, "the Zoé\n")


def test_a_terminal_gets_a_progress_bar_and_its_cursor_back():
    exactmt("solve")
    terminal, far_end = os.openpty()
    ended = run_program("solve", stderr=far_end, env={"TERM": "xterm"})
    screen = os.read(terminal, 1 << 16).decode()
    os.close(terminal)
    os.close(far_end)
    assert ended.out.splitlines() == OPTIMA
    assert "Solving" in screen
    assert screen.rindex("\x1b[?25h") > screen.rindex("\x1b[?25l")


def test_what_a_limit_cut_short_is_said_on_screen_and_in_the_json():
    beam = exactmt("beam", "--sentence", "1,3", "--time-limit", 1e-6, "--json")
    assert (beam.json["cut_short"], exactmt("beam", "--json").json["cut_short"]) == (2, 0)
    assert re.search("sentence 1 was cut short.*time limit", beam.err)
    listed = exactmt("solve", "-n", 1, "--nbest", 5, "--time-limit", 1e-6, "--json")
    assert (listed.status, listed.column("status")) == (3, ["feasible"])
    assert "time limit" in listed.column("note")[0]
    assert "n-best list is cut short at 1 line" in listed.err


@pytest.mark.parametrize("command", [[], *([name] for name in COMMANDS)])
def test_help_shows_no_python_type(command):
    ended = exactmt(*command, "--help")
    assert "Show this message" in ended.out
    assert not re.search(r"<\w|\b(INTEGER|FLOAT)\b", ended.out)
