"""The shared options choose the right files and sentences, and misuse gets status 2 and a fix."""

import gzip
import json
import sys

import pytest

from exactmt.cli.main import COMMANDS
from exactmt.version import __version__
from tests.support.commands import exactmt, run_program
from tests.support.tiny_task import OPTIMA, write_task


@pytest.mark.parametrize(
    ("arguments", "numbers"),
    [
        ("", [1, 2, 3, 4]),
        ("--sentence 3", [3]),
        ("--sentence 4,1-2,2", [1, 2, 4]),
        ("--sentence 3 --sentence 1", [1, 3]),
        ("-n 2", [1, 2]),
        ("-n 99", [1, 2, 3, 4]),
    ],
)
def test_sentences_are_chosen_from_1_and_come_in_input_order(arguments, numbers):
    ended = exactmt("beam", "--json", *arguments.split())
    assert ended.column("sentence") == numbers
    assert ended.column("translation") == [OPTIMA[number - 1] for number in numbers]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("solve --sentence 0", "sentences are 1 to 4"),
        ("solve --sentence 2-5", "sentences are 1 to 4"),
        ("solve --sentence 3-1", "give 1-3"),
        ("solve --sentence 1,x", "as in 3-7,12"),
        ("solve --sentence 1 -n 1", "give one of them"),
        ("solve -n 0", "-n is 0"),
        ("solve -j 0", "-j is 0"),
        ("solve -k -1", "k is -1"),
        ("solve --time-limit nan", "above 0"),
        ("solve --memory-limit 0", "above 0"),
        ("solve --reordering distortion:", "distortion:6"),
        ("solve --unknown drop", "copy, forbid"),
        ("solve --log-base 2", "10 or e"),
        ("solve --solver gurobi", "cpsat, cbc, scip, lattice"),
        ("solve --presolve maybe", "on or off"),
        ("solve --distinct", "add --nbest"),
        ("solve --nbest 0", "above 0"),
        ("solve -d nowhere", "nowhere"),
        ("solve -i nothing.txt", "nothing.txt"),
        ("solve -i - -t -", "stdin"),
        ("solve -t data/lm -l data/tm", "data/"),
        ("solve --bogus", "bogus"),
        ("beam -s 0", "above 0"),
        ("beam --heuristic luck", "none, future, dual"),
        ("score -i -", "stdin cannot hold both"),
        ("export -o s.lp", "--sentence N"),
        ("export -n 1 -o s.txt", ".lp or .mps"),
        ("export -n 1 -o nowhere/s.lp", "folder that exists"),
        ("translate", "translate"),
    ],
)
def test_misuse_is_named(arguments, message):
    ended = exactmt(*arguments.split())
    assert (ended.status, ended.out) == (2, "")
    assert message in ended.err


def test_a_long_sentence_is_refused_only_if_it_is_chosen(task):
    (task / "input").write_text("le chat\n" + "le " * 300)
    ended = exactmt("solve")
    assert (ended.status, ended.out) == (2, "")
    assert "line 2: the sentence has 300 words" in ended.err
    assert exactmt("solve", "-n", 1).out == "the cat\n"


def test_the_default_folder_is_data_or_else_the_sample(task):
    assert "Using the data folder data." in exactmt("beam", "-n", 1).err
    task.rename("elsewhere")
    ended = exactmt("beam", "-n", 1)
    assert ended.status == 0
    assert "Using the bundled sample." in ended.err


def test_a_folder_needs_only_the_files_that_no_option_replaces(tmp_path):
    folder = write_task(tmp_path / "with space")
    (folder / "lm").rename("model.arpa")
    (folder / "input").unlink()
    (folder / "input.gz").write_bytes(gzip.compress(b"chat noir\n"))
    assert exactmt("beam", "-d", folder, "-l", "model.arpa").out == "black cat\n"
    assert "has no lm" in exactmt("beam", "-d", folder).err


def test_three_named_files_need_no_folder_and_input_may_be_stdin(task):
    files = task.rename("files")
    ended = run_program("beam", "-i", "-", "-t", files / "tm", "-l", files / "lm", stdin="le chat")
    assert (ended.status, ended.out) == (0, "the cat\n")
    assert "Using" not in ended.err


def test_weights_change_the_score_and_the_signature(tmp_path):
    from exactmt.model.weights import write_weights

    write_weights(tmp_path / "weights", {"LM": (2.0,)})
    plain = exactmt("solve", "-n", 1, "--json").json
    weighted = exactmt("solve", "-n", 1, "--json", "--weights", "weights").json
    assert (plain["total"], weighted["total"]) == pytest.approx((-2.6, -4.6))
    assert plain["signature"] != weighted["signature"]


def test_the_signature_names_the_resolved_search_space():
    default = exactmt("beam", "-n", 1, "--json").json["signature"]
    assert default.endswith(f"|reordering:free|k:all|unknown:copy|base:10|version:{__version__}")
    options = ["-k", 2, "--reordering", "swap", "--unknown", "forbid", "--log-base", "e"]
    chosen = exactmt("beam", "-n", 1, "--json", *options).json["signature"]
    assert "|reordering:swap|k:2|unknown:forbid|base:e|" in chosen


def test_help_lists_every_command():
    ended = exactmt("--help")
    assert ended.status == 0
    assert all(command in ended.out for command in COMMANDS)
    assert exactmt().status == 2


def test_python_m_prints_the_version(task):
    assert run_program("--version") == (0, f"exactmt {__version__}\n", "")


def test_stored_results_are_printed_without_loading_a_kernel_or_a_solver():
    exactmt("solve")
    script = (
        "import json, sys; from exactmt.cli.main import run; run(['solve']);"
        "print(json.dumps(list(sys.modules)))"
    )
    *lines, modules = run_program(program=[sys.executable, "-c", script]).out.splitlines()
    assert lines == OPTIMA
    heavy = {"numba", "ortools", "pulp", "sacrebleu", "matplotlib", "jinja2", "distributed"}
    assert not heavy & set(json.loads(modules))
